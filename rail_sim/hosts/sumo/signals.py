"""Reads SUMO's rail signals. They show only red or green; the yellows follow from the first red."""

from collections.abc import Sequence
from typing import Any, Final

from rail_sim.hosts.builtin.interlocking import Interlocking, Occupant
from rail_sim.layout import Layout

# A signal turns red up to two steps after a train passes it, and the one behind may clear sooner.
# So a signal counts as clear once it has been green this many steps in a row.
STEPS_TO_CLEAR: Final = 3


class SumoSignals(Interlocking):
    """`links` has SUMO's traffic light and link index for each signal of the layout.

    Holds and closed exits are laid over SUMO's aspects, because a rail signal that was once forced
    to red no longer ends a block there. The sections that it inherits decide when a train may
    enter, and cover its tail: SUMO guards only the block in which a new train's head stands.
    """

    def __init__(self, layout: Layout, sumo: Any, links: Sequence[tuple[str, int]]) -> None:
        super().__init__(layout)
        self._layout = layout
        self._state = sumo.trafficlight.getRedYellowGreenState
        self._links = list(links)
        self._seen: dict[int, list[int]] = {}  # per train, the first red at each of the last steps
        self._first_section: dict[int, int] = {}  # per train, where its head entered

    def enter(self, train: Occupant) -> bool:
        self._first_section[train.number] = train.head
        return super().enter(train)

    def _is_red(self, index: int) -> bool:
        light, link = self._links[index]
        if self._held[index] or self._state(light)[link] not in "Gg":
            return True
        ahead = self._sections[index + 1]
        return ahead is not None and index + 1 < self._first_section.get(ahead.number, 0)

    def look(self, train: Occupant, reach: float) -> bool:
        """Call once a step, with how far the head can get in it. False until enough is seen."""
        red = self._count
        for index in range(
            train.head, min(self._layout.next_signal(reach) + train.signalling.horizon, red)
        ):
            if self._is_red(index):
                red = index
                break
        seen = self._seen.setdefault(train.number, [])
        seen.append(red)
        del seen[:-STEPS_TO_CLEAR]
        return len(seen) == STEPS_TO_CLEAR

    def first_red(self, train: Occupant) -> int:
        return min(
            *self._seen.get(train.number, [train.head]), self.planned_red(train), *train.checked[:1]
        )

    def _would_worsen(self, train: Occupant, red: int) -> bool:
        # No train slips in ahead of another only because that one's signals are slow to clear.
        lags = self.first_red(train) <= red < super().first_red(train)
        return lags or super()._would_worsen(train, red)

    def remove(self, train: Occupant) -> Occupant | None:
        self._seen.pop(train.number, None)
        return super().remove(train)
