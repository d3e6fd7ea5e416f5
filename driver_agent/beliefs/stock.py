"""What a driver knows of their train, with an assumption for whatever the host leaves out."""

import math
from itertools import pairwise
from typing import Final

from driver_agent.messages import Train
from driver_agent.railway import BRAKING_CRITERION, KMH
from driver_agent.settings import Settings

_SERVICE_SHARE: Final = 0.55  # of the maximum deceleration
_STRONGEST_START: Final = 1.5  # m/s2
# Assumed of a train whose traction is not given: this much from rest, until its power binds.
_USUAL_START: Final = 0.6  # m/s2
_FULL_POWER_FROM: Final = 10.0  # m/s
# About a six-car double-decker's. As a tuple of fixed length, mypyc would lose it.
_TYPICAL_RESISTANCE: Final[tuple[float, ...]] = (0.015, 0.0002, 0.00003)


class _Band:
    """Between two points of a traction curve."""

    def __init__(self, first: tuple[float, float], second: tuple[float, float]) -> None:
        self.slowest, self.before = first
        self.fastest = second[0]
        self.width = second[0] - first[0]
        self.change = second[1] - first[1]


class Stock:
    def __init__(self, train: Train, settings: Settings) -> None:
        self.length = train.length
        self.max_deceleration = train.max_deceleration
        service = train.service_deceleration or _SERVICE_SHARE * train.max_deceleration
        self.service_deceleration = min(service, train.max_deceleration)
        # The hardest braking that a driver plans for. The rest is kept for surprises.
        self.firm_deceleration = (self.service_deceleration + train.max_deceleration) / 2
        self.criterion = min(train.braking_criterion or BRAKING_CRITERION, train.max_deceleration)
        allowed = settings.top_speed_kmh * KMH if settings.top_speed_kmh else math.inf
        self.top_speed = min(train.top_speed or math.inf, allowed)
        self.knows_start = train.starting_acceleration is not None
        self.starting_acceleration = train.starting_acceleration or _STRONGEST_START
        self.knows_resistance = train.resistance is not None
        self._a, self._b, self._c = train.resistance or _TYPICAL_RESISTANCE
        self._start = train.starting_acceleration or _USUAL_START
        self._bands = [_Band(first, second) for first, second in pairwise(train.traction)]
        self._ends = (train.traction[0][1], train.traction[-1][1]) if train.traction else None
        self._band = 0  # the last one used, which the next speed is seldom far from

    def traction(self, speed: float) -> float:
        """At full lever, before resistance."""
        bands, index = self._bands, self._band
        while 0 <= index < len(bands):
            band = bands[index]
            if speed < band.slowest:
                index -= 1
            elif speed >= band.fastest:
                index += 1
            else:
                self._band = index
                return band.before + band.change * (speed - band.slowest) / band.width
        if self._ends is None:
            return self._start * _FULL_POWER_FROM / max(speed, _FULL_POWER_FROM)
        return self._ends[0] if index < 0 else self._ends[1]

    def resistance(self, speed: float) -> float:
        return self._a + (self._b + self._c * speed) * speed

    def least_resistance(self, speed: float) -> float:
        """What can be counted on to slow the train."""
        return self.resistance(speed) if self.knows_resistance else 0.0
