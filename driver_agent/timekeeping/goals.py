"""The times that a driver sets out to keep on one run."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs

_IN_MIND: Final = 3  # timing points that a driver thinks of at once
_LEEWAY: Final = 8.0  # s either way, within which a passing time counts as kept
FULL_RUN: Final = 600.0  # s; on a shorter run the aim lies closer to the plan
_LONGEST: Final = 2.0  # times the minimum; with more time than that, a driver arrives early


class Goal:
    """Be at `position` at `time`, give or take `leeway`."""

    def __init__(self, position: float, time: float, leeway: float) -> None:
        self.position = position
        self.time = time
        self.leeway = leeway


def goals_of_run(beliefs: Beliefs, usual: float, aim: float, from_plan: bool) -> list[Goal]:
    """The timed passes and the run's end, at the driver's `aim` after the planned times.

    Without `from_plan`, an untimed run takes its `usual` time from the real departure, so no
    delay is made up.
    """
    journey, least = beliefs.journey, beliefs.minimum_running_time()
    end, planned = journey.end_position(), journey.end.time
    goals = [Goal(position, time, _LEEWAY) for position, time in journey.timed_passes()]
    start = journey.planned_start() if from_plan else None
    began = beliefs.departed if start is None else start
    if planned is None:
        planned = began + usual
        if goals:
            share = (end - goals[-1].position) / max(end - beliefs.origin, 1.0)
            planned = goals[-1].time + share * usual
    offset = aim * math.sqrt(min(max(planned - began, 0.0) / FULL_RUN, 1.0))
    latest = beliefs.departed + max(_LONGEST * least, 1.5 * usual)
    for goal in goals:
        goal.time = min(goal.time + offset / 3, latest)
    offset /= 3 if journey.arrival is None else 1
    return [*goals, Goal(end, min(planned + offset, latest), 0.0)]


def in_mind(goals: list[Goal], position: float) -> list[Goal]:
    """The next few. One that is all but reached can no longer be helped."""
    ahead = [goal for goal in goals[:-1] if goal.position > position + 50.0]
    return [*ahead, goals[-1]][:_IN_MIND]
