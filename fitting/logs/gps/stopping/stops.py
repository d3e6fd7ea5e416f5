"""Finds where a train stood, and when its speed passed 1 m/s on either side.

Many loggers fall silent at low speed. So a stop is fitted: steady braking to a place, rest, and
steady acceleration from it, through whichever positions and speeds there are around it.
"""

import numpy as np

from fitting.logs.gps.cleaning.legs import Leg
from fitting.logs.gps.cleaning.smoothing import Motion, smooth
from fitting.logs.gps.stopping.halts import Crossing, Halt
from fitting.logs.gps.stopping.rests import Rest, rests_of
from fitting.logs.gps.stopping.sides import HARDEST_RATE, Side, fit_sides, side_of
from fitting.logs.gps.stopping.sparse import has_sparse_speeds, sparse_halts
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats

_USUAL_RATE = 0.5  # m/s2, of braking and starting, for want of fixes that tell
_GENTLE_RATE = 0.2
_SLOW = 10.0  # m/s
_PROBE = 100.0  # m
_SURE_REST = 15.0  # s
_LONGEST_UNSEEN = 40.0  # s of braking or starting without a fix, for its time to count
_LONGEST_UNPLACED = 20.0  # s, the same where no fix on the other side tells the place of the stop


def halts_of(leg: Leg) -> list[Halt]:
    """In order. The first and the last enclose the ride; their outer crossings are not seen."""
    if has_sparse_speeds(leg):
        return sparse_halts(leg)
    motion = smooth(leg.time, leg.distance, leg.speed)
    rests = rests_of(motion)
    first, last = leg.under_way
    while len(rests) > 1 and rests[1][0] <= first:
        del rests[0]
    while len(rests) > 1 and rests[-2][1] >= last:
        del rests[-1]
    if not rests or rests[0][0] > first:
        rests.insert(0, (leg.time[0] - 1, leg.time[0] - 1))
    if rests[-1][1] < last or len(rests) == 1:
        rests.append((leg.time[-1] + 1, leg.time[-1] + 1))
    habit = {sign: _usual_rate(motion, rests, sign) for sign in (-1, 1)}
    halts = []
    for index, rest in enumerate(rests):
        since = rests[index - 1][1] if index else None
        until = rests[index + 1][0] if index + 1 < len(rests) else None
        halt = _halt(leg, motion, rest, {-1: since, 1: until}, habit)
        if since is None or until is None or halt.departure.time > halt.arrival.time:
            halts.append(halt)
        elif rest[1] - rest[0] > _SURE_REST:  # it stood, but the fixes are too poor for the fit
            place = float(np.interp(sum(rest) / 2, motion.time, motion.position))
            halts.append(Halt(Crossing(rest[0], place), Crossing(rest[1], place)))
    return halts


def _usual_rate(motion: Motion, rests: list[Rest], sign: int) -> float:
    """How firmly this train brakes or starts, by its speed a train's length from its stops."""
    along = np.maximum.accumulate(motion.position)
    places = np.interp([sum(rest) / 2 for rest in rests], motion.time, along)
    probes = (places[1:] if sign < 0 else places[:-1]) + sign * _PROBE
    rates = np.interp(probes, along, motion.velocity**2) / (2 * _PROBE)
    return float(np.clip(np.median([*rates, _USUAL_RATE]), 0.1, 1.2))


def _halt(
    leg: Leg, motion: Motion, rest: Rest, limits: dict[int, float | None], habit: dict[int, float]
) -> Halt:
    """`limits` has the neighbouring rests: -1 is the side of the arrival, 1 of the departure."""
    middle = (rest[0] + rest[1]) / 2
    edges = {-1: rest[0], 1: rest[1]}
    sides = {
        sign: side
        for sign, limit in limits.items()
        if limit is not None and (side := side_of(leg, sign, middle, edges[sign], limit))
    }
    logged = {sign: _logged_crossing(leg, sign, edges[sign]) for sign in sides}
    known = {
        sign: Crossing(moment, float(np.interp(moment, motion.time, motion.position)))
        for sign, moment in logged.items()
        if moment is not None
    }
    if len(known) < len(sides):
        known = _fitted_crossings(leg, motion, rest, sides, habit)
    unseen = Crossing(middle, float(np.interp(middle, motion.time, motion.position)), seen=False)
    return Halt(known.get(-1, unseen), known.get(1, unseen))


def _fitted_crossings(
    leg: Leg, motion: Motion, rest: Rest, sides: dict[int, Side], habit: dict[int, float]
) -> dict[int, Crossing]:
    edges = {-1: rest[0], 1: rest[1]}
    placed = _is_placed(motion, rest, min(habit.values()) / 2)
    guess = np.array([side.guess(sign * edges[sign], habit[sign]) for sign, side in sides.items()])
    slack = 2 + 0.02 * (rest[1] - rest[0]) if placed and len(sides) == 2 else np.inf
    fitted = fit_sides(list(sides.values()), guess, slack)
    if placed and not all(s.explained_by(*f) for s, f in zip(sides.values(), fitted, strict=True)):
        placed, fitted = False, fit_sides(list(sides.values()), guess, np.inf)

    def crossings(*, placed: bool) -> dict[int, Crossing]:
        pairs = zip(sides, fitted, strict=True)
        return {sign: _crossing(leg, motion, sign, each, placed=placed) for sign, each in pairs}

    found = crossings(placed=placed)
    # Time to spare in a gap proves no stop: the line may bend, or the train have crawled.
    if placed and not _is_witnessed(motion, rest):
        alone = crossings(placed=False)
        return found if any(crossing.seen for crossing in alone.values()) else alone
    return found


def _is_witnessed(motion: Motion, rest: Rest) -> bool:
    """Whether a fix in a rest or beside it is slow."""
    first, last = np.searchsorted(motion.time, rest)
    near = slice(max(first - 1, 0), last + 1)
    inside = last - first >= 2 and motion.time[last - 1] - motion.time[first] > _SURE_REST / 3
    return bool(inside or motion.velocity[near].min() < _SLOW)


def _is_placed(motion: Motion, rest: Rest, gentlest: float) -> bool:
    """Whether the train can have done no more than brake and start in the gaps around a rest."""
    first = np.searchsorted(motion.time, rest[0]) - 1
    last = np.searchsorted(motion.time, rest[1], "right")
    if (first < 0 or last == len(motion.time)) and last - first < 2:
        return False  # it lies beyond the log
    rows = slice(max(first, 0), last + 1)
    room = np.maximum(motion.velocity[rows], 0) ** 2 / (2 * gentlest)
    return bool((np.diff(motion.position[rows]) < room[:-1] + room[1:] + 150).all())


def _crossing(leg: Leg, motion: Motion, sign: int, fitted: Floats, *, placed: bool) -> Crossing:
    start, place, rate = fitted[0], fitted[1], np.exp(np.clip(fitted[2], -4, 2))
    moment = sign * (start + REST_SPEED / rate)
    moment = _logged_crossing(leg, sign, moment) or moment
    ahead = sign * (leg.time - moment)
    unseen = ahead[ahead >= 0].min(initial=1e6)
    if placed:
        seen = unseen <= _LONGEST_UNSEEN
    else:  # a train that merely runs slowly when the fixes end need not have stopped
        nearest, farther = np.interp(
            moment + sign * (unseen + np.array([0, 10])), motion.time, motion.velocity
        )
        seen = unseen <= _LONGEST_UNPLACED and nearest < _SLOW and farther > nearest + 1.5
    distance = sign * (place + REST_SPEED**2 / (2 * max(rate, _GENTLE_RATE)))
    return Crossing(float(moment), float(distance), bool(seen and rate < HARDEST_RATE))


def _logged_crossing(leg: Leg, sign: int, moment: float) -> float | None:
    """Where speeds were logged right through the crossing, they tell it better than any fit."""
    near = slice(*np.searchsorted(leg.time, [moment - 6, moment + 6]))
    time, speed = leg.time[near][::sign], leg.speed.value[near][::sign]
    through = (speed[:-1] < REST_SPEED) & (speed[1:] >= REST_SPEED) & (np.abs(np.diff(time)) < 3.5)
    if through.sum() != 1 or leg.speed.error[near].max() > 0.4:
        return None
    pair = slice(through.argmax(), through.argmax() + 2)
    return float(np.interp(REST_SPEED, speed[pair], time[pair]))
