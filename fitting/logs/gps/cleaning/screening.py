"""Drops the fixes that cannot be right, and settles the unit of speed."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from fitting.logs.gps.cleaning.beat import on_the_beat
from fitting.logs.gps.cleaning.clock import in_time_order
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, Tally
from rail_kit.arrays import Floats, Mask
from rail_kit.earth import lengths, steps, to_points
from rail_kit.spans import spans

LEAST_FIXES = 8
TOP_SPEED = 125.0  # m/s

_LEAP = 700.0  # m; smaller ones are left to the smoothing
_OUTAGE = 20.0  # s
_HEIGHTS = (-450.0, 5500.0)  # m, between which all railways lie
_LONGEST_GAP = 3 * 3600.0
_SPEED_UNITS = {"m/s": 1.0, "km/h": 3.6, "mph": 2.23694, "knots": 1.94384, "cm/s": 100, "mm/s": 1e3}


def points_of(fixes: pd.DataFrame) -> Floats:
    return to_points(fixes["latitude"], fixes["longitude"])


def screen(
    fixes: pd.DataFrame, options: GpsOptions, tally: Tally, *, zoned: bool
) -> list[pd.DataFrame]:
    """Unbroken tracks, with rising times, and speeds in m/s or NaN."""
    fixes = _measured_well(fixes, options, tally)
    if len(fixes) >= LEAST_FIXES:
        fixes = in_time_order(fixes, tally, zoned=zoned)
    if len(fixes) < LEAST_FIXES:
        tally.count(Cause.OFF_TRAIN, len(fixes))
        return []
    if not (fixes["speed"] > 0).any():
        fixes = on_the_beat(fixes, tally)
    fixes = tally.drop(fixes, _frozen(fixes), Cause.FROZEN)
    fixes = fixes.assign(speed=_metres_per_second(fixes, tally))
    fixes = tally.drop(fixes, _spikes(fixes, options.max_acceleration_ms2), Cause.SPIKE)
    fixes = tally.drop(fixes, _guesses(fixes), Cause.JUMP)
    tracks = _unbroken(fixes)
    tally.count(Cause.JUMP, len(fixes) - sum(map(len, tracks)))
    return tracks


def _measured_well(fixes: pd.DataFrame, options: GpsOptions, tally: Tally) -> pd.DataFrame:
    latitude, longitude = fixes["latitude"].abs(), fixes["longitude"].abs()
    on_earth = (latitude <= 90) & (longitude <= 180) & (latitude + longitude > 0)
    fixes = tally.drop(fixes, ~on_earth.to_numpy(), Cause.NO_FIX)
    fixes = tally.drop(fixes, fixes["time_s"].isna().to_numpy(), Cause.NO_TIME)
    if (fixes["satellites"] > 0).any():  # else the logger does not count them
        few = fixes["satellites"].between(0, options.min_satellites, inclusive="left")
        fixes = tally.drop(fixes, few.to_numpy(), Cause.SATELLITES)
    fixes = tally.drop(fixes, (fixes["error_m"] > options.max_error_m).to_numpy(), Cause.INACCURATE)
    return fixes.assign(
        speed=fixes["speed"].where(fixes["speed"].between(0, 1e6)),
        red_m=fixes["red_m"].where(fixes["red_m"].between(0, 1e7)),
        height_m=fixes["height_m"].where(fixes["height_m"].between(*_HEIGHTS)),
    )


def _frozen(fixes: pd.DataFrame) -> Mask:
    """Repeats of a position that end in a leap which no train makes from rest."""
    time, moved = fixes["time_s"].to_numpy(), steps(points_of(fixes))
    frozen = np.zeros(len(fixes), dtype=bool)
    for first, last in spans(moved == 0):
        if last < len(moved):
            gap = time[last + 1] - time[last]
            leaps = moved[last] > 3 * min(gap, 1) + gap**2
        else:
            leaps = first > 0 and moved[first - 1] > 5 * (time[first] - time[first - 1])
        # A logger that holds its position at rest lets go with a small leap, too.
        held = last < len(moved) and moved[last] < 2 * (time[last + 1] - time[first])
        frozen[first + 1 : last + 1] = leaps and not held
    return frozen


def _metres_per_second(fixes: pd.DataFrame, tally: Tally) -> Floats:
    speed: Floats = fixes["speed"].to_numpy()
    time, points = fixes["time_s"].to_numpy(), points_of(fixes)
    if not (speed > 0).any():
        return np.full(len(speed), np.nan)
    # Over some seconds, the noise of the positions is small beside the distance covered.
    later = np.minimum(np.searchsorted(time, time + 8), len(time) - 1)
    covered = lengths(points[later] - points) / np.maximum(time[later] - time, 1.0)
    logged = (speed + speed[later]) / 2
    telling = (covered > 3) & np.isfinite(logged)
    if telling.any():
        telling &= covered >= np.median(covered[telling])
        ratio = np.median(logged[telling] / covered[telling])
        unit = min(_SPEED_UNITS.values(), key=lambda unit: abs(ratio / unit - 1))
        if abs(ratio / unit - 1) < 0.07:
            return speed / unit
        tally.note("its speeds fit its positions in no known unit, and were not used")
    return np.full(len(speed), np.nan)


def _spikes(fixes: pd.DataFrame, most: float) -> Mask:
    """Speeds that differ from those before and after by more than a train can manage."""
    rows = np.flatnonzero(fixes["speed"].notna())
    speed, time = fixes["speed"].to_numpy()[rows], fixes["time_s"].to_numpy()[rows]
    abrupt = np.abs(np.diff(speed)) > most * np.maximum(np.diff(time), 1.0)
    spikes = np.zeros(len(fixes), dtype=bool)
    spikes[rows[1:-1]] = abrupt[:-1] & abrupt[1:]
    return spikes


def _guesses(fixes: pd.DataFrame) -> Mask:
    """A receiver's first fixes after a gap may be its own reckoning, from which it then leaps."""
    time, points = fixes["time_s"].to_numpy(), points_of(fixes)
    gaps, moved = np.diff(time), steps(points)
    leaps = np.flatnonzero(moved > TOP_SPEED * gaps + _LEAP / 4)
    guessed = np.zeros(len(fixes), dtype=bool)
    for gap in np.flatnonzero(gaps > _OUTAGE):
        for leap in leaps[(gap < leaps) & (leaps <= gap + 3)]:
            guessed[gap + 1 : leap + 1] = True
    return guessed


def _unbroken(fixes: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut at each leap that no train could make, drop the strays, and join what fits again."""
    time, points = fixes["time_s"].to_numpy(), points_of(fixes)

    pace = median_filter(np.append(steps(points) / np.diff(time), 0.0), 9, mode="mirror")

    def linked(before: np.ndarray | int, after: np.ndarray | int) -> Mask:
        gap = time[after] - time[before]
        fastest = np.minimum(np.maximum(pace[before], pace[after]) + 20 + gap / 4, TOP_SPEED)
        reach = lengths(points[after] - points[before]) < fastest * gap + _LEAP
        return np.asarray(reach & (gap < _LONGEST_GAP))

    rows = np.arange(len(fixes))
    cuts = [0, *(np.flatnonzero(~linked(rows[:-1], rows[1:])) + 1), len(fixes)]
    tracks: list[list[int]] = []
    for first, end in pairwise(cuts):
        # Going back over what strayed in between, the longest track that this piece continues.
        recent = range(max(len(tracks) - 5, 0), len(tracks))
        fitting = [index for index in recent if linked(tracks[index][-1], first)]
        best = max(fitting, key=lambda index: len(tracks[index]), default=None)
        if best is not None and sum(map(len, tracks[best + 1 :])) < len(tracks[best]) + end - first:
            del tracks[best + 1 :]
            tracks[best].extend(range(first, end))
        else:
            tracks.append(list(range(first, end)))
    return [fixes.iloc[track] for track in tracks if len(track) >= LEAST_FIXES]
