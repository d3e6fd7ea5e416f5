"""A line's limits and gradients, and what they mean for a train that runs alone."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from driver_agent.errors import InputError
from driver_agent.railway import KMH, acts_at, speed_after
from rail_kit.arrays import Floats
from rail_sim.layout.mass import felt_along
from rail_sim.layout.vehicle import Vehicle
from rail_sim.scenario.format import Line

_STEP = 20.0  # m
LEAST_BRAKING = 0.005  # m/s2 that the service brake must have left on a descent


class GradientError(InputError):
    position: float


class Profile:
    """In SI units. The track goes on beyond both ends, level and at the end's limit."""

    def __init__(
        self,
        line: Line,
        limits: Sequence[tuple[float, float]],
        signals: list[float],
        mass_length: float = 0.0,
    ) -> None:
        """`limits` are in km/h. With a `mass_length`, gradients are as such a train feels them."""
        self.limits = [(min(limits[0][0], 0.0), limits[0][1] * KMH)]
        for start, limit in limits[1:]:
            if limit * KMH != self.limits[-1][1]:
                self.limits.append((max(acts_at(start, signals), self.limits[-1][0]), limit * KMH))
        self.gradients: list[tuple[float, float]] = []
        within = [(start, rise) for start, rise in line.gradients if start < line.length_m]
        for start, per_mille in (*within, (line.length_m, 0.0)):
            if per_mille / 1000 != (self.gradients[-1][1] if self.gradients else 0.0):
                self.gradients.append((start, per_mille / 1000))
        if mass_length > 0.0:
            self.gradients = felt_along(self.gradients, mass_length)
        self._limit_starts = [start for start, _ in self.limits]
        self._gradient_starts = [start for start, _ in self.gradients]

    def limit_at(self, position: float, length: float = 0.0) -> float:
        """The lowest limit under a train of this length with its head at `position`."""
        tail = max(bisect_right(self._limit_starts, position - length) - 1, 0)
        head = max(bisect_right(self._limit_starts, position), 1)
        lowest = math.inf
        for _, limit in self.limits[tail:head]:
            lowest = min(lowest, limit)
        return lowest

    def gradient_at(self, position: float) -> float:
        index = bisect_right(self._gradient_starts, position)
        return self.gradients[index - 1][1] if index else 0.0

    def minimum_running_time(
        self,
        vehicle: Vehicle,
        start: float,
        end: float,
        speed: float = 0.0,
        end_speed: float = 0.0,
    ) -> float:
        """From `speed` to no more than `end_speed`.

        Raises GradientError for one that the train cannot manage.
        """
        return self.fastest_run(vehicle, start, end, speed, end_speed)[-1][1]

    def fastest_run(
        self,
        vehicle: Vehicle,
        start: float,
        end: float,
        speed: float = 0.0,
        end_speed: float = 0.0,
        caps: Sequence[tuple[float, float, float]] = (),
    ) -> list[tuple[float, float, float]]:
        """Its (position, time, speed) all along. Each of `caps` is a further (from, to, limit)."""
        points = self._points(start, end)
        lengths, middles = np.diff(points), (points[:-1] + points[1:]) / 2
        rises = np.array([0.0, *[rise for _, rise in self.gradients]])
        pulls = vehicle.pull(1.0) * rises[np.searchsorted(self._gradient_starts, middles, "right")]
        brakings = vehicle.service_deceleration - pulls
        if brakings.min() < LEAST_BRAKING:
            self._refuse(vehicle, float(middles[brakings < LEAST_BRAKING][-1]), "hold the descent")
        limits = self._limits_at(middles, vehicle)
        for first, last, cap in caps:
            limits[(first <= middles) & (middles <= last) & (limits > cap)] = cap
        ceilings = _ceilings(limits, 2 * brakings * lengths, end_speed)
        changes = np.flatnonzero((np.diff(ceilings) != 0) | (np.diff(pulls) != 0)) + 1
        ends: list[int] = [*changes.tolist(), len(lengths)]
        time, index = 0.0, 0
        positions: list[float] = points.tolist()
        steps: list[float] = lengths.tolist()
        run = [(start, time, speed)]
        for until in ends:
            pull, ceiling = float(pulls[index]), float(ceilings[index])
            while index < until:
                length = steps[index]
                halfway = speed_after(length / 2, speed, _full_power(vehicle, speed) + pull)
                after = speed_after(length, speed, _full_power(vehicle, halfway) + pull)
                if after == 0.0 or halfway == 0.0:
                    self._refuse(vehicle, float(middles[index]), "climb the gradient")
                if speed == ceiling <= after:  # it cruises until something changes
                    time, index = time + (positions[until] - positions[index]) / speed, until
                else:
                    after = min(after, ceiling)
                    time, speed, index = time + 2 * length / (speed + after), after, index + 1
                run.append((positions[index], time, speed))
        return run

    def _points(self, start: float, end: float) -> Floats:
        count = min(max(math.ceil((end - start) / _STEP), 2), 100_000)
        points = [start + (end - start) * np.arange(count) / count, np.array([end])]
        for starts in (self._gradient_starts, self._limit_starts):
            points.append(np.array(starts[bisect_right(starts, start) : bisect_left(starts, end)]))
        return np.unique(np.concatenate(points))

    def _limits_at(self, heads: Floats, vehicle: Vehicle) -> Floats:
        """For rising positions. The limit changes only where the head or the tail passes a sign."""
        ends = np.array([heads, heads - vehicle.length])
        passed = np.searchsorted(self._limit_starts, ends, "right").sum(axis=0)
        _, firsts, counts = np.unique(passed, return_index=True, return_counts=True)
        limits = [self.limit_at(head, vehicle.length) for head in heads[firsts].tolist()]
        return np.repeat(np.minimum(limits, vehicle.top_speed), counts)

    def _refuse(self, vehicle: Vehicle, position: float, task: str) -> None:
        per_mille = 1000 * self.gradient_at(position)
        error = GradientError(f"stock {vehicle.name!r} cannot {task} of {per_mille:.3g} per mille")
        error.position = position
        raise error


def _ceilings(limits: Floats, braked: Floats, end_speed: float) -> Floats:
    """The most at the end of each stretch. `braked` is what each takes off the speed's square."""
    caps = np.minimum(limits, np.append(limits[1:], end_speed))
    lost = braked.cumsum()
    ahead = np.minimum.accumulate((caps * caps + lost)[::-1])[::-1]
    return np.minimum(caps, np.sqrt(np.append(ahead[1:], np.inf) - lost))  # type: ignore[no-any-return]


def _full_power(vehicle: Vehicle, speed: float) -> float:
    return vehicle.traction(speed) - vehicle.resistance(speed)
