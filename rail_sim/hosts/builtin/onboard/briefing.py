"""What a driver is told of the way ahead: on entering, on reversing and when the route changes."""

import math
from bisect import bisect_left

from driver_agent import messages as m
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.stint import Stint


def placement(
    leg: Leg, time: float, state: m.TrainState, allowed: float, signals: tuple[m.Signal, ...]
) -> m.PlaceTrainInModel:
    """`allowed` is what the signal behind asks for."""
    way, switches = leg.way, [each for each in leg.switches if each.position < state.position]
    return m.PlaceTrainInModel(
        time,
        state,
        way.profile.limit_at(state.position, way.vehicle.length),
        allowed if allowed < math.inf else None,
        signals,
        _signs_ahead(leg, state.position),
        switches[-1] if switches else None,
        way.route,
    )


def reversal(stint: Stint, placed: m.PlaceTrainInModel) -> m.TrainReversed:
    return m.TrainReversed(
        placed.time,
        placed.state,
        placed.max_speed_signs,
        placed.max_speed_signals,
        placed.signals,
        placed.signs,
        placed.route,
        stint.plan(stint.first),
    )


def change_of_route(stint: Stint, call: int, time: float, state: m.TrainState) -> m.RouteChanged:
    """From this call on. The signals are left to be filled in."""
    signs = _signs_ahead(stint.leg, state.position)
    return m.RouteChanged(time, state, stint.leg.way.route, (), signs, stint.plan(call))


def _signs_ahead(leg: Leg, position: float) -> tuple[m.SpeedSign, ...]:
    signs = leg.way.signs
    return signs.ahead(bisect_left([sign.position for sign in signs.all], position))
