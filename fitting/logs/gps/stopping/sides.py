"""Fits steady braking, rest and steady starting to the fixes on the two sides of a stop."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from fitting.logs.gps.cleaning.legs import Leg
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats

HARDEST_RATE = 2.2  # m/s2, of braking and starting

_RATE_SPREAD = 0.4  # of the logarithm of the rate, from stop to stop
_UNSTEADY = 0.03  # m/s3: how far from steady the rate is


@dataclass(frozen=True)
class Side:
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
        misses = np.concatenate([far, fast[np.isfinite(fast)]])
        return np.asarray(misses / (1 + misses**2 / 2) ** 0.25)  # outliers pull less

    def explained_by(self, start: float, place: float, log_rate: float) -> bool:
        """Whether the first fixes under way lie near where the fit has the train."""
        rows = np.flatnonzero(self.time > start)[:3]
        miss = place + np.exp(min(log_rate, 2)) * (self.time[rows] - start) ** 2 / 2
        off = np.abs(miss - self.distance[rows]) - 3 * self.distance_error[rows]
        return bool(log_rate < np.log(HARDEST_RATE) and off.min(initial=np.inf) < 100)

    def guess(self, edge: float, rate: float) -> list[float]:
        """From the first two fixes that are well on their way."""
        rows = np.flatnonzero(self.time >= edge)
        rows = rows[self.time[rows] >= self.time[rows[0]] + 4][:1].tolist() + rows[:1].tolist()
        later, first = rows[0], rows[-1]
        took = max(self.time[later] - self.time[first], 1.0)
        speed = (self.distance[later] - self.distance[first]) / took - rate * took / 2
        lead = np.clip(speed, REST_SPEED, 15) / rate
        start = max(self.time[first] - lead, self.time[0] if first else -np.inf)
        place = self.distance[first] - rate * (self.time[first] - start) ** 2 / 2
        return [start, place, np.log(rate)]


def side_of(leg: Leg, sign: int, middle: float, edge: float, limit: float) -> Side | None:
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
    return Side(time[rows], sign * distance.value, distance.error, speed.value, speed.error)


def fit_sides(sides: list[Side], guess: Floats, slack: float) -> Floats:
    """Per side: when the wheels start or stop, where, and the logarithm of the rate."""

    def misfit(change: Floats, starts: Floats) -> Floats:
        values = guess + change.reshape(guess.shape)
        misses = [
            side.misfit(start, place, np.exp(min(rate, 2)), so_far)
            for side, (start, place, rate), so_far in zip(sides, values, starts, strict=True)
        ]
        unusual = change[2::3] / _RATE_SPREAD
        apart = values[:, 1].sum() / slack
        return np.concatenate([*misses, unusual, [apart], change / (30 * scale)])

    change, scale = np.zeros(guess.size), np.tile([1.0, 3.0, 0.1], len(sides))
    for _ in range(2):
        starts = guess[:, 0] + change[::3]
        change = least_squares(
            misfit, change, args=(starts,), method="lm", x_scale=scale, ftol=1e-4
        ).x
    return np.asarray(guess + change.reshape(guess.shape))
