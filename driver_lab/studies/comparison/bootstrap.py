"""Resamples whole journeys: the sections of one journey share its driver, train and weather."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import ndtr, stdtrit

from rail_kit.arrays import Floats, Ints

CONFIDENCE = 0.95
# Five journeys all fall on one side of the truth once in 16 times, so no interval drawn from
# them can hold it 19 times in 20.
LEAST_JOURNEYS = 6

_MOST_RESAMPLES, _LEAST_RESAMPLES = 2000, 400
_BUDGET = 4_000_000  # rides drawn in all; intervals from many rides need fewer resamples
_HELD = 25_000_000  # counts in memory at a time


def resample_count(journeys: int, rides: int) -> int:
    count = min(max(_BUDGET // rides, _LEAST_RESAMPLES), _MOST_RESAMPLES)
    return count * (journeys >= LEAST_JOURNEYS)


def resamples(
    sections: Sequence[tuple[Ints, Ints]], journeys: int, count: int, seed: int
) -> Iterator[NDArray[np.int32]]:
    """For each section, how often the rides of each group (column) are drawn.

    A section is the journey and the group of each of its rides. The first row is the sample itself.
    """
    sizes = np.array([groups.max() + 1 for _, groups in sections])
    batches = np.cumsum(sizes) * (count + 1) // _HELD
    for batch in (np.flatnonzero(batches == number).tolist() for number in np.unique(batches)):
        starts = np.cumsum([0, *sizes[batch]])
        rows = np.concatenate(
            [sections[at][1] + starts[i] for i, at in enumerate(batch)], dtype=np.int32
        )
        columns = np.concatenate([sections[at][0] for at in batch], dtype=np.int32)
        members = csc_array((np.ones(len(rows), np.int32), (rows, columns)), (starts[-1], journeys))
        del rows, columns
        counts = np.empty((1 + count, starts[-1]), np.int32)
        counts[0] = members.sum(axis=1)
        random = np.random.default_rng([abs(seed), seed < 0])  # the same for every batch
        for row in counts[1:]:
            drawn = np.zeros(journeys, np.uint8)  # small enough to stay in the cache
            np.add.at(drawn, random.integers(journeys, size=journeys), np.uint8(1))
            row[:] = members @ drawn.astype(np.int32)
        yield from np.split(counts, starts[1:-1], axis=1)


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
