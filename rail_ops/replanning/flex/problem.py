"""What the search is given: the late train's ways, the other trains, and what counts as best."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from rail_ops.capacity.search import GOAL, Node, Step, by_origin, least_times
from rail_ops.capacity.uses import Claim
from rail_ops.capacity.windows import NEVER, Window
from rail_ops.replanning.flex.prices import Price, Ramp
from rail_ops.replanning.flex.slack import Others

Needs = Callable[[Step], Sequence[Claim]]
"""A step's blocking times in the order of its way. Those of a stop end after its end."""

_OUTWEIGHS = 10**6  # more than any sum of seconds or of costs in one plan


class Rule(NamedTuple):
    """No train is held for more than `most` seconds.

    With `arrival_first` the earliest arrival wins, and then the least loss to others. Without it
    their sum does, and then the arrival. The steps' costs decide what is left.
    """

    most: int
    arrival_first: bool = True

    def price(self, cost: int, losses: Sequence[Ramp], arrival: Ramp | None = None) -> Price:
        loss = _OUTWEIGHS if self.arrival_first else _OUTWEIGHS**2
        ramps = [(loss, each) for each in losses]
        if arrival is not None:
            ramps.append((_OUTWEIGHS**2 + _OUTWEIGHS * (not self.arrival_first), arrival))
        return Price(cost, ramps)


class Problem:
    """The train is `ready` at `start` at any time in a window. No arrival is before `due`."""

    def __init__(
        self,
        steps: Sequence[Step],
        needs: Needs,
        others: Others,
        start: Node,
        ready: Window,
        due: int = -NEVER,
    ) -> None:
        self.to_go = least_times(steps, GOAL, backwards=True)
        self.steps = [step for step in steps if step.target in self.to_go]
        self.onward = by_origin(self.steps)
        self.needs, self.others, self.start, self.ready, self.due = needs, others, start, ready, due

    @cached_property
    def leaving_zones(self) -> dict[int, dict[int, int]]:
        """Per zone and stage, the most that is left of a free run when the zone is first needed."""
        zones: dict[int, dict[int, int]] = {}
        for step in self.steps:
            for zone, start, _ in self.needs(step):
                if zone in self.others.zones:
                    stages, left = zones.setdefault(zone, {}), self.to_go[step.origin] - start
                    stages[step.stage] = max(left, stages.get(step.stage, left))
        return zones
