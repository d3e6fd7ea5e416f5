"""Measured values of one parameter, and the rides that they come from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rail_kit.arrays import Floats, Ints, Mask


class Source(NamedTuple):
    """Who drove."""

    ride: str
    driver: str | None = None


def source_of(log: str, ride: str, driver: str | None) -> Source:
    """Rides in two logs may share a name, such as their train's number."""
    return Source(f"{log}: {ride}", driver)


class Value(NamedTuple):
    """One draw of a driver. It lies between `low` and `high`, which are equal if it was seen."""

    source: Source
    low: float
    high: float


def seen(source: Source, value: float) -> Value:
    return Value(source, value, value)


def at_least(source: Source, value: float) -> Value:
    return Value(source, value, np.inf)


def at_most(source: Source, value: float) -> Value:
    return Value(source, -np.inf, value)


@dataclass(frozen=True)
class Sample:
    """Values as arrays. `people` numbers the drivers, and the rides of drivers without a name."""

    low: Floats
    high: Floats
    rides: Ints
    people: Ints

    @classmethod
    def of(cls, values: Iterable[Value]) -> "Sample":
        """Leaves out what says nothing: NaN, an infinite value, and a value without a bound."""
        kept = [
            v for v in values if v.low <= v.high and (np.isfinite(v.low) or np.isfinite(v.high))
        ]
        return cls(
            np.array([value.low for value in kept], dtype=float),
            np.array([value.high for value in kept], dtype=float),
            _number(value.source.ride for value in kept),
            _number((bool(v.source.driver), v.source.driver or v.source.ride) for v in kept),
        )

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, chosen: Mask) -> "Sample":
        return Sample(self.low[chosen], self.high[chosen], self.rides[chosen], self.people[chosen])

    @property
    def is_seen(self) -> Mask:
        return np.equal(self.low, self.high)

    @property
    def seen(self) -> Floats:
        return self.low[self.is_seen]


def _number(names: Iterable[Any]) -> Ints:
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.intp)
