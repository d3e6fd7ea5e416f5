"""Draws the signal checks that one train meets."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

from rail_sim.layout.timetable import PlannedTrain, draw_time
from rail_sim.scenario.format import Check, Scenario

_HOME_SIGNAL = 400.0  # m before a stop, or a third of the way back to the stop before


class DrawnCheck(NamedTuple):
    position: float
    red_for: float


def draw_checks(
    scenario: Scenario, train: PlannedTrain, seed: int, replication: int
) -> list[DrawnCheck]:
    """By position. Each place has a stream of its own, so that no check changes another."""
    if not (scenario.checks and scenario.rules.checks):
        return []
    drawn = []
    for check in scenario.checks:
        for position in _places(check, train):
            random = Random(f"{seed}/{replication}/{train.name}/check/{position}/{check.share}")
            if random.random() < check.share:
                drawn.append(DrawnCheck(position, draw_time(check.red_for, random)))
    return sorted(drawn)


def _places(check: Check, train: PlannedTrain) -> list[float]:
    start, end = train.calls[0].position, train.calls[-1].position
    if check.position_m is not None:
        return [check.position_m] if start < check.position_m < end else []
    stops = [start, *(call.position for call in train.calls[1:] if call.stops)]
    return [stop - min(_HOME_SIGNAL, (stop - before) / 3) for before, stop in pairwise(stops)]
