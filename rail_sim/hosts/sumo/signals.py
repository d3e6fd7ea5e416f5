"""Reads SUMO's rail signals. They show only red or green; the yellows follow from the first red."""

from collections.abc import Sequence
from typing import Any, Final

from rail_sim.layout import Layout
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.occupant import Occupant
from rail_sim.signalling.policies import Policy

# A signal turns red up to two steps after a train passes it, and the one behind may clear sooner.
# So a signal counts as clear once it has been green this many steps in a row.
STEPS_TO_CLEAR: Final = 3


class SumoSignals(Interlocking):
    """`links` has SUMO's traffic light and link index for each signal of the line.

    A signal is clear when both SUMO and our own route setting have it so. Ours adds holds and
    closed exits, decides when a train may enter, and covers a new train's tail.
    """

    def __init__(
        self,
        layout: Layout,
        sumo: Any,
        links: Sequence[tuple[str, int]],
        policy: Policy | None = None,
    ) -> None:
        super().__init__(layout, policy)
        self._line = layout.line
        self._state = sumo.trafficlight.getRedYellowGreenState
        self._links = list(links)
        self._seen: dict[int, list[int]] = {}  # per train, the first red at each of the last steps

    def _is_red(self, index: int) -> bool:
        light, link = self._links[index]
        return self._state(light)[link] not in "Gg"

    def look(self, train: Occupant, reach: float) -> bool:
        """Call once a step, with how far the head can get in it. False until enough is seen."""
        red = len(self._links)
        for index in range(
            train.head, min(self._line.next_signal(reach) + train.signalling.horizon, red)
        ):
            if self._is_red(index):
                red = index
                break
        seen = self._seen.setdefault(train.working, [])
        seen.append(red)
        del seen[:-STEPS_TO_CLEAR]
        return len(seen) == STEPS_TO_CLEAR

    def first_red(self, train: Occupant) -> int:
        return min(*self._seen.get(train.working, [train.head]), train.red)

    def remove(self, train: Occupant, time: float) -> None:
        self._seen.pop(train.working, None)
        super().remove(train, time)
