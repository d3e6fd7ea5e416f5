"""Reads speed limits from the envelope of the rides.

That no ride went faster somewhere does not make a limit: they may all have been accelerating,
coasting or braking. It takes a sign of restraint, and elsewhere the line speed holds.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from driver_lab.surveying.envelope import STEP, Envelope
from driver_lab.surveying.restraints import crawls, restraints
from fitting.earth import Floats
from fitting.spans import spans

_NEARBY = round(3000 / STEP)  # cells within which a speed that was reached shows the line speed
_SHORT = round(1000 / STEP)  # no line speed of its own is posted on less
_SHORTEST = round(200 / STEP)
_STOPPING = 10.0  # km/h


def speed_limits(
    envelope: Envelope, stations_m: Sequence[float], train_length_m: float
) -> tuple[tuple[float, float], ...]:
    """(From, km/h), as a scenario has them."""
    speed = envelope.speed_kmh
    stations = (round(position / STEP) for position in stations_m)
    stops = [cell for cell in stations if envelope.brisk_kmh[cell] < _STOPPING]
    tail = round(train_length_m / STEP)
    allowed = np.full(len(speed), np.inf)
    for cell, held, exact in restraints(envelope, stops):
        # It reaches as far as rides keep to it, but says nothing of the section beyond a stop.
        limit = _posted(held, exact)
        first = max((stop for stop in stops if stop <= cell), default=0)
        last = min((stop + tail for stop in stops if stop > cell), default=len(speed))
        for start, end in spans(speed <= max(_with_noise(limit), speed[cell])):
            if start <= cell < end:
                cells = slice(max(start, first), min(end, last))
                allowed[cells] = np.minimum(allowed[cells], limit)
    _fill_with_line_speed(allowed, speed)
    for cells, pace in crawls(envelope, stops):
        allowed[cells] = max(5 * math.ceil((pace - 1) / 5), 10)
    _end_earlier(allowed, tail)
    while _tidy_one(allowed):
        pass
    return tuple((float(start * STEP), float(allowed[start])) for start, _ in _stretches(allowed))


def _with_noise(limit: float) -> float:
    """The most that a ride which keeps to a limit may seem to reach."""
    return 1.02 * limit + 2.0


def _ten_above(speed: float) -> float:
    return float(max(10 * math.ceil((speed - 2.0) / 1.02 / 10), 10))


def _posted(held: float, exact: bool) -> float:
    """Drivers keep just under a limit. Most limits are tens, so an odd five must fit closely."""
    five = 10 * (held // 10) + 5
    return five if (exact or five < 30) and -1.5 <= five - held <= 1.0 else _ten_above(held)


def _fill_with_line_speed(allowed: Floats, speed: Floats) -> None:
    kept_up = median_filter(speed, 2 * _SHORTEST + 1, mode="nearest")
    posted = np.isfinite(allowed)
    shown = np.where(posted, allowed, [_ten_above(each) for each in kept_up])
    for start, end in spans(~posted):
        reach = _NEARBY if end - start >= _SHORT else 1
        allowed[start:end] = shown[max(start - reach, 0) : end + reach].max()


def _stretches(allowed: Floats) -> list[tuple[int, int]]:
    return list(pairwise([*np.flatnonzero(np.diff(allowed, prepend=0)).tolist(), len(allowed)]))


def _end_earlier(allowed: Floats, tail: int) -> None:
    """Trains keep to a limit until their tail is clear, so it ends before they gain speed."""
    for start, end in _stretches(allowed)[:-1]:
        if allowed[end] > allowed[start]:
            allowed[max(end - tail, start + _SHORTEST) : end] = allowed[end]


def _tidy_one(allowed: Floats) -> bool:
    """Rid the line of its shortest stretch that nobody would post, if it has one."""
    for start, end in sorted(_stretches(allowed), key=lambda each: each[1] - each[0]):
        limit = allowed[start]
        beside = [allowed[cell] for cell in (start - 1, end) if 0 <= cell < len(allowed)]
        if not beside:
            return False
        higher = min((other for other in beside if other > limit), default=math.inf)
        habit = higher - limit <= max(5, limit / 10) and end - start < 2 * _SHORT
        if habit or (higher - limit == 5 and len(beside) == 2 and min(beside) > limit):
            allowed[start:end] = higher  # a step that small is noise, or habit
        elif end - start < _SHORT and 0 < limit - min(beside) <= limit / 10 and limit > max(beside):
            allowed[start:end] = max(beside)
        elif end - start >= _SHORTEST:
            continue
        elif limit < min(beside) and len(allowed) > 2 * _SHORTEST:  # real, however brief
            start = min(start, len(allowed) - _SHORTEST)
            allowed[start : start + _SHORTEST] = limit
        else:
            allowed[start:end] = max(beside)
        return True
    return False
