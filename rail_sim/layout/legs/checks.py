"""Draws the signal checks that one train meets on a leg."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

from rail_sim.layout.legs.course import positions_on
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.times import draw_time
from rail_sim.scenario.format import AnyScenario, Check

_HOME_SIGNAL = 400.0  # m before a stop, or a third of the way back to the stop before


class DrawnCheck(NamedTuple):
    position: float
    red_for: float


def draw_checks(scenario: AnyScenario, leg: Leg, stream: str, first_call: int) -> list[DrawnCheck]:
    """By position. Each place has a stream of its own, so that no check changes another."""
    if not (scenario.checks and scenario.rules.checks):
        return []
    drawn = []
    for check in scenario.checks:
        for number, position in enumerate(_places(check, leg)):
            # On a network a place keeps its stream when the way to it changes.
            on_network = f"{check.track}/{check.position_m}/{first_call}/{number}"
            random = Random(f"{stream}/check/{on_network if leg.lanes else position}/{check.share}")
            if random.random() < check.share:
                drawn.append(DrawnCheck(position, draw_time(check.red_for, random)))
    return sorted(drawn)


def _places(check: Check, leg: Leg) -> list[float]:
    start, end, given = leg.start, leg.halts[-1].position, check.position_m
    if given is None:
        stops = [start, *(halt.position for halt in leg.halts[1:] if halt.stops)]
        return [stop - min(_HOME_SIGNAL, (stop - before) / 3) for before, stop in pairwise(stops)]
    on_tracks = positions_on(leg.lanes, leg.origins, check.track, check.direction, given)
    return [at for at in (on_tracks if leg.lanes else [given]) if start < at < end]
