"""Turns an on-board recorder's speeds, and its distances if it has any, into fixes on the chart."""

import re

import numpy as np

from driver_agent.errors import InputError
from fitting.logs.gps.cleaning.screening import TOP_SPEED
from fitting.logs.gps.names import SPEED_ROLES
from fitting.logs.gps.raw import Tally
from fitting.places.chart import charted
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats, Ints
from rail_kit.tables import Table
from rail_kit.tables.table import OtherTableError

_MILE = 1609.344
_KMH, _MPH = 1 / 3.6, _MILE / 3600
_SPEEDS = {"km/h": _KMH, "km/u": _KMH, "kmh": _KMH, "kmu": _KMH, "kph": _KMH, "mph": _MPH}
_SPEEDS |= {"m/s": 1.0, "ms": 1.0, "mps": 1.0, "kn": 0.5144, "kt": 0.5144, "knots": 0.5144}
_LENGTHS = {"m": 1.0, "km": 1000.0, "mi": _MILE, "miles": _MILE, "ft": 0.3048, "yd": 0.9144}
_AGREEING = 0.1  # by which the counted distance may differ from that of the speeds
_STEADY = 5.0  # s between two rows, over which the speed surely changes steadily
_LONGEST_GUESS = 60.0  # s between two rows, over which the speeds alone give the distance


def recorded(
    table: Table, found: dict[str, str], time: Floats, rides: list[Ints], tally: Tally
) -> dict[str, Floats]:
    """The columns speed, latitude and longitude. `rides` are the rows of each."""
    speed, unit = _measured(table, found["speed"], _SPEEDS)
    unit = next((_SPEEDS[role[6:]] for role in SPEED_ROLES if role in found), unit)
    # A recorder signs its speed by the direction, unless all it has below zero is -1 for unknown.
    speed = np.where((speed == -1) & ~(speed < -1).any() | (abs(speed) > 1e6), np.nan, abs(speed))
    rides = [_in_order(rows[np.isfinite(time + speed)[rows]], time) for rows in rides]
    counted, length = np.full(len(time), np.nan), None
    if "distance" in found:
        counted, length = _measured(table, found["distance"], _LENGTHS)
    ratio = _ratio(time, speed, counted, rides)
    unit = unit or _unit_by_distance(table, found["speed"], ratio, length)
    if length and abs(ratio * length / unit - 1) > _AGREEING:
        tally.note("its distances do not fit its speeds, and were not used")
        ratio = np.nan
    speed, counted = speed * unit, counted * unit / ratio
    along = np.full(len(time), np.nan)
    for rows in filter(len, rides):
        _refuse_leaps(table, time[rows], speed[rows])
        along[rows] = _along(time[rows], speed[rows], counted[rows])
    tally.note(
        "it has no coordinates, so it was read as an on-board recorder's, whose stations are known "
        "only by the distances between them"
    )
    latitude, longitude = charted(0, along)
    return {"speed": speed, "latitude": latitude, "longitude": longitude}


def _measured(table: Table, column: str, units: dict[str, float]) -> tuple[Floats, float | None]:
    """The figures, and their unit if the header or the cells name one."""
    texts = [column, *([] if table.holds_numbers(column) else table.cells[column].values[:20])]
    words = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower() for text in texts)
    endings = (re.search(r"([a-z]+(?:/[a-z])?)\W*$", re.sub(r"_([hs])$", r"/\1", w)) for w in words)
    unit = next((units[each[1]] for each in endings if each and each[1] in units), None)
    figures = table.numbers(column, units=dict.fromkeys(units, 1.0), lenient=True)
    return np.where(abs(figures) < 1e12, figures, np.nan), unit


def _in_order(rows: Ints, time: Floats) -> Ints:
    """As the file has them, unless it is in another order altogether."""
    back = (np.diff(time[rows]) < 0).sum()
    return rows[np.argsort(time[rows], kind="stable")] if back > 0.1 * len(rows) else rows


def _ratio(time: Floats, speed: Floats, counted: Floats, rides: list[Ints]) -> float:
    """The counted distance over that of the speeds, on stretches long enough for a coarse count."""
    ratios = [np.empty(0)]
    for rows in (rows for rows in rides if len(rows) > 1):
        gaps = np.clip(np.diff(time[rows]), 0, _LONGEST_GUESS)
        run = np.append(0, np.cumsum(gaps * (speed[rows][1:] + speed[rows][:-1]) / 2))
        # Stretches of a minute at top speed, or of a fifth of a short ride.
        stretch = min(60 * np.quantile(speed[rows], 0.95), run[-1] / 5)
        ends = np.flatnonzero(np.diff(run // stretch)) if stretch > 1e-3 else np.zeros(0, np.intp)
        ratios.append(abs(np.diff(counted[rows][ends])) / np.diff(run[ends]))
    known = np.concatenate(ratios)
    known = known[known > 1e-9]
    return float(np.median(known)) if len(known) else np.nan


def _unit_by_distance(table: Table, column: str, ratio: float, length: float | None) -> float:
    """A distance without a unit is tried as metres only: km by km/h could be miles by mph."""
    for unit in (_KMH, _MPH, 1.0):
        if abs(ratio * (length or 1.0) / unit - 1) < _AGREEING:
            return unit
    raise OtherTableError(
        f"{table.path}: no latitude among its columns ({table.column_list()}); name it with "
        "--column latitude=NAME. If it is an on-board recorder's, nothing shows the unit of its "
        f"speeds: give --column speed_kmh=NAME, speed_mph=NAME or speed_ms=NAME for {column!r}"
    )


def _refuse_leaps(table: Table, time: Floats, speed: Floats) -> None:
    if (abs(np.diff(speed)) > 3 + 3 * abs(np.diff(time))).sum() > max(0.1 * len(time), 20):
        raise InputError(
            f"{table.path}: its speed leaps as no one train's does; if it holds a fleet, name the "
            "column that tells the vehicles apart with --column vehicle=NAME"
        )


def _along(time: Floats, speed: Floats, counted: Floats) -> Floats:
    """From the speeds, which are finer than a count; across a gap, from the count."""
    gaps, steps = np.diff(time).clip(0), abs(np.diff(counted))
    slower, faster = np.minimum(speed[1:], speed[:-1]), np.maximum(speed[1:], speed[:-1])
    moved = gaps * (slower + faster) / 2
    # Many recorders write nothing while the train stands.
    stood = (gaps > _STEADY) & (slower < REST_SPEED)
    moved = np.where(stood, np.minimum(moved, faster**2), moved)
    bridged = (gaps > _STEADY) & (steps < TOP_SPEED * gaps) & ~(stood & (faster < REST_SPEED))
    lost = (gaps > _LONGEST_GUESS) & (faster > 5 * REST_SPEED) & ~bridged
    # A leap that no train makes ends the ride there.
    moved = np.where(bridged, steps, np.where(lost, 2 * TOP_SPEED * gaps.clip(max=1e4), moved))
    return np.append(0.0, np.cumsum(moved))
