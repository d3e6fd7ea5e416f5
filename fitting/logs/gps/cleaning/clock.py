"""Makes the times of a log rise."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from fitting.logs.gps.raw import Cause, Tally
from rail_kit.arrays import Floats, Mask
from rail_kit.earth import steps, to_points
from rail_kit.tables.times import DAY

_HOUR = 3600.0
_LEAST_STEP = 0.095  # s


def in_time_order(fixes: pd.DataFrame, tally: Tally, *, zoned: bool) -> pd.DataFrame:
    back = np.diff(fixes["time_s"]) < 0
    forward = np.diff(fixes["time_s"]) > 0
    if back.sum() > 3 * forward.sum():
        fixes = fixes[::-1]  # the newest came first
    if not zoned:
        fixes = fixes.assign(time_s=_without_clock_change(fixes, tally))
    fixes = tally.drop(fixes, fixes["time_s"].duplicated().to_numpy(), Cause.REPEATED)
    rising = _longest_rise(fixes["time_s"].to_numpy())
    if rising.mean() < 0.9:  # not a few stray times, but rows or whole rides in another order
        fixes = fixes.sort_values("time_s")
        tally.note("its rows were not in order of time, and were sorted")
    else:
        fixes = tally.drop(fixes, ~rising, Cause.BACKWARDS)
    return tally.drop(fixes, _too_dense(fixes["time_s"].to_numpy()), Cause.DENSE)


def _without_clock_change(fixes: pd.DataFrame, tally: Tally) -> Floats:
    """Local time changes by an hour between fixes that are moments apart."""
    time: Floats = fixes["time_s"].to_numpy(copy=True)
    gaps = np.diff(time)
    moved = steps(to_points(fixes["latitude"], fixes["longitude"]))
    for index in np.flatnonzero((np.abs(gaps) > _HOUR - 600) & (np.abs(gaps) < _HOUR + 600)):
        change = np.sign(gaps[index]) * _HOUR
        true_gap = gaps[index] - change
        under_way = 0 < true_gap < 15 and moved[index] > 3 * true_gap
        # A train may really stand for an hour, but then hardly as the hour strikes at night.
        at_night = -time[index] % _HOUR <= true_gap + 1 and time[index] % DAY < 4 * _HOUR
        fits = true_gap > 0 and moved[index] < 100 * (true_gap + 1)
        if fits and (under_way or at_night):
            time[index + 1 :] -= change
            tally.note("the clock changed by an hour; later times keep to the earlier clock")
    return time


def _longest_rise(time: Floats) -> Mask:
    """The most fixes whose times rise, so that one time far ahead costs only its own fix."""
    if (np.diff(time) > 0).all():
        return np.ones(len(time), dtype=bool)
    tails: list[float] = []
    ranks = []
    for moment in time.tolist():
        rank = bisect_left(tails, moment)
        tails[rank : rank + 1] = [moment]
        ranks.append(rank)
    keep, wanted = np.zeros(len(time), dtype=bool), len(tails) - 1
    for index in reversed(range(len(time))):
        if ranks[index] == wanted:
            keep[index], wanted = True, wanted - 1
    return keep


def _too_dense(time: Floats) -> Mask:
    dense = np.zeros(len(time), dtype=bool)
    kept = 0
    for index in (np.flatnonzero(np.diff(time) < _LEAST_STEP) + 1).tolist():
        kept = kept if dense[index - 1] else index - 1
        dense[index] = time[index] - time[kept] < _LEAST_STEP
    return dense
