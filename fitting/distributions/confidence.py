"""Confidence intervals that allow for the values of one ride being alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

_GROUPS = 12
_FEWEST_RIDES = 3


class Interval(NamedTuple):
    """95% confidence. NaN where the values are too few to tell."""

    low: float
    high: float


def jackknife(
    figures: Callable[[NDArray[np.bool_]], Sequence[float]],
    rides: NDArray[np.intp],
    positive: Sequence[bool],
) -> list[Interval]:
    """Computes `figures` anew without each group of rides in turn. It is told which values to use.

    With under three rides, single values take their place. The interval of a `positive` figure is
    symmetric in its logarithm.
    """
    names, groups = np.unique(rides, return_inverse=True)
    groups = (groups if len(names) >= _FEWEST_RIDES else np.arange(len(rides))) % _GROUPS
    count = len(np.unique(groups))
    if count < _FEWEST_RIDES:
        return [Interval(np.nan, np.nan)] * len(positive)
    # No value is in group -1, so the first row is the fit to all of them.
    table = np.array([figures(groups != group) for group in range(-1, count)])
    logs = np.array(positive)
    table[:, logs] = np.log(np.maximum(table[:, logs], 1e-12))
    margin = special.stdtrit(count - 1, 0.975) * np.sqrt(count - 1) * table[1:].std(axis=0)
    ends = np.array([table[0] - margin, table[0] + margin])
    ends[:, logs] = np.exp(ends[:, logs])
    return [Interval(low, high) for low, high in ends.T.tolist()]
