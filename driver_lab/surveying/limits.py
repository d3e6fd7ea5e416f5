"""Reads speed limits from the envelope of the rides.

That no ride went faster somewhere does not make a limit: they may all have been accelerating,
coasting or braking. It takes a sign of restraint, and elsewhere the line speed holds.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from driver_agent.railway import KMH
from driver_lab.surveying.envelope import STEP, Envelope
from fitting.earth import Floats
from fitting.spans import spans

_WINDOW = 12  # s, over which a held speed stays within
_BAND = 3.0  # km/h
_STEP_UP = 10.0  # km/h, gained within
_STEP_TIME = 25  # s, is traction or braking, not coasting
_ABOVE = 2.5  # km/h by which rides may seem to exceed a limit
_NEARBY = 3000.0  # m, within which a speed that was reached shows the line speed
_SHORT = 1000.0  # m: no line speed of its own is posted on less
_SHORTEST = 200.0  # m


class _Restraint(NamedTuple):
    cell: int
    speed_kmh: float


def speed_limits(
    envelope: Envelope, stations_m: Sequence[float], train_length_m: float
) -> tuple[tuple[float, float], ...]:
    """(From, km/h), as a scenario has them."""
    speed = envelope.speed_kmh
    stops = [cell for at in stations_m if speed[cell := round(at / STEP)] < _STEP_UP]
    tail = round(train_length_m / STEP)
    allowed = np.full(len(speed), np.inf)
    for cell, held in (*_held_speeds(envelope), *_dips(envelope, stops)):
        limit = _posted(held)
        first = max((stop for stop in stops if stop <= cell), default=0)
        last = min((stop + tail for stop in stops if stop > cell), default=len(speed))
        for start, end in spans(speed <= max(limit + _ABOVE, speed[cell])):
            if start <= cell < end:
                cells = slice(max(start, first), min(end, last))
                allowed[cells] = np.minimum(allowed[cells], limit)
    _fill_with_line_speed(allowed, speed)
    # Trains keep to a limit until their tail is clear, so it ends a train's length earlier.
    ahead = np.append(allowed[tail:], [allowed[-1]] * tail)
    return _stretches(np.maximum(allowed, np.where(_near_rise(allowed, tail), ahead, 0)))


def _posted(held_kmh: float) -> float:
    """Drivers keep just under a limit. Most limits are tens, so an odd five must fit closely."""
    five = 5 * math.ceil((held_kmh - 1.5) / 5)
    if five % 10 and five - held_kmh <= 2.0:
        return float(five)
    return float(max(10 * math.ceil((held_kmh - _ABOVE) / 10), 10))


def _held_speeds(envelope: Envelope) -> Iterator[_Restraint]:
    """Level stretches: short ones beside a step to a higher speed, and long ones anywhere."""
    clock = np.cumsum(STEP / np.maximum(envelope.speed_kmh * KMH, 2.0))
    seconds = np.arange(clock[0], clock[-1])
    speed = np.interp(seconds, clock, envelope.speed_kmh)
    cells = np.searchsorted(clock, seconds)
    level = maximum_filter1d(speed, _WINDOW + 1) - minimum_filter1d(speed, _WINDOW + 1) <= _BAND
    for start, end in spans(level):
        start, end = max(start - _WINDOW // 2, 0), end + _WINDOW // 2
        witnesses = np.median(envelope.witnesses[cells[start:end]])
        high = np.quantile(speed[start:end], 0.9)
        at_top = start + np.flatnonzero(np.abs(speed[start:end] - high) <= _BAND + 0.01 * high)
        held = float(np.median(speed[at_top]))
        around = speed[max(at_top[0] - _STEP_TIME, 0) : at_top[-1] + _STEP_TIME]
        stepped = around.max() >= held + _STEP_UP
        many = witnesses >= 3
        needed = (12 if many else 20) if stepped else (40 if many else 60)
        if witnesses and len(at_top) >= needed:
            yield _Restraint(cells[at_top[np.abs(speed[at_top] - held).argmin()]], held)


def _dips(envelope: Envelope, stops: list[int]) -> Iterator[_Restraint]:
    """Where several rides all slow down and gain speed again, without stopping."""
    speed = envelope.speed_kmh
    for cell in find_peaks(-speed, prominence=_STEP_UP)[0]:
        beside_stop = any(abs(cell - stop) * STEP < _SHORTEST for stop in stops)
        if envelope.witnesses[cell] >= 2 and not beside_stop:
            yield _Restraint(cell, speed[cell] + 1.0)


def _fill_with_line_speed(allowed: Floats, speed: Floats) -> None:
    reach = round(_NEARBY / STEP)
    for start, end in spans(np.isinf(allowed)):
        beside = [allowed[cell] for cell in (start - 1, end) if 0 <= cell < len(allowed)]
        seen = speed[max(start - reach, 0) : end + reach].max()
        if beside and (end - start) * STEP < _SHORT:
            seen = speed[start:end].max()
        allowed[start:end] = max(10 * math.ceil((seen - _ABOVE) / 10), 10, *beside)


def _near_rise(allowed: Floats, tail: int) -> np.ndarray:
    """The last cells before each rise, as far as the lower limit stays long enough without."""
    near = np.zeros(len(allowed), dtype=bool)
    changes = [0, *(np.flatnonzero(np.diff(allowed)) + 1)]
    for start, end in zip(changes, changes[1:], strict=False):
        if allowed[end] > allowed[start]:
            near[max(end - tail, start + round(_SHORTEST / STEP)) : end] = True
    return near


def _stretches(allowed: Floats) -> tuple[tuple[float, float], ...]:
    """A stretch too short to be posted goes to the neighbour that is nearest in speed."""
    while True:
        starts = np.flatnonzero(np.diff(allowed, prepend=0))
        ends = np.append(starts[1:], len(allowed))
        shortest = (ends - starts).argmin()
        start, end = starts[shortest], ends[shortest]
        if len(starts) == 1 or (end - start) * STEP >= _SHORTEST:
            return tuple((float(cell * STEP), float(allowed[cell])) for cell in starts)
        beside = [allowed[cell] for cell in (start - 1, end) if 0 <= cell < len(allowed)]
        if allowed[start] < min(beside):  # a real restriction, however brief: lengthen it
            start = max(min(start, len(allowed) - round(_SHORTEST / STEP)), 0)
            allowed[start : start + round(_SHORTEST / STEP)] = allowed[end - 1]
        else:
            allowed[start:end] = min(beside, key=lambda limit: abs(limit - allowed[start]))
