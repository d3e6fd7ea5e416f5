"""The times that a driver sets out to keep on one run."""

import math
from itertools import pairwise
from typing import Final

from driver_agent.beliefs.base import Beliefs

_IN_MIND: Final = 4  # passes that a driver thinks of at once
_LEEWAY: Final = 8.0  # s either way, within which a passing time counts as kept
_ROUNDED: Final = 30.0  # the same, for a time that was rounded to the minute
_CLOSE: Final = 180.0  # s between such times
IN_HASTE: Final = 1.03  # times the minimum, about what a late driver takes
FULL_RUN: Final = 600.0  # s; on a shorter run the aim lies closer to the plan
_LONGEST: Final = 2.0  # times the minimum; with more time than that, a driver arrives early


class Goal:
    """Be at `position` at `time`, give or take `leeway`."""

    def __init__(self, position: float, time: float, leeway: float) -> None:
        self.position = position
        self.time = time
        self.leeway = leeway


class Times:
    """What a run takes at the least and as a rule, and the share after its last timed pass."""

    def __init__(self, least: float, usual: float, after_passes: float) -> None:
        self.least = least
        self.usual = usual
        self.after_passes = after_passes


def goals_of_run(beliefs: Beliefs, times: Times, aim: float, from_plan: bool) -> list[Goal]:
    """The timed passes and the run's end, at the driver's `aim` after the planned times.

    Without `from_plan`, an untimed run counts from the real departure, so no delay is made up.
    """
    journey = beliefs.journey
    goals = _passes(journey.timed_passes())
    start = journey.planned_start() if from_plan else None
    began = beliefs.departed if start is None else start
    planned = journey.end.time
    if planned is None:
        planned = (
            goals[-1].time + times.after_passes * times.usual if goals else began + times.usual
        )
        planned = min(planned, journey.latest_arrival(IN_HASTE))
    offset = aim * math.sqrt(min(max(planned - began, 0.0) / FULL_RUN, 1.0))
    latest = beliefs.departed + max(_LONGEST * times.least, 1.5 * times.usual)
    for goal in goals:
        goal.time = min(goal.time + offset / 3, latest)
    offset /= 3 if journey.arrival is None else 1
    return [*goals, Goal(journey.end_position(), min(planned + offset, latest), 0.0)]


def _passes(passes: list[tuple[float, float]]) -> list[Goal]:
    """Whole minutes at close points are rounded, and no driver saws the speed to keep them."""
    goals = [Goal(position, time, _LEEWAY) for position, time in passes]
    if all(goal.time % 60.0 == 0.0 for goal in goals):
        for before, goal in pairwise(goals):
            if goal.time - before.time <= _CLOSE:
                before.leeway = goal.leeway = _ROUNDED
    return goals


def in_mind(goals: list[Goal], position: float) -> list[Goal]:
    """The next few passes, and the end. One that is all but reached can no longer be helped."""
    ahead = [goal for goal in goals[:-1] if goal.position > position + 50.0]
    return [*ahead[:_IN_MIND], goals[-1]]
