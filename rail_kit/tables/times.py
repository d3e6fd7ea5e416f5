"""Reads dates and times, as seconds since the Unix epoch."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from driver_agent.errors import InputError
from rail_kit.arrays import Floats, Ints

DAY = 86_400.0

_EPOCH = datetime.date(1970, 1, 1).toordinal()
SPREADSHEET_EPOCH = 25_569  # the day number of 1970-01-01
_LAST_TIME = 7.3e9  # in the year 2201
_MONTH_NAMES = "jan feb mar/mär/maa/mrt/mrz apr may/mai/mei jun jul aug sep oct/okt nov dec/dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), 1)
    for name in names.split("/")
}
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt"), 0),
    **dict.fromkeys(("cet", "mez"), 1),
    **dict.fromkeys(("cest", "mesz"), 2),
}
_ZONE = r"\s*(?P<zone>z|utc|gmt|ces?t|mes?z)?\s*(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?"
_SECONDS = r"(?P<s>[0-5]\d(?:[.,]\d+)?|60)"
_CLOCK = re.compile(
    rf"(?:(?P<date>.*?)[\st_,]+)??(?P<h>\d\d?):(?P<m>[0-5]\d)(?::{_SECONDS})?"
    rf"\s*(?:(?P<half>[ap])\.?m\.?|uhr|uur)?{_ZONE}"
)
_COMPACT = re.compile(
    rf"(?P<date>\d{{8}})[t _-]?(?P<h>\d\d)(?P<m>[0-5]\d){_SECONDS}(?P<half>){_ZONE}"
)
_DOTTED = re.compile(
    rf"(?P<date>\S+)[t _]+(?P<h>\d\d?)[.-](?P<m>[0-5]\d)[.-]{_SECONDS}(?P<half>){_ZONE}"
)


class AmbiguousDateError(InputError):
    """Every date reads both day first and month first."""


@dataclass(frozen=True)
class Times:
    """`seconds` is NaN where unreadable. Times without a date fall on 1 January 1970 and after."""

    seconds: Floats
    dated: bool
    zoned: bool  # if not, the clock's reading is taken for UTC
    of_day: bool = False  # read from numbers that tell the time of day, as a counter does not


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"{name!r} is no time zone; write it like Europe/Amsterdam") from error


def times_from_numbers(values: Floats, header: str) -> Times:
    """Epoch numbers in seconds or fractions of them, spreadsheet days, HHMMSS, or a counter."""
    known = values[np.isfinite(values)]
    usual = float(np.median(known)) if len(known) else 0.0
    steps = np.abs(np.diff(known))
    tiny_steps = steps.any() and np.median(steps[steps > 0]) < 0.005
    dated = zoned = of_day = False
    if usual >= 1e8:
        seconds, dated, zoned = values / 1000 ** math.floor(math.log10(usual / 1e7) / 3), True, True
    elif 20_000 < usual < 80_000 and (tiny_steps or re.search("date|datum", header, re.I)):
        seconds, dated = np.round((values - SPREADSHEET_EPOCH) * DAY, 3), True
    elif 0 < usual < 1 and tiny_steps:
        seconds, of_day = np.round(values * DAY, 3), True
    elif re.search(r"[\W_]ms\W*$|millis", header, re.I):
        seconds = values / 1000
    elif _is_clock(known):
        seconds = 3600 * (values // 10_000) + 60 * (values // 100 % 100) + values % 100
        of_day = True
    else:
        seconds = values
    return Times(np.where(np.abs(seconds) < _LAST_TIME, seconds, np.nan), dated, zoned, of_day)


def _is_clock(values: Floats) -> bool:
    """A counter of seconds would get past 59 now and then."""
    if len(np.unique(values)) < 30 or len(np.unique(values // 100)) < 3:
        return False
    return bool(((values % 100 < 60) & (values // 100 % 100 < 60) & (values < 240_000)).all())


def parse_times(
    cells: Sequence[str],
    *,
    day_first: bool | None = None,
    zone: str | None = None,
    codes: Ints | None = None,
) -> Times:
    """Each cell holds a date, a time of day, or both. Hours from 24 on are the next day's.

    With `codes`, the cells are a column's distinct ones, and each row's code picks one.
    """
    rows = np.arange(len(cells)) if codes is None else codes
    parts = [_split(cell) for cell in cells]
    clocks = np.array([clock for _, clock, _ in parts], dtype=float)
    offsets = np.array([offset for _, _, offset in parts], dtype=float)
    days = _days({date for date, _, _ in parts if date}, day_first)
    has_day = np.array([math.isfinite(days.get(date, math.nan)) for date, _, _ in parts], bool)
    dated = 2 * has_day[rows].sum() > np.isfinite(clocks)[rows].sum()
    absent = math.nan if dated else 0.0
    local = np.array([days.get(date, absent) for date, _, _ in parts], dtype=float) * DAY + clocks
    local, offsets = local[rows], offsets[rows]
    if zone and dated:
        offsets = np.where(np.isnan(offsets), zone_offsets(local, zone), offsets)
    return Times(local - np.nan_to_num(offsets), bool(dated), bool(np.isfinite(offsets).any()))


def _split(cell: str) -> tuple[str, float, float]:
    """The date's text, the seconds since midnight, and the offset from UTC or NaN."""
    text = unicodedata.normalize("NFKC", cell[:80]).lower().strip()
    found = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text) or _DOTTED.fullmatch(text)
    if found is None:
        return text, 0.0 if _date_fields(text) else math.nan, math.nan
    hours = int(found["h"])
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] == "p")
    clock = 3600 * hours + 60 * int(found["m"]) + float((found["s"] or "0").replace(",", "."))
    offset = 3600.0 * _ZONE_HOURS.get(found["zone"], math.nan)
    if found["sign"]:
        offset = float(f"{found['sign']}1") * (3600 * int(found["zh"]) + 60 * int(found["zm"] or 0))
    return found["date"] or "", clock if hours < 48 else math.nan, offset


def _date_fields(text: str) -> tuple[int, int, int, bool] | None:
    """Year, month and day, read day first; and whether month and day might be swapped."""
    if re.fullmatch(r"[2-7]\d{4}(\.0*)?", text):
        day = datetime.date.fromordinal(_EPOCH + int(text[:5]) - SPREADSHEET_EPOCH)
        return day.year, day.month, day.day, False
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    figures = list(compact.groups()) if compact else re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d]+", text.replace("maandag", ""))  # which begins as "maart" does
    months = [_MONTHS[word[:3]] for word in words if word[:3] in _MONTHS]
    if len(figures) != (2 if months else 3) or ":" in text:
        return None
    year_first = len(figures[0]) == 4
    numbers = [int(figure) for figure in (figures if year_first else reversed(figures))]
    year = numbers[0] if numbers[0] > 99 else 1970 + (numbers[0] - 70) % 100
    month = months[-1] if months else numbers[1]
    return year, month, numbers[-1], not (months or year_first or "." in text)


def _day_number(text: str, day_first: bool) -> float:
    fields = _date_fields(text)
    if fields is None or not 1900 <= fields[0] <= 2200:
        return math.nan
    year, month, day, swappable = fields
    if swappable and not day_first:
        month, day = day, month
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return math.nan


def _days(dates: set[str], day_first: bool | None) -> dict[str, float]:
    """Of the two orders of day and month, the one that reads more dates, or keeps them together."""
    texts = sorted(dates)
    orders = (True, False) if day_first is None else (day_first,)
    readings = [np.array([_day_number(text, order) for text in texts]) for order in orders]
    one, other = sorted((readings[0], readings[-1]), key=lambda days: int(np.isnan(days).sum()))
    if np.isnan(one).sum() == np.isnan(other).sum() and not np.array_equal(one, other, True):
        spans = [np.nanmax(days) - np.nanmin(days) for days in (one, other)]
        if not min(spans) < 12 < max(spans):
            text = texts[int(np.argmax(np.nan_to_num(one) != np.nan_to_num(other)))]
            raise AmbiguousDateError(f"the date {text!r} may have the day or the month first")
        one = one if spans[0] < spans[1] else other
    return dict(zip(texts, one.tolist(), strict=True))


def zone_offsets(local: Floats, zone: str) -> Floats:
    """Offsets from UTC. In the hour that comes twice, a step back marks its second round."""
    place = time_zone(zone)
    start = datetime.datetime(1970, 1, 1, tzinfo=place)

    def offset(seconds: float, fold: int) -> float:
        moment = (start + datetime.timedelta(seconds=seconds)).replace(fold=fold)
        return (moment.utcoffset() or datetime.timedelta()).total_seconds()

    known = np.flatnonzero(np.isfinite(local))
    quarters, which = np.unique(local[known] // 900 * 900, return_inverse=True)
    first, second = (np.array([offset(at, fold) for at in quarters])[which] for fold in (0, 1))
    twice = first != second
    back = np.diff(local[known], prepend=-math.inf) < -600
    # A step back counts until the next time that comes only once.
    steps = np.cumsum(back)
    again = twice & (steps > np.maximum.accumulate(np.where(twice, 0, steps)))
    offsets = np.full(len(local), np.nan)
    offsets[known] = np.where(again, second, first)
    return offsets


def across_midnight(seconds: Floats) -> Floats:
    """Times in order, made to run on where the clock passes midnight and no date does."""
    known = np.flatnonzero(np.isfinite(seconds))
    before, after = seconds[known[:-1]], seconds[known[1:]]
    step = after - before
    at_midnight = (np.abs(np.abs(step) - DAY) < 1800) & (before // DAY == after // DAY)
    undated = (before < 2 * DAY) & (step < -DAY / 2)
    result = seconds.copy()
    result[known[1:]] -= DAY * np.cumsum(np.where(at_midnight | undated, np.sign(step), 0))
    return result
