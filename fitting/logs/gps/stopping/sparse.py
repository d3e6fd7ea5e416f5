"""Finds the stops in a log with a fix only every so often, but with speeds, as a fleet reports.

No curve can be fitted to the one or two fixes around such a stop. The last speed before it and the
way that was left tell the arrival, and likewise the departure.
"""

from dataclasses import replace

import numpy as np

from fitting.logs.gps.cleaning.legs import Leg
from fitting.logs.gps.stopping.halts import Crossing, Halt
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats, Mask

_SPARSE = 12.0  # s between fixes
_USUAL_RATE = 0.5  # m/s2
_LEAST_DWELL = 3.0  # s
_LEAST_MOVE = 60.0  # m between two stops
_SLOW = 8.0  # m/s, under which a log that ends while braking ends at a stop
_NEAR = 20.0  # s from a stop, within which a fix shows that the train made it
_LONGEST_UNSEEN = 70.0  # s from a stop to the nearest fix under way, for its time to count


def has_sparse_speeds(leg: Leg) -> bool:
    logged = np.isfinite(leg.speed.value)
    return bool(logged.mean() > 0.9 and np.median(np.diff(leg.time)) > _SPARSE)


def sparse_halts(leg: Leg) -> list[Halt]:
    """As `halts_of` gives them."""
    logged = np.isfinite(leg.speed.value)
    time, distance = leg.time[logged], leg.distance.value[logged]
    way, gaps = np.maximum(np.diff(distance), 0.0), np.diff(time)
    speed = _without_false_rests(leg.speed.value[logged], way / gaps)
    still = speed < REST_SPEED
    before, after = np.where(still, 0.0, speed)[:-1], np.where(still, 0.0, speed)[1:]
    braking = _rate(before, way, ~still[:-1] & still[1:])
    starting = _rate(after, way, still[:-1] & ~still[1:])
    way_in = _way_in(way, before**2 / (2 * braking), after**2 / (2 * starting))
    time_in = np.minimum(_time_to_rest(way_in, before, braking), gaps)
    time_out = np.minimum(_time_to_rest(way - way_in, after, starting), gaps)
    stands = (gaps - time_in - time_out > _LEAST_DWELL) | still[:-1] | still[1:]
    stands &= ~(still[:-1] & still[1:] & (way > _LEAST_MOVE))
    witnessed = np.minimum(time_in, time_out) <= _NEAR
    halts = [] if still[0] else [_edge(time[0], distance[0], speed[:2], -starting)]
    for gap in np.flatnonzero(stands):
        place = distance[gap] + way_in[gap]
        seen = witnessed[gap] & (np.array([time_in[gap], time_out[gap]]) <= _LONGEST_UNSEEN)
        arrival = Crossing(time[gap] + time_in[gap], place, bool(seen[0]) and not still[gap])
        leaves = time[gap + 1] - time_out[gap]
        _add(halts, Halt(arrival, Crossing(leaves, place, bool(seen[1]) and not still[gap + 1])))
    halts += [] if still[-1] else [_edge(time[-1], distance[-1], speed[:-3:-1], braking)]
    return _of_the_ride(halts, *leg.under_way)


def _without_false_rests(speed: Floats, pace: Floats) -> Floats:
    """Some report no speed as zero. The train then covers as much way as if it had not stopped."""
    kept_on = (pace[:-1] > 0.8 * speed[:-2] + 1) & (pace[1:] > 0.8 * speed[2:] + 1)
    false = np.pad(kept_on, 1) & (speed < REST_SPEED)
    return np.where(false, np.pad((pace[:-1] + pace[1:]) / 2, 1), speed)


def _rate(speed: Floats, way: Floats, beside_rest: Mask) -> float:
    """A fix from before the braking began understates the rate, so the firmer ones count."""
    rates = (speed**2 / (2 * np.maximum(way, 1.0)))[beside_rest & (way > 20)]
    return float(np.clip(np.quantile([*rates, _USUAL_RATE], 0.7), 0.25, 1.2))


def _way_in(way: Floats, braking: Floats, starting: Floats) -> Floats:
    """Per gap, the way to a stop in it. The slower end tells best how far off that stop is."""
    spare = way - braking - starting
    shares = braking**2 / np.maximum(braking**2 + starting**2, 1e-9)
    return np.asarray(np.clip(braking + spare * shares, 0.0, way))


def _time_to_rest(way: Floats, speed: Floats, rate: float) -> Floats:
    """Down to 1 m/s: at this speed until the usual braking point, or else braking steadily."""
    speed = np.maximum(speed, np.sqrt(rate * np.minimum(way, 100.0)) / 2 + 1e-6)
    braking = np.minimum(speed**2 / (2 * rate), way)
    return np.asarray(np.maximum((way + braking) / speed - REST_SPEED / rate, 0.0))


def _edge(time: float, distance: float, speeds: Floats, rate: float) -> Halt:
    """Before the first fix, where `rate` is negative, or after the last. `speeds` go inwards."""
    speed, inner = speeds
    unseen = Crossing(time + np.sign(rate), distance, seen=False)
    if speed > min(_SLOW, inner / 2):
        return Halt(unseen, unseen)
    near = Crossing(time + (speed - REST_SPEED) / rate, distance + speed**2 / (2 * rate))
    return Halt(near, unseen) if rate > 0 else Halt(unseen, near)


def _add(halts: list[Halt], halt: Halt) -> None:
    """A stop that spans several gaps is one."""
    if halts and halt.arrival.distance - halts[-1].departure.distance < _LEAST_MOVE:
        halts[-1] = replace(halts[-1], departure=halt.departure)
    else:
        halts.append(halt)


def _of_the_ride(halts: list[Halt], first: float, last: float) -> list[Halt]:
    while len(halts) > 2 and halts[1].arrival.time <= first:
        del halts[0]
    while len(halts) > 2 and halts[-2].departure.time >= last:
        del halts[-1]
    if halts:
        halts[-1] = replace(halts[-1], departure=replace(halts[-1].departure, seen=False))
    return halts
