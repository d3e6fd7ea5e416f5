"""The braking curves that one train's signs and aspects are placed by."""

import math
from bisect import bisect_right

from rail_sim.layout.profile import LEAST_BRAKING, Profile
from rail_sim.layout.vehicle import Vehicle


class BrakingCurves:
    """At the service deceleration, less what the gradient takes of it."""

    def __init__(self, profile: Profile, vehicle: Vehicle) -> None:
        service = vehicle.service_deceleration
        self.top_speed = vehicle.top_speed
        self._starts, self._rates, self._lost = [-1e9], [service], [0.0]
        for start, gradient in profile.gradients:
            self._lost.append(self._lost[-1] + self._rates[-1] * (start - self._starts[-1]))
            self._starts.append(start)
            self._rates.append(max(service - vehicle.pull(gradient), LEAST_BRAKING))

    def _energy_lost_by(self, position: float) -> float:
        index = bisect_right(self._starts, position) - 1
        return self._lost[index] + self._rates[index] * (position - self._starts[index])

    def speed_before(self, start: float, end: float, end_speed: float) -> float:
        """The highest speed at `start` from which the train is down to `end_speed` at `end`."""
        lost = max(self._energy_lost_by(end) - self._energy_lost_by(start), 0.0)
        return math.sqrt(end_speed * end_speed + 2 * lost)

    def onset(self, speed: float, end: float, end_speed: float) -> float:
        """Where a braking from `speed` must begin."""
        lost = self._energy_lost_by(end) - max(speed * speed - end_speed * end_speed, 0.0) / 2
        index = bisect_right(self._lost, lost) - 1
        return self._starts[index] + (lost - self._lost[index]) / self._rates[index]
