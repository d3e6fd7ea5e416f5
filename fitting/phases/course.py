"""A run's fixes as arrays, beside the line and the train that explain them."""

import math
from functools import cached_property, lru_cache

import numpy as np

from driver_agent.railway import GRAVITY, speed_after, time_until_emergency_curve
from fitting.distributions.sample import source_of
from fitting.rides import ROTATING_MASS, Run, Surroundings
from rail_kit.arrays import Floats

# For a run that comes without surroundings: a passenger train on the level, limits unknown.
_ASSUMED = Surroundings((), (), 0.0, (), (0.015, 0.0002, 0.00003), 1.2)
_SERVICE_SHARE = 0.55  # of the maximum deceleration
_STEP = 50.0  # m


class Course:
    """In SI units, with times counted from the departure. A lever is NaN if it was not logged."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.source = source_of(run.log, run.ride, run.driver)
        self.surroundings = run.surroundings or _ASSUMED
        time = run.fixes["time_s"].to_numpy(dtype=float)
        self._kept = np.diff(time, append=np.inf) > 0.0  # of two fixes at one time, the later holds
        self.time = self._column("time_s") - run.departure_s
        self.distance = self._column("distance_m")
        self.speed = self._column("speed_ms")
        self.acceleration = self._column("acceleration_ms2")
        self.red = self._column("red_m")
        self.traction_lever = self._column("traction_lever")
        self.brake_lever = self._column("brake_lever")
        self.has_levers = bool(np.isfinite(self.traction_lever + self.brake_lever).all())

    def _column(self, name: str) -> Floats:
        fixes = self.run.fixes
        values = fixes[name].to_numpy(dtype=float) if name in fixes else np.full(len(fixes), np.nan)
        return np.asarray(values[self._kept])

    def between(self, start_s: float, end_s: float) -> slice:
        """The fixes from one time up to and including another."""
        first, last = np.searchsorted(self.time, [start_s - 1e-6, end_s + 1e-6])
        return slice(int(first), int(last))

    @cached_property
    def coasting(self) -> Floats:
        """The acceleration that the train would have at each fix with both levers at zero."""
        a, b, c = self.surroundings.resistance
        gradient = _stepwise(self.surroundings.gradients, self.distance, 0.0)
        return -GRAVITY * gradient / ROTATING_MASS - a - (b + c * self.speed) * self.speed

    def limit_at(self, position: float) -> float:
        """The lowest limit under the train. NaN if unknown."""
        return _limit_at(self.surroundings, position)

    def due(self, distance: float, speed: float) -> float:
        """The time until the emergency braking curve. NaN at rest."""
        if speed <= 0.0:
            return math.nan
        return time_until_emergency_curve(distance, speed, self.surroundings.max_deceleration)

    def minimum_running_time(self) -> float:
        """An estimate, on the level. NaN without the limits and the train's traction."""
        return _minimum_running_time(self.surroundings, round(self.run.length_m, -1))


def _stepwise(steps: tuple[tuple[float, float], ...], positions: Floats, before: float) -> Floats:
    starts, values = np.array([(-np.inf, before), *steps]).T
    return np.asarray(values[np.searchsorted(starts, positions, side="right") - 1])


def _limit_at(surroundings: Surroundings, position: float) -> float:
    lowest = surroundings.limits[0][1] if surroundings.limits else math.nan
    for start, limit in surroundings.limits:
        if start <= position:
            lowest = (
                limit if start <= position - surroundings.train_length_m else min(lowest, limit)
            )
    return lowest


@lru_cache(maxsize=512)
def _minimum_running_time(surroundings: Surroundings, length: float) -> float:
    if not (surroundings.limits and surroundings.traction and length > 0.0):
        return math.nan
    count = max(math.ceil(length / _STEP), 2)
    step, braking = length / count, _SERVICE_SHARE * surroundings.max_deceleration
    ceilings = [0.0]
    for index in range(count - 1, 0, -1):
        limit = _limit_at(surroundings, index * step)
        ceilings.append(min(speed_after(step, ceilings[-1], braking), limit))
    (speeds, pulls), (a, b, c) = np.array(surroundings.traction).T, surroundings.resistance
    time = speed = 0.0
    for ceiling in reversed(ceilings):
        gain = float(np.interp(speed, speeds, pulls)) - a - (b + c * speed) * speed
        after = min(speed_after(step, speed, gain), ceiling)
        time += 2.0 * step / max(speed + after, 0.1)
        speed = after
    return time
