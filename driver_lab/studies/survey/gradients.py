"""Reads gradients from logged heights.

A receiver's height is off by metres, and drifts. How far the rides differ from one another tells
how steep a slope that alone can feign, and only a slope well beyond it is a gradient.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from scipy.stats import norm
from scipy.stats import t as student

from driver_lab.studies.survey.routes import Crossing, Route
from fitting.phases.polyline import corners
from rail_kit.arrays import Floats
from rail_kit.spans import spans

Gradients = tuple[tuple[float, float], ...]
"""(From, per mille), as a scenario has them."""

_STEP = 50.0  # m
_LEAST_RIDES = 3
_LONGEST_GAP = 1000.0  # m between heights
_SHORTEST = 4  # steps
_SURE = 4.0  # standard errors by which a slope differs from level
_LEAST_FREEDOM = 4.0  # degrees; with fewer, no hill at all would count
_DISTINCT = 3.0  # the same, from its neighbour
_SHARED_ERROR = 1.0  # m over a stretch, that all rides may have alike, as under a bridge
_GENTLEST, _STEEPEST = 0.002, 0.12


def gradients(route: Route, crossings: Sequence[Crossing]) -> Gradients:
    """Empty if the line is level, or too few rides logged heights."""
    table = _heights(route, crossings)
    if len(table) < _LEAST_RIDES:
        return ()
    profile = _Profile(table)
    per_mille = np.zeros(table.shape[1])
    for first, end in spans(profile.rides >= _LEAST_RIDES):
        for start, stop in profile.stretches(first, end):
            slope, error = profile.slope(start, stop)
            if max(profile.sure(start, stop) * error, _GENTLEST) < abs(slope) < _STEEPEST:
                per_mille[start:stop] = round(1000 * slope, 1)
    per_mille[-1] = per_mille[-2]
    changes = np.flatnonzero(np.diff(per_mille, prepend=0.0))
    return tuple((float(cell * _STEP), float(per_mille[cell])) for cell in changes)


def _heights(route: Route, crossings: Sequence[Crossing]) -> Floats:
    """A row per ride that logged heights, and a column per step; NaN where it has none."""
    where = np.arange(0.0, max(*route.values(), _STEP) + 1, _STEP)
    rows: dict[int, Floats] = {}
    logged = {
        key: ride.fixes.reindex(columns=["distance_m", "height_m"]).dropna().to_numpy().T
        for key, ride in {id(each.ride): each.ride for each in crossings}.items()
    }
    for crossing in crossings:
        distance, height = logged[id(crossing.ride)]
        if len(height) < 2 or np.ptp(height) == 0:  # a filler
            continue
        start, end = route[crossing.start.station], route[crossing.end.station]
        shares = (where - start) / (end - start)
        cells = np.flatnonzero((shares >= 0) & (shares <= 1))
        along = crossing.start.distance_m + shares[cells] * crossing.length_m
        after = np.clip(np.searchsorted(distance, along), 1, len(distance) - 1)
        seen = distance[after] - distance[after - 1] <= _LONGEST_GAP
        seen &= (distance[0] - _STEP < along) & (along < distance[-1] + _STEP)
        row = rows.setdefault(id(crossing.ride), np.full(len(where), np.nan))
        row[cells[seen]] = np.interp(along[seen], distance, height)
    return np.reshape(list(rows.values()), (-1, len(where)))


class _Profile:
    """The median of the rides' heights, after taking off what each is off by throughout."""

    def __init__(self, table: Floats) -> None:
        heights = pd.DataFrame(table)
        self.rides = heights.count().to_numpy()
        heights.loc[:, self.rides < _LEAST_RIDES] = np.nan
        for _ in range(4):
            heights = heights.sub((heights - heights.median()).median(axis=1), axis=0)
        self._height = heights.median().to_numpy()
        share = np.sqrt(self.rides / np.maximum(self.rides - 1, 1))  # each is part of the mean
        self._errors = ((heights - heights.mean()) * share).to_numpy()
        self._feigned: dict[int, float] = {}

    def slope(self, start: int, stop: int) -> tuple[float, float]:
        """From one step to another, and its standard error."""
        count = stop - start + 1
        slope = self._height[start : stop + 1] @ _slope_weights(count)
        of_median = 1.2 * self._feigned_slope(count) / np.sqrt(self.rides[start : stop + 1].mean())
        return float(slope), float(np.hypot(of_median, _SHARED_ERROR / (count * _STEP)))

    def sure(self, start: int, stop: int) -> float:
        """In standard errors. Few rides and a long stretch show the error itself only roughly."""
        independent = (self.rides >= _LEAST_RIDES).sum() / (stop - start + 1)
        freedom = (self.rides[start : stop + 1].mean() - 1) * independent
        return float(student.isf(norm.sf(_SURE), max(freedom, _LEAST_FREEDOM)))

    def _feigned_slope(self, count: int) -> float:
        """The spread of the slopes that one ride's errors have over so many steps."""
        if count not in self._feigned:
            slopes = [
                fftconvolve(row[first:end], _slope_weights(count), "valid")
                for row in self._errors
                for first, end in spans(np.isfinite(row))
                if end - first >= count
            ]
            if len(slopes) >= _LEAST_RIDES:
                self._feigned[count] = float(np.sqrt(np.mean(np.concatenate(slopes) ** 2)))
            else:  # no rides cover so long a way, and a longer way feigns no more than a shorter
                self._feigned[count] = self._feigned_slope(count // 2) if count > 3 else np.inf
        return self._feigned[count]

    def stretches(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """Of one slope each. Corners go, the faintest first, until all that are left are plain."""
        if end - first <= _SHORTEST:
            return
        noise = np.sqrt(np.nanmean(self._errors**2) / self.rides[first:end].mean())
        cells = np.arange(first, end)
        found = cells[
            corners(_STEP * cells.astype(float), self._height[first:end], max(noise, 0.2))
        ].tolist()
        plain = [self._plainness(*found[at : at + 3]) for at in range(len(found) - 2)]
        while plain and min(plain) < _DISTINCT:
            at = int(np.argmin(plain))
            del found[at + 1], plain[at]
            for near in range(max(at - 1, 0), min(at + 1, len(plain))):
                plain[near] = self._plainness(*found[near : near + 3])
        yield from pairwise(found)

    def _plainness(self, start: int, corner: int, stop: int) -> float:
        if min(corner - start, stop - corner) < _SHORTEST:
            return 0.0
        (one, error), (other, other_error) = self.slope(start, corner), self.slope(corner, stop)
        return float(abs(one - other) / np.hypot(error, other_error))


def _slope_weights(count: int) -> Floats:
    """Those of least squares."""
    centred = np.arange(count) - (count - 1) / 2
    return np.asarray(centred / (centred @ centred) / _STEP)


def rise_at(found: Gradients, where: Floats) -> Floats:
    """Per metre."""
    starts, per_mille = np.transpose([(-np.inf, 0.0), *found])
    return np.asarray(per_mille[np.searchsorted(starts, where, "right") - 1] / 1000)
