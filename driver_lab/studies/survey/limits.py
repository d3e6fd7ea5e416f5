"""Reads speed limits from the envelope of the rides.

That no ride went faster somewhere does not make a limit: they may all have been accelerating,
coasting or braking. It takes a sign of restraint, and elsewhere the line speed holds.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from driver_lab.studies.survey.envelope import STEP, Envelope, envelope_of
from driver_lab.studies.survey.restraints import crawls, restraints
from driver_lab.studies.survey.routes import Crossing, Route
from rail_kit.arrays import Floats
from rail_kit.spans import spans

_NEARBY = round(3000 / STEP)  # cells within which a speed that was reached shows the line speed
_SHORT = round(1000 / STEP)  # no line speed of its own is posted on less
_SHORTEST = round(200 / STEP)
_THROAT = round(2500 / STEP)  # the furthest that the speed over the points reaches from a stop
_STOPPING = 10.0  # km/h


def speed_limits(
    route: Route, crossings: Sequence[Crossing], train_length_m: float
) -> tuple[tuple[float, float], ...]:
    """(From, km/h), as a scenario has them."""
    envelope = envelope_of(route, crossings, enough=3)
    stations = (round(position / STEP) for position in route.values())
    stops = [cell for cell in stations if envelope.brisk_kmh[cell] < _STOPPING]
    tail = round(train_length_m / STEP)
    allowed = np.full(len(envelope.speed_kmh), np.inf)
    _post(allowed, _restrictions(envelope, stops, tail))
    _fill_with_line_speed(allowed, envelope.speed_kmh)
    # Each direction takes its own path over a station's points, so the other says little there.
    one_way = envelope_of(route, crossings, enough=2)
    _post(allowed, (each for each in _restrictions(one_way, stops, tail) if each.in_throat))
    for cells, pace in crawls(envelope, stops):
        allowed[cells] = max(5 * math.ceil((pace - 1) / 5), 10)
    _end_earlier(allowed, tail)
    while _tidy_one(allowed):
        pass
    return tuple((float(start * STEP), float(allowed[start])) for start, _ in _stretches(allowed))


class _Restriction(NamedTuple):
    cells: slice
    limit: float
    in_throat: bool


def _restrictions(envelope: Envelope, stops: Sequence[int], tail: int) -> Iterator[_Restriction]:
    """Each reaches as far as rides keep to it, but says nothing of the section beyond a stop."""
    speed = envelope.speed_kmh
    for cell, held, exact in restraints(envelope, stops):
        limit = _posted(held, exact)
        first = max((stop for stop in stops if stop <= cell), default=0)
        last = min((stop for stop in stops if stop > cell), default=len(speed))
        kept = spans(speed <= max(_with_noise(limit), speed[cell]))
        start, end = next((start, end) for start, end in kept if start <= cell < end)
        start, end = max(start, first), min(end, last + tail)
        short = end - start < min(_THROAT, (last - first) / 2)
        yield _Restriction(slice(start, end), limit, short and (start == first or end >= last))


def _post(allowed: Floats, restrictions: Iterable[_Restriction]) -> None:
    for cells, limit, _ in restrictions:
        allowed[cells] = np.minimum(allowed[cells], limit)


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
