"""A sample of driving times, taken as a distribution."""

import numpy as np
from numpy.typing import NDArray

from rail_kit.arrays import Floats

Counts = NDArray[np.int64]
"""A row per resample, and in it how often each ride was drawn."""

PERCENTILES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}

_LEAST_BANDWIDTH = 0.5  # s: tables give whole seconds
_CANDIDATES = 401
_KERNELS = 5000  # of a larger simulated sample, this many quantiles stand for the whole
_SKETCH = 500
_AT_ONCE = 2000  # kernels in memory


def bandwidth(values: Floats) -> float:
    """Silverman's rule, in the form that a few very slow rides do not widen."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    spread = min(values.std(ddof=min(len(values) - 1, 1)), (upper - lower) / 1.34)
    return max(float(0.9 * spread * len(values) ** -0.2), _LEAST_BANDWIDTH)


def kernels(values: Floats, grid: Floats, width: float) -> Floats:
    """A Gaussian per value (row), read at each point of the grid (column)."""
    return np.exp(-0.5 * np.minimum(((grid - values[:, None]) / width) ** 2, 200.0))


def thinned(values: Floats) -> Floats:
    if len(values) <= _KERNELS:
        return values
    return np.asarray(np.quantile(values, (np.arange(_KERNELS) + 0.5) / _KERNELS))


def _candidates(values: Floats) -> Floats:
    """Quantiles lie closest together where the peak is, however far out the slowest ride lies."""
    return np.asarray(np.quantile(values, np.linspace(0, 1, _CANDIDATES)))


def _peaks(grid: Floats, density: Floats) -> Floats:
    highest = density >= density.max(axis=1, keepdims=True) * (1 - 1e-9)
    return np.asarray(grid[highest.argmax(axis=1)])


def modes(values: Floats, counts: Counts | None = None, whole: Floats | None = None) -> Floats:
    """The peak of the kernel density, or of each resample's; of two equal peaks, the lower.

    Where the values stand for groups of rides, `whole` has every ride's.
    """
    whole = values if whole is None else whole
    grid, width = _candidates(whole), bandwidth(whole)
    if counts is None:
        values = thinned(values)
        counts = np.ones((1, len(values)), np.int64)
    if len(counts) == 1 and len(values) > 2 * _SKETCH:
        # A sketch of K quantiles misses the density by under 2 / K, which rules most places out.
        sketch = np.quantile(np.repeat(values, counts[0]), (np.arange(_SKETCH) + 0.5) / _SKETCH)
        rough = kernels(sketch, grid, width).mean(axis=0)
        grid = grid[rough >= rough.max() - 4 / _SKETCH]
    parts = (slice(at, at + _AT_ONCE) for at in range(0, len(values), _AT_ONCE))
    return _peaks(grid, np.sum([counts[:, p] @ kernels(values[p], grid, width) for p in parts], 0))


def quantiles(values: Floats, counts: Counts, share: float) -> Floats:
    """What numpy's `quantile` gives for each resample."""
    order = np.argsort(values)
    reached = counts[:, order].cumsum(axis=1)
    rank = (reached[:, -1:] - 1) * share
    lower, upper = (
        values[order][(reached > whole).argmax(axis=1)] for whole in (np.floor(rank), np.ceil(rank))
    )
    return np.asarray(lower + (upper - lower) * (rank[:, 0] % 1))


class Forecast:
    """The simulated times of one section."""

    def __init__(self, times: Floats) -> None:
        self.times = np.sort(times)
        self._integrals = np.concatenate([[0.0], self.times.cumsum()]) / len(times)

    def landmarks(self) -> dict[str, float]:
        marks = {name: float(np.quantile(self.times, at)) for name, at in PERCENTILES.items()}
        return marks | {"mode": float(modes(self.times)[0])}

    def share_below(self, observed: Floats) -> Floats:
        return np.searchsorted(self.times, observed, side="left") / len(self.times)

    def share_up_to(self, observed: Floats) -> Floats:
        return np.searchsorted(self.times, observed, side="right") / len(self.times)

    def gap(self, observed: Floats, start: Floats, end: Floats) -> Floats:
        """The integral of |observed - quantile(u)| for u from `start` to `end`."""
        turn = np.clip(self.share_below(observed), start, end)
        first, middle, last = map(self._integral, (start, turn, end))
        area = observed * (2 * turn - start - end) + first - 2 * middle + last
        return np.asarray(np.maximum(area, 0.0))

    def _integral(self, share: Floats) -> Floats:
        """Of the quantiles up to this share."""
        rank = share * len(self.times)
        whole = np.clip(rank.astype(np.intp), 0, len(self.times) - 1)
        part = self.times[whole] * (rank - whole) / len(self.times)
        return np.asarray(self._integrals[whole] + part)

    def crps(self, observed: Floats) -> Floats:
        """E|X - observed| - E|X - X'| / 2, which is the absolute error if X does not vary."""
        count = len(self.times)
        half_spread = (2 * np.arange(1, count + 1) - count - 1) @ self.times / count**2
        distance = self.gap(observed, np.zeros(1), np.ones(1))
        return np.asarray(np.maximum(distance - half_spread, 0.0))
