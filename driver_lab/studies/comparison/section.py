"""One driver's scores on one section, for the rides as they were and for each resample.

Each ride meets only the forecast of its own fold. With a single fold every score is the usual one
between two samples.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from driver_lab.studies.comparison.samples import PERCENTILES, Counts, Forecast, modes, quantiles
from rail_kit.arrays import Floats, Ints

LANDMARKS = (*PERCENTILES, "mode")
DISTANCES = ("wasserstein_s", "ks")
RIDE_MEANS = ("mae_s", "bias_s", "crps_s", "coverage")
MEASURES = (*LANDMARKS, *DISTANCES, *RIDE_MEANS)

_AT_ONCE = 4_000_000  # counts
_SAME = 1e-6  # s: a ride this near the edge of a band is in it


class SectionScores:
    def __init__(
        self, observed: Floats, folds: NDArray[np.str_], forecasts: Mapping[str, Forecast]
    ) -> None:
        self._observed = observed
        self._folds = folds
        self._forecasts = {fold: forecasts[fold] for fold in np.unique(folds)}
        self._below, self._up_to, crps = np.empty((3, len(observed)))
        self.simulated = {name: np.empty(len(observed)) for name in LANDMARKS}
        for fold, forecast in self._forecasts.items():
            own = folds == fold
            self._below[own] = forecast.share_below(observed[own])
            self._up_to[own] = forecast.share_up_to(observed[own])
            crps[own] = forecast.crps(observed[own])
            for name, value in forecast.landmarks().items():
                self.simulated[name][own] = value
        self.errors = observed - self.simulated["p50"]
        self.crps = crps
        self.covered = (self.simulated["p5"] - _SAME <= observed) & (
            observed <= self.simulated["p95"] + _SAME
        )

    def grouped_measures(self, groups: Ints, counts: NDArray[np.int32]) -> Floats:
        """As `measures`, from the counts of groups of rides. The first row is exact."""
        if counts.shape[1] == len(groups):
            parts = np.array_split(counts, counts.size // _AT_ONCE + 1)
            return np.vstack([self.measures(part[:, groups].astype(np.int64)) for part in parts])
        firsts = np.unique(groups, return_index=True)[1]
        base = self._observed[firsts]
        means = base + np.bincount(groups, self._observed - base[groups]) / counts[0]
        stand_ins = SectionScores(means, self._folds[firsts], self._forecasts)
        table = stand_ins.measures(counts.astype(np.int64), self._observed - self.simulated["mode"])
        if (self._observed == base[groups]).all():
            return table
        (exact,) = self.measures(np.ones((1, len(groups)), np.int64))
        # Grouping puts the sums off by much the same in every resample, but not the landmarks.
        shift = np.where(np.isin(MEASURES, LANDMARKS), 0.0, exact - table[0])
        return np.vstack([exact, table[1:] + shift])

    def measures(self, counts: Counts, whole: Floats | None = None) -> Floats:
        """A row per resample and a column for each of MEASURES; NaN where no ride was drawn."""
        drawn = counts.sum(axis=1) > 0
        counts = counts[drawn]
        shares = counts / counts.sum(axis=1, keepdims=True)
        table = np.full((len(drawn), len(MEASURES)), np.nan)
        table[drawn] = np.column_stack(
            [
                *(
                    quantiles(self._observed - self.simulated[name], counts, share)
                    for name, share in PERCENTILES.items()
                ),
                modes(self._observed - self.simulated["mode"], counts, whole),
                self._wasserstein(shares),
                self._ks(shares),
                *(shares @ each for each in (abs(self.errors), self.errors, self.crps)),
                counts @ self.covered / counts.sum(axis=1),
            ]
        )
        return table

    def _wasserstein(self, shares: Floats) -> Floats:
        """The ride of rank k is moved onto the k-th slice of its own forecast."""
        order = np.lexsort((self.errors, self._below + self._up_to))
        ends = shares[:, order].cumsum(axis=1)
        starts = ends - shares[:, order]
        total = np.zeros(len(shares))
        for fold, forecast in self._forecasts.items():
            own = self._folds[order] == fold
            total += forecast.gap(self._observed[order][own], starts[:, own], ends[:, own]).sum(1)
        return total

    def _ks(self, shares: Floats) -> Floats:
        """The observed distribution is furthest above the forecast at a ride, and below before."""
        above = _largest_excess(shares, self._up_to)
        return np.maximum(above, _largest_excess(shares, 1 - self._below))


def _largest_excess(shares: Floats, forecast: Floats) -> Floats:
    order = np.argsort(forecast)
    return np.asarray((shares[:, order].cumsum(axis=1) - forecast[order]).max(axis=1))
