"""Finds the places where all rides hold back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from driver_agent.railway import KMH
from driver_lab.surveying.envelope import STEP, Envelope
from fitting.spans import spans

_WINDOW = 12  # s, over which a held speed stays within
_BAND = 3.0  # km/h
_STEP_UP = 15.0  # km/h; gained or lost within
_STEP_TIME = 30  # s, it is traction or braking, not coasting
_DRIFT = 0.02  # m/s2, beyond which a speed is not held
_COASTING = 0.06  # m/s2, the most that a train loses as it rolls through a restriction
_DIP = 12.0  # km/h
_PLATFORM = round(100 / STEP)  # cells beside a stop, where slowness means nothing
_MANY = 3  # rides


class Restraint(NamedTuple):
    cell: int
    speed_kmh: float


def restraints(envelope: Envelope, stops: Sequence[int]) -> list[Restraint]:
    """`stops` are the cells at which the rides stop."""
    clear = np.ones(len(envelope.speed_kmh), dtype=bool)
    for stop in stops:
        clear[max(stop - _PLATFORM, 0) : stop + _PLATFORM + 1] = False
    return [*_held_speeds(envelope, clear), *_dips(envelope, clear)]


def _held_speeds(envelope: Envelope, clear: np.ndarray) -> Iterator[Restraint]:
    """Level stretches: short ones beside a step to a higher speed, and long ones anywhere."""
    clock = np.cumsum(STEP / np.maximum(envelope.brisk_kmh * KMH, 2.0))
    seconds = np.arange(clock[0], clock[-1])
    speed = np.interp(seconds, clock, envelope.brisk_kmh)
    cells = np.searchsorted(clock, seconds)
    level = maximum_filter1d(speed, _WINDOW + 1) - minimum_filter1d(speed, _WINDOW + 1) <= _BAND
    for start, end in spans(level & clear[cells]):
        times = np.arange(max(start - _WINDOW // 2, 0), min(end + _WINDOW // 2, len(speed)))
        high = np.quantile(speed[times], 0.9)
        times = times[np.abs(speed[times] - high) <= _BAND + 0.01 * high]
        witnesses = np.median(envelope.witnesses[cells[times]]) if len(times) >= _WINDOW else 0
        if not witnesses:
            continue
        gain = np.polyfit(times, speed[times] * KMH, 1)[0]
        around = speed[max(times[0] - _STEP_TIME, 0) : times[-1] + _STEP_TIME]
        if around.max() >= high + min(_STEP_UP, 0.5 * high):
            held = -_COASTING < gain < 2 * _DRIFT and len(times) >= (
                15 if witnesses >= _MANY else 25
            )
        else:
            held = abs(gain) < _DRIFT and len(times) >= (40 if witnesses >= _MANY else 60)
        if held:
            highest = envelope.speed_kmh[cells[times]]
            middle = np.argsort(highest)[len(highest) // 2]
            yield Restraint(cells[times[middle]], highest[middle])


def _dips(envelope: Envelope, clear: np.ndarray) -> Iterator[Restraint]:
    """Where several rides all slow down and gain speed again, without stopping."""
    speed = envelope.speed_kmh
    for cell in find_peaks(-speed, prominence=_DIP)[0]:
        if envelope.witnesses[cell] >= 2 and clear[cell]:
            yield Restraint(cell, speed[max(cell - 4, 0) : cell + 5].max())
