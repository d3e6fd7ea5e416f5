"""Finds the places where all rides hold back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d
from scipy.signal import find_peaks

from driver_agent.railway import KMH
from driver_lab.studies.survey.envelope import STEP, Envelope
from rail_kit.arrays import Floats
from rail_kit.spans import spans

_WINDOW = 12  # s, over which a held speed stays within
_BAND = 3.0  # km/h
_LONG = 50  # s, over which a held speed may waver by
_WAVER = 0.08  # of itself
_STEP_UP = 15.0  # km/h; gained or lost within
_STEP_TIME = 30  # s, it is traction or braking, not coasting
_DRIFT = 0.02  # m/s2, beyond which a speed is not held
_COASTING = 0.06  # m/s2, the most that a train loses as it rolls through a restriction
_EXACT = 2.0  # km/h
_DIP = 12.0  # km/h
_PLATFORM = round(100 / STEP)  # cells beside a stop, where slowness means nothing
_APPROACH = round(550 / STEP)  # before a stop, where drivers roll in slowly by habit
_CRAWL = 22.0  # km/h
_LEAST_CRAWL = round(250 / STEP)
_SURE_CRAWL = 27.0  # km/h
_LEAST_SURE_CRAWL = round(150 / STEP)
_MANY = 3  # rides


class Restraint(NamedTuple):
    cell: int
    speed_kmh: float
    exact: bool = False  # whether the rides keep it steadily, and agree


def restraints(envelope: Envelope, stops: Sequence[int]) -> list[Restraint]:
    """`stops` are the cells at which the rides stop."""
    clear = np.ones(len(envelope.speed_kmh), dtype=bool)
    approach = ~clear
    for stop in stops:
        clear[max(stop - _PLATFORM, 0) : stop + _PLATFORM + 1] = False
        approach[max(stop - _APPROACH, 0) : stop] = True
    clock = np.cumsum(STEP / np.maximum(envelope.brisk_kmh * KMH, 2.0))
    seconds = np.arange(clock[0], clock[-1])
    speed, cells = np.interp(seconds, clock, envelope.brisk_kmh), np.searchsorted(clock, seconds)
    found = list(_dips(envelope, clock, clear & ~approach))
    for times in _level_stretches(speed, clear[cells]):
        where = cells[times]
        witnesses = np.median(envelope.witnesses[where])
        shared = np.median(envelope.speed_kmh[where] - speed[times]) < _DIP
        if (
            witnesses
            and shared
            and _is_held(speed, times, witnesses >= _MANY, approach[where].all())
        ):
            found.append(_restraint(envelope, where))
    held = {restraint.cell for restraint in found}
    for times in _wavering_stretches(speed):
        where = cells[times]
        shared = np.median(envelope.speed_kmh[where] - speed[times]) < _DIP / 2
        if shared and np.median(envelope.witnesses[where]) >= 2 and held.isdisjoint(where.tolist()):
            found.append(_restraint(envelope, where))
    return found


def _wavering_stretches(speed: Floats) -> Iterator[np.ndarray]:
    """The seconds of each long stretch in which the speed only wavers, as noise makes it."""
    high, low = (extreme(speed, _LONG + 1) for extreme in (maximum_filter1d, minimum_filter1d))
    for start, end in spans(high - low <= _WAVER * high):
        times = np.arange(max(start - _LONG // 2, 0), min(end + _LONG // 2, len(speed)))
        if abs(np.polyfit(times, speed[times] * KMH, 1)[0]) < _DRIFT:
            yield times


def _restraint(envelope: Envelope, cells: np.ndarray) -> Restraint:
    """Rides enter a restriction at its speed and may roll on through it, so its level is high."""
    highest, brisk = envelope.speed_kmh[cells], envelope.brisk_kmh[cells]
    high = np.argsort(highest)[len(cells) * 7 // 10]
    if highest[high] - np.quantile(brisk, 0.3) <= _EXACT:
        return Restraint(cells[high], highest[high], exact=True)
    return Restraint(cells[high], max(brisk[high], highest[high] - _EXACT))  # one may be speeding


def crawls(envelope: Envelope, stops: Sequence[int]) -> Iterator[tuple[slice, float]]:
    """Long stretches at a snail's pace, as over the points to the usual platform; and that pace."""
    sure = envelope.witnesses >= 2 * _MANY  # so many rides show a brief one too, as in a street
    usual = median_filter(np.nan_to_num(envelope.usual_kmh, nan=np.inf), 5)
    slow = usual <= np.where(sure, _SURE_CRAWL, _CRAWL)
    slow[list(stops)] = False
    for start, end in spans(slow):
        least = _LEAST_SURE_CRAWL if sure[start:end].all() else _LEAST_CRAWL
        if end - start >= least and envelope.witnesses[start:end].any():
            pace = float(np.nanmedian(envelope.usual_kmh[start:end]))
            yield slice(start - (start - 1 in stops), end), pace


def _level_stretches(speed: Floats, clear: np.ndarray) -> Iterator[np.ndarray]:
    """The seconds of each stretch in which the speed hardly changes, as far as near its top."""
    level = maximum_filter1d(speed, _WINDOW + 1) - minimum_filter1d(speed, _WINDOW + 1) <= _BAND
    for start, end in spans(level & clear):
        times = np.arange(max(start - _WINDOW // 2, 0), min(end + _WINDOW // 2, len(speed)))
        high = np.quantile(speed[times], 0.9)
        times = times[np.abs(speed[times] - high) <= _BAND + 0.01 * high]
        if len(times) >= _WINDOW:
            yield times


def _is_held(speed: Floats, times: np.ndarray, many: bool, on_approach: bool) -> bool:
    """Briefly will do beside a step to a higher speed; elsewhere it takes longer."""
    gain = np.polyfit(times, speed[times] * KMH, 1)[0]
    level = np.median(speed[times])
    around = speed[max(times[0] - _STEP_TIME, 0) : times[-1] + _STEP_TIME]
    if around.max() < level + min(_STEP_UP, level / 2):
        return bool(abs(gain) < _DRIFT and len(times) >= (40 if many else 60))
    needed = 45 if on_approach else 15 if many else 30
    return bool(-_COASTING < gain < 2 * _DRIFT and len(times) >= needed)


def _dips(envelope: Envelope, clock: Floats, clear: np.ndarray) -> Iterator[Restraint]:
    """Where several rides all brake and gain speed again, without stopping."""
    speed, brisk = envelope.speed_kmh, envelope.brisk_kmh
    for cell in find_peaks(-speed, prominence=_DIP)[0]:
        before = brisk[np.searchsorted(clock, clock[cell] - _STEP_TIME) : cell + 1]
        if envelope.witnesses[cell] >= 2 and clear[cell] and before.max() >= brisk[cell] + _DIP:
            yield Restraint(cell, speed[max(cell - 4, 0) : cell + 5].max())
