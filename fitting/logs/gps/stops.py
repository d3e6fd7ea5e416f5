"""Finds where a train stood, and when its speed passed 1 m/s on either side.

Many loggers fall silent at low speed. So a stop is fitted: steady braking to a place, rest, and
steady acceleration from it, through whichever positions and speeds there are around it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from fitting.earth import Floats
from fitting.logs.gps.legs import Leg
from fitting.logs.gps.smoothing import smooth
from fitting.spans import spans

REST_SPEED = 1.0  # m/s

_USUAL_RATE = 0.5  # m/s2, of braking and starting, for want of fixes that tell
_UNSTEADY = 0.03  # m/s3: how far from steady they are
_LONGEST_UNSEEN = 40.0  # s of braking or starting without a fix, for its time to count
_LONGEST_UNLOGGED = 20.0  # s, the same before a log begins or after it ends
_LEAST_MOVE = 30.0  # m between two stops
_LEAST_WALK = 200.0  # m between two stops, if it stays at a walking pace


@dataclass(frozen=True)
class Crossing:
    """The moment at which the speed is 1 m/s. It is not `seen` if no fix is near enough."""

    time: float
    distance: float
    seen: bool = True


@dataclass(frozen=True)
class Halt:
    arrival: Crossing
    departure: Crossing


def halts_of(leg: Leg) -> list[Halt]:
    """In order. The first and the last enclose the ride; their outer crossings are not seen."""
    rests = _rests(leg)
    first, last = leg.under_way
    while len(rests) > 1 and rests[1][0] <= first:
        del rests[0]
    while len(rests) > 1 and rests[-2][1] >= last:
        del rests[-1]
    if not rests or rests[0][0] > first:
        rests.insert(0, (leg.time[0] - 1, leg.time[0] - 1))
    if rests[-1][1] < last or len(rests) == 1:
        rests.append((leg.time[-1] + 1, leg.time[-1] + 1))
    halts = []
    for index, rest in enumerate(rests):
        since = rests[index - 1][1] if index else None
        until = rests[index + 1][0] if index + 1 < len(rests) else None
        halt = _fit(leg, rest, since, until)
        if since is None or until is None or halt.departure.time > halt.arrival.time:
            halts.append(halt)
    return halts


def _rests(leg: Leg) -> list[tuple[float, float]]:
    """Roughly when it stood: where a smooth curve through the fixes is under 1 m/s."""
    motion = smooth(leg.time, leg.distance, leg.speed)
    gaps = np.diff(leg.time)
    time = np.sort(np.concatenate([leg.time, *(leg.time[:-1] + gaps * k / 8 for k in range(1, 8))]))
    curve = motion.curve()
    distance, speed = curve(time), curve(time, 1)
    slow = speed < REST_SPEED
    # In a long gap the curve swings about; what counts is whether the gap has time for a stop.
    ends = np.maximum(motion.velocity[:-1], 0), np.maximum(motion.velocity[1:], 0)
    pace = np.maximum((ends[0] + ends[1]) / 2, REST_SPEED)
    spare = gaps - np.diff(motion.position) / pace - pace / (2 * _USUAL_RATE)
    for index in np.flatnonzero(spare > 20):
        slow[8 * index + 1 : 8 * index + 8] = True
    rests: list[tuple[int, int]] = []
    for first, end in spans(slow):
        since = rests[-1][1] if rests else 0
        moved, took = distance[first] - distance[since], time[first] - time[since]
        if rests and (moved < _LEAST_MOVE or (moved < _LEAST_WALK and moved < 1.7 * took)):
            first = rests.pop()[0]
        rests.append((first, end - 1))
    return [(time[first], time[last]) for first, last in rests]


@dataclass(frozen=True)
class _Side:
    """The fixes on one side of a stop. Time and distance count away from the stop."""

    time: Floats
    distance: Floats
    distance_error: Floats
    speed: Floats
    speed_error: Floats

    def misfit(self, start: float, place: float, rate: float, start_so_far: float) -> Floats:
        moving = np.maximum(self.time - start, 0)
        doubt = _UNSTEADY * np.maximum(self.time - start_so_far, 0) ** 2 / 2
        drift = doubt * np.maximum(self.time - start_so_far, 0) / 3
        drift += 0.2 * np.maximum(start_so_far - self.time, 0)  # passengers move about
        far = (place + rate * moving**2 / 2 - self.distance) / np.hypot(self.distance_error, drift)
        fast = (rate * moving - self.speed) / np.hypot(self.speed_error + 0.1, doubt)
        return np.concatenate([far, fast[np.isfinite(fast)], [np.log(rate / _USUAL_RATE) / 0.7]])

    def guess(self, edge: float) -> list[float]:
        """From the first two fixes that are well on their way."""
        rows = np.flatnonzero(self.time >= edge)
        rows = rows[self.time[rows] >= self.time[rows[0]] + 4][:1].tolist() + rows[:1].tolist()
        later, first = rows[0], rows[-1]
        took = max(self.time[later] - self.time[first], 1.0)
        speed = (self.distance[later] - self.distance[first]) / took - _USUAL_RATE * took / 2
        lead = max(speed, REST_SPEED) / _USUAL_RATE
        start = max(self.time[first] - lead, self.time[0] if first else -np.inf)
        place = self.distance[first] - _USUAL_RATE * (self.time[first] - start) ** 2 / 2
        return [start, place, np.log(_USUAL_RATE)]


def _side(leg: Leg, sign: int, middle: float, edge: float, limit: float) -> _Side | None:
    time = sign * leg.time[::sign]
    middle, edge, limit = sign * middle, sign * edge, sign * limit
    first, past = np.searchsorted(time, [edge, limit])
    if first >= past:
        return None
    # The nearer half of the way to the next stop; beyond, the train is no longer gaining speed.
    reach = min(time[first] + 40, (edge + limit) / 2)
    rows = slice(
        np.searchsorted(time, max(middle, edge - 30)),
        max(int(np.searchsorted(time, reach)), min(first + 2, past)),
    )
    distance, speed = leg.distance[::sign][rows], leg.speed[::sign][rows]
    return _Side(time[rows], sign * distance.value, distance.error, speed.value, speed.error)


def _fit(leg: Leg, rest: tuple[float, float], since: float | None, until: float | None) -> Halt:
    middle = (rest[0] + rest[1]) / 2
    edges = {-1: (rest[0], since), 1: (rest[1], until)}
    sides = {
        sign: side
        for sign, (edge, limit) in edges.items()
        if limit is not None and (side := _side(leg, sign, middle, edge, limit))
    }
    guess = np.array([side.guess(sign * edges[sign][0]) for sign, side in sides.items()])
    change = np.zeros_like(guess)

    def misfit(trial: Floats, so_far: Floats) -> Floats:
        values = guess + trial.reshape(guess.shape)
        misses = [
            side.misfit(start, place, np.exp(np.clip(rate, -4, 1)), start_so_far)
            for side, (start, place, rate), start_so_far in zip(
                sides.values(), values, so_far, strict=True
            )
        ]
        apart = values[:, 1].sum() / (2 + 0.02 * (rest[1] - rest[0])) if len(sides) == 2 else 0.0
        return np.concatenate([*misses, [apart], trial / 300])

    for _ in range(2 if sides else 0):
        so_far = (guess + change)[:, 0]
        scale = np.tile([1.0, 3.0, 0.1], len(sides))
        found = least_squares(
            misfit, change.ravel(), args=(so_far,), loss="soft_l1", x_scale=scale, ftol=1e-4
        )
        change = found.x.reshape(guess.shape)
    crossings = {
        sign: _crossing(leg, sign, *values)
        for sign, values in zip(sides, guess + change, strict=True)
    }
    unseen = Crossing(middle, float(np.interp(middle, leg.time, leg.distance.value)), seen=False)
    arrival, departure = crossings.get(-1, unseen), crossings.get(1, unseen)
    if -1 not in crossings:
        arrival = replace(departure, seen=False)
    if 1 not in crossings:
        departure = replace(arrival, seen=False)
    return Halt(arrival, departure)


def _crossing(leg: Leg, sign: int, start: float, place: float, log_rate: float) -> Crossing:
    rate = np.exp(np.clip(log_rate, -4, 1))
    moment = sign * (start + REST_SPEED / rate)
    moment = _logged_crossing(leg, sign, moment)
    ahead = sign * (leg.time - moment)
    unseen = ahead[ahead >= 0].min(initial=np.inf)
    most = _LONGEST_UNSEEN if (ahead < 0).any() else _LONGEST_UNLOGGED
    distance = sign * (place + REST_SPEED**2 / (2 * rate))
    return Crossing(float(moment), float(distance), bool(unseen <= most and rate > 0.04))


def _logged_crossing(leg: Leg, sign: int, moment: float) -> float:
    """Where speeds were logged right through the crossing, they tell it better than any fit."""
    near = slice(*np.searchsorted(leg.time, [moment - 6, moment + 6]))
    time, speed = leg.time[near][::sign], leg.speed.value[near][::sign]
    through = (speed[:-1] < REST_SPEED) & (speed[1:] >= REST_SPEED) & (np.abs(np.diff(time)) < 3.5)
    if through.sum() != 1 or leg.speed.error[near].max() > 0.4:
        return moment
    pair = slice(through.argmax(), through.argmax() + 2)
    return float(np.interp(REST_SPEED, speed[pair], time[pair]))
