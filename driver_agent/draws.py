"""Random draws from the model's distributions, on a stream that belongs to one train."""

import math
from random import Random
from typing import Final

from driver_agent.model import Distribution

_TRIES: Final = 200


class Law:
    """A distribution laid out for drawing: each family is a transform of a standard normal."""

    def __init__(self, distribution: Distribution) -> None:
        self.family: str = distribution.family
        self.first, self.second = distribution.parameters
        self.shift, self.scale = distribution.shift, distribution.scale
        self.low = -math.inf if distribution.low is None else distribution.low
        self.high = math.inf if distribution.high is None else distribution.high
        self.personal = distribution.personal


class Draws:
    """A driver's lasting trait is a share of the normal behind every draw from one law."""

    def __init__(self, laws: dict[str, Law], stream: str, person: str | None) -> None:
        """Without a `person`, the driver has no lasting traits."""
        self._laws = laws
        random = Random(stream)
        self._uniform = random.random
        self._seed = super(Random, random).seed  # the same for a whole number, and quicker
        self._base = random.getrandbits(44) << 16
        self._traits: dict[str, float] = {}
        if person is not None:
            own = Random(f"person/{person}").random
            # Every law takes its turn, so that making one personal leaves the others as they were.
            for name, law in laws.items():
                first, second = own(), own()
                if law.personal > 0.0:
                    self._traits[name] = _normal(first, second)
        self.log: dict[str, float] | None = None

    def begin_run(self) -> None:
        """Start afresh, so that two experiments with one seed share their draws on every run."""
        self._base += 1
        self._seed(self._base)

    def chance(self) -> float:
        return self._uniform()

    def draw(self, name: str, high: float = math.inf) -> float:
        """Truncated to the distribution's own bounds, and to `high`."""
        law = self._laws[name]
        high = min(high, law.high)
        normal = _normal(self._uniform(), self._uniform())
        if law.personal > 0.0 and self._traits:
            normal *= math.sqrt(1.0 - law.personal)
            normal += math.sqrt(law.personal) * self._traits[name]
        value = self._within(law, normal, min(law.low, high), high)
        if self.log is not None:
            self.log[name] = value
        return value

    def _within(self, law: Law, normal: float, low: float, high: float) -> float:
        nearest = low if low > -math.inf else high
        for _ in range(_TRIES):
            value = law.shift + law.scale * self._transform(law, normal)
            if low <= value <= high:
                return value
            if not math.isnan(value):
                nearest = min(max(value, low), high)
            normal = _normal(self._uniform(), self._uniform())
        return nearest  # the bounds hold next to nothing of the distribution

    def _transform(self, law: Law, normal: float) -> float:
        first, second = law.first, law.second
        if law.family == "gamma":
            return second * self._gamma(first, normal)
        if law.family == "normal":
            return first + second * normal
        if law.family == "lognormal":
            return math.exp(min(first + second * normal, 50.0))
        above = 0.5 * math.erfc(normal / math.sqrt(2.0))
        if law.family == "uniform":
            return second + (first - second) * above
        return second * math.pow(-math.log(above), 1.0 / max(first, 0.05))

    def _gamma(self, shape: float, normal: float) -> float:
        """One round of Marsaglia and Tsang's method; NaN where it rejects."""
        if shape < 1.0:
            return self._gamma(shape + 1.0, normal) * math.pow(self._uniform(), 1.0 / shape)
        d = shape - 1.0 / 3.0
        root = 1.0 + normal / math.sqrt(9.0 * d)
        if root <= 0.0:
            return math.nan
        cube = root * root * root
        bound = 0.5 * normal * normal + d - d * cube + d * math.log(cube)
        return d * cube if math.log(1.0 - self._uniform()) < bound else math.nan


def _normal(first: float, second: float) -> float:
    """Box and Muller's. Unlike Random.gauss it compiles, and no release of Python can change it."""
    return math.sqrt(-2.0 * math.log(1.0 - first)) * math.cos(2.0 * math.pi * second)
