"""Random draws from the model's distributions, on a stream that belongs to one train."""

import math
from random import Random
from typing import Final

from driver_agent.model import Distribution, Model

_TRIES: Final = 200


class Draws:
    """Every family is sampled from a standard normal, so a lasting trait can be part of a draw."""

    def __init__(self, model: Model, stream: str, person: str | None) -> None:
        """Without a `person`, the driver has no lasting traits."""
        self._distributions = model.distributions
        self._random = Random(stream)
        self._base = self._random.getrandbits(48) << 16
        self._person = person
        self._traits: dict[str, float] = {}
        self.log: dict[str, float] | None = None

    def begin_run(self) -> None:
        """Start afresh, so that two experiments with one seed share their draws on every run."""
        self._base += 1
        self._random.seed(self._base)

    def chance(self) -> float:
        return self._random.random()

    def draw(self, name: str, high: float = math.inf) -> float:
        """Truncated to the distribution's own bounds, and to `high`."""
        distribution = self._distributions[name]
        low = -math.inf if distribution.low is None else distribution.low
        if distribution.high is not None:
            high = min(high, distribution.high)
        normal = self._random.gauss()
        personal = distribution.personal
        if personal > 0.0 and self._person is not None:
            normal = math.sqrt(personal) * self._trait(name) + math.sqrt(1.0 - personal) * normal
        value = self._within(distribution, normal, min(low, high), high)
        if self.log is not None:
            self.log[name] = value
        return value

    def _trait(self, name: str) -> float:
        if name not in self._traits:
            self._traits[name] = Random(f"{self._person}/{name}").gauss()
        return self._traits[name]

    def _within(self, distribution: Distribution, normal: float, low: float, high: float) -> float:
        nearest = low if low > -math.inf else high
        for _ in range(_TRIES):
            value = distribution.shift + distribution.scale * self._transform(distribution, normal)
            if low <= value <= high:
                return value
            if not math.isnan(value):
                nearest = min(max(value, low), high)
            normal = self._random.gauss()
        return nearest  # the bounds hold next to nothing of the distribution

    def _transform(self, distribution: Distribution, normal: float) -> float:
        first, second = distribution.parameters
        family = distribution.family
        if family == "gamma":
            return second * self._gamma(first, normal)
        if family == "normal":
            return first + second * normal
        if family == "lognormal":
            return math.exp(min(first + second * normal, 50.0))
        above = 0.5 * math.erfc(normal / math.sqrt(2.0))
        if family == "uniform":
            return second + (first - second) * above
        return second * math.pow(-math.log(above), 1.0 / max(first, 0.05))

    def _gamma(self, shape: float, normal: float) -> float:
        """One round of Marsaglia and Tsang's method; NaN where it rejects."""
        if shape < 1.0:
            return self._gamma(shape + 1.0, normal) * math.pow(self._random.random(), 1.0 / shape)
        d = shape - 1.0 / 3.0
        root = 1.0 + normal / math.sqrt(9.0 * d)
        if root <= 0.0:
            return math.nan
        cube = root * root * root
        bound = 0.5 * normal * normal + d - d * cube + d * math.log(cube)
        return d * cube if math.log(1.0 - self._random.random()) < bound else math.nan
