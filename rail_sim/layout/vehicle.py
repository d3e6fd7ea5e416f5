"""A train's forces, as accelerations in SI units."""

import math
from bisect import bisect_right

from driver_agent.railway import GRAVITY, KMH
from rail_sim.scenario.format import Stock

_CURVE_STEP = 2.5  # m/s between the points of the traction curve that a driver is told


class Vehicle:
    def __init__(self, name: str, stock: Stock) -> None:
        self.name = name
        self.length = stock.length_m
        self.top_speed = stock.max_speed_kmh * KMH
        self.service_deceleration = stock.service_deceleration
        self.max_deceleration = stock.max_deceleration
        self.criterion = min(stock.braking_criterion, stock.max_deceleration)
        self.rotating_mass_factor = stock.rotating_mass_factor
        self.inertia = 1000.0 * stock.mass_t * stock.rotating_mass_factor  # kg
        per_kn = 1000.0 / self.inertia
        a, b, c = stock.resistance_kn
        self._a, self._b, self._c = a * per_kn, b * per_kn / KMH, c * per_kn / (KMH * KMH)
        self._speeds = [speed * KMH for speed, _ in stock.traction_kn]
        self._tractions = [force * per_kn for _, force in stock.traction_kn]
        self._most = (stock.max_traction_kn or 1e9) * per_kn
        self._power = (stock.max_power_kw or 1e12) * per_kn
        steps = math.ceil(self.top_speed / _CURVE_STEP)
        speeds = [self.top_speed * step / steps for step in range(steps + 1)]
        self.traction_curve = tuple((speed, self.traction(speed)) for speed in speeds)

    @property
    def resistance_terms(self) -> tuple[float, float, float]:
        return self._a, self._b, self._c

    def resistance(self, speed: float) -> float:
        """Davis's formula."""
        return self._a + (self._b + self._c * speed) * speed

    def traction(self, speed: float) -> float:
        """At full lever: the least of the table, the highest force and the power over the speed."""
        most = self._most if self._most * speed <= self._power else self._power / speed
        speeds = self._speeds
        if not speeds:
            return most
        index = bisect_right(speeds, speed)
        if index == 0 or index == len(speeds):
            return min(self._tractions[max(index - 1, 0)], most)
        share = (speed - speeds[index - 1]) / (speeds[index] - speeds[index - 1])
        before = self._tractions[index - 1]
        return min(before + share * (self._tractions[index] - before), most)

    def level_speed(self) -> float:
        """The most that it can keep up on level track, to within a step of its curve."""
        curve = self.traction_curve
        return max([curve[1][0], *(at for at, pull in curve if pull > self.resistance(at))])

    def starts_on(self, gradient: float) -> bool:
        return self.traction(0.0) - self.resistance(0.0) + self.pull(gradient) > 0.001

    def pull(self, gradient: float) -> float:
        """Of gravity, on a gradient in rise per metre."""
        return -GRAVITY * gradient / self.rotating_mass_factor
