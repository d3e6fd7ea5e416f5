"""What a driver knows of their train, with an assumption for whatever the host leaves out."""

import math
from typing import Final

from driver_agent.messages import Train
from driver_agent.railway import BRAKING_CRITERION, KMH
from driver_agent.settings import Settings

_SERVICE_SHARE: Final = 0.55  # of the maximum deceleration
_STRONGEST_START: Final = 1.5  # m/s2
# About a six-car double-decker's. As a tuple of fixed length, mypyc would lose it.
_TYPICAL_RESISTANCE: Final[tuple[float, ...]] = (0.015, 0.0002, 0.00003)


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

    def resistance(self, speed: float) -> float:
        return self._a + (self._b + self._c * speed) * speed

    def least_resistance(self, speed: float) -> float:
        """What can be counted on to slow the train."""
        return self.resistance(speed) if self.knows_resistance else 0.0
