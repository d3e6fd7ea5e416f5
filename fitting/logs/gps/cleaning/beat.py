"""Retimes a log whose logger stamps fixes as it gets round to them, not as they were taken.

Such a logger repeats a fix, skips the next, falls behind and catches up. The receiver keeps its
beat, though, and a train's speed changes slowly, so a step's length tells the beats it took.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, percentile_filter

from fitting.logs.gps.raw import Cause, Tally
from rail_kit.arrays import Floats, Mask
from rail_kit.earth import steps, to_points
from rail_kit.spans import spans

_BEATS = np.arange(1.0, 6.0)  # that one step may take
_UNDER_WAY = 3.0  # m/s; below it, noise hides how many beats a step took
_FAST = 8.0  # m/s, from which no train stops and starts again between two fixes
_STUTTER = 0.03  # the share of the steps under way that follow a repeated fix
_DRIFT = 0.1  # by which the two clocks may differ over a whole log
_USUAL_RATE = 0.6  # m/s2
_STEP_NOISE = 1.0  # m


def on_the_beat(fixes: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """Any other log comes back as it is."""
    time = fixes["time_s"].to_numpy()
    moved = steps(to_points(fixes["latitude"], fixes["longitude"]))
    fresh = np.flatnonzero(np.append(True, moved > 0))
    way, gaps = moved[fresh[1:] - 1], np.diff(time[fresh])
    going = (way > _UNDER_WAY * gaps) & (gaps < _BEATS[-1])
    if going.sum() < 30 or (np.diff(fresh)[going] > 1).mean() < _STUTTER:
        return fixes
    beat = float(np.median(gaps[going]))
    telling, took = _telling(way, gaps, beat), gaps.copy()
    for first, end in spans(telling):
        took[first:end] = _durations(way[first:end], gaps[first:end], beat)
    if abs(took.sum() - gaps.sum()) > _DRIFT * gaps[telling].sum():
        return fixes  # the receiver has no steady beat
    tally.note("its logger repeats and skips fixes, so they were retimed by the receiver's beat")
    step = np.searchsorted(fresh, np.arange(len(time)), "right") - 1
    stale = np.append(telling, False)[step] & np.append(False, moved == 0)
    shift = np.append(0.0, np.cumsum(took - gaps))
    return tally.drop(fixes.assign(time_s=time + shift[step]), stale, Cause.FROZEN)


def _telling(way: Floats, gaps: Floats, beat: float) -> Mask:
    """The steps that the train surely made without a stop, and that were well measured."""
    beside = np.minimum(np.append(way[1:], 0.0), np.append(0.0, way[:-1]))
    unbroken = (gaps <= _BEATS[-1] * beat) | (beside > _FAST * beat)
    # Around a tunnel the receiver guesses and then leaps, and only the logger's clock holds.
    leaps = way > (_BEATS[-1] + 0.5) * np.maximum(percentile_filter(way, 30, 15), _FAST * beat)
    return np.asarray((way > _UNDER_WAY * beat) & unbroken & ~maximum_filter1d(leaps, 5))


def _durations(way: Floats, gaps: Floats, beat: float) -> Floats:
    """The likeliest, by Viterbi's method: whole beats, or the time as logged."""
    if len(way) < 5:
        return gaps
    choices = np.column_stack([np.tile(_BEATS * beat, (len(way), 1)), gaps])
    odd = 1.2 * np.log(np.maximum(choices / beat, 1.0)) + 0.2 * (choices != gaps[:, None])
    speed, blur = way[:, None] / choices, (_STEP_NOISE + 0.02 * way[:, None]) / choices
    between = (choices[:-1, :, None] + choices[1:, None, :]) / 2
    spread = (_USUAL_RATE * between) ** 2 + blur[:-1, :, None] ** 2 + blur[1:, None, :] ** 2
    change = (speed[:-1, :, None] - speed[1:, None, :]) ** 2 / spread
    costs = 5 * np.log1p(change / 9) + np.log(spread) / 2 + odd[1:, None, :]
    best, origins = odd[0], []
    for cost in costs:
        totals = best[:, None] + cost
        origins.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    path = [best.argmin()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.asarray(choices[np.arange(len(way)), path[::-1]])
