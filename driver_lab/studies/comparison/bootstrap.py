"""Resamples whole journeys: the sections of one journey share its driver, train and weather."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from rail_kit.arrays import Floats

CONFIDENCE = 0.95
# Five journeys all fall on one side of the truth once in 16 times, so no interval drawn from
# them can hold it 19 times in 20.
LEAST_JOURNEYS = 6

_MOST_RESAMPLES, _LEAST_RESAMPLES = 2000, 400
_BUDGET = 4_000_000  # rides drawn in all; intervals from many rides need fewer resamples


def resamples(journeys: int, rides: int, seed: int) -> NDArray[np.uint8]:
    """How often each journey (column) is drawn. The first row is the sample itself."""
    count = min(max(_BUDGET // rides, _LEAST_RESAMPLES), _MOST_RESAMPLES)
    counts = np.ones((1 + count * (journeys >= LEAST_JOURNEYS), journeys), dtype=np.uint8)
    random = np.random.default_rng([abs(seed), seed < 0])
    for row in counts[1:]:
        row[:] = np.bincount(random.integers(journeys, size=journeys), minlength=journeys)
    return counts


def interval(values: Floats, journeys: int, *, centred: bool = False) -> tuple[Floats, Floats]:
    """The ends of an interval per column, from an estimate (first row) and its resamples.

    Percentiles of few journeys lie too close together, so they are widened as Student's t widens
    the normal. Noise inflates a mean of absolute errors, and resampling adds noise; `centred`
    takes that addition out again.
    """
    estimate, drawn = values[0], values[1:]
    if journeys < LEAST_JOURNEYS:
        return estimate * np.nan, estimate * np.nan
    drawn = drawn[~np.isnan(drawn).any(axis=1)]
    tail = ndtr(math.sqrt(journeys / (journeys - 1)) * stdtrit(journeys - 1, (1 - CONFIDENCE) / 2))
    low, middle, high = np.quantile(drawn, [tail, 0.5, 1 - tail], axis=0)
    shift = estimate - middle if centred else 0.0
    return low + shift, high + shift
