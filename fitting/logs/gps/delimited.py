"""Reads GPS fixes from a table."""

import re
from pathlib import Path

import numpy as np

from driver_agent.errors import InputError
from fitting.logs.gps.names import COLUMN_NAMES
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.arrays import Floats
from rail_kit.tables import Table, read_table
from rail_kit.tables.numbers import is_missing
from rail_kit.tables.table import column_key
from rail_kit.tables.times import AmbiguousDateError, Times, across_midnight, parse_times

# A speed's unit is settled against the positions later, whatever the file says it is.
_SPEEDS = dict.fromkeys(("m/s", "km/h", "km/u", "kmh", "kph", "mph", "kn", "kt"), 1.0)
_WITHOUT_SATELLITES = {"0", "none", "nofix", "invalid", "propagated", "dr", "deadreckoning"}
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048}
_IN_FEET = re.compile(r"(?<![a-z])(ft|feet)\W*$", re.IGNORECASE)
_FIGURES = {
    "speed": ("speed", _SPEEDS),
    "satellites": ("satellites", {}),
    "accuracy": ("error_m", _METRES),
    "height": ("height_m", _METRES),
    "red": ("red_m", _METRES),
}
_FIGURE = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"([-NSEWOZ]?)\s*{_FIGURE}\s*(?:[°º]\s*(?:{_FIGURE}\s*['\u2032]\s*"
    rf"(?:{_FIGURE}\s*(?:[\"\u2033]|''))?)?)?\s*([NSEWOZ]?)"
)


def read_delimited(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    table = read_table(path, lenient=True)
    tally.count(Cause.BROKEN, table.broken_rows)
    found = _find_columns(table, options)
    times = _times(table, found, options, tally)
    columns: dict[str, object] = {
        "time_s": times.seconds,
        "latitude": _degrees(table, found["latitude"], 90),
        "longitude": _degrees(table, found["longitude"], 180),
    }
    for role, (name, units) in _FIGURES.items():
        if role in found:
            columns[name] = table.numbers(found[role], units=units, lenient=True)
    if "height" in found and _IN_FEET.search(found["height"]):
        feet = table.numbers(found["height"], units={"ft": 1.0}, lenient=True)
        columns["height_m"] = feet * _METRES["ft"]
    if "driver" in found:
        columns["driver"] = _labels(table, found["driver"])
    names = [_labels(table, found[role]) for role in ("train", "ride") if role in found]
    if "vehicle" in found:
        vehicles = _labels(table, found["vehicle"])
        if len(set(zip(*names, vehicles, strict=True))) > max(
            len(set(zip(*names, strict=True))), 1
        ):
            names.append(vehicles)
    if names:
        columns["ride"] = [" ".join(filter(None, parts)) for parts in zip(*names, strict=True)]
    fixes = raw_fixes(columns)
    if "quality" in found:
        void = table.cells[found["quality"]].map(column_key).isin(_WITHOUT_SATELLITES).to_numpy()
        if not void.all():  # else the column means something else
            fixes.loc[void, "latitude"] = np.nan
    if not times.dated:
        tally.note("its times have no date")
    rides = fixes.groupby(["ride", "driver"], sort=False)["time_s"]
    fixes["time_s"] = rides.transform(lambda seconds: across_midnight(seconds.to_numpy()))
    return RawLog("table", fixes, times.zoned)


def _find_columns(table: Table, options: GpsOptions) -> dict[str, str]:
    found = {}
    for role, given in options.columns.items():
        name = str(given)
        by_number = name.isdecimal() and 0 < int(name) <= len(table.columns)
        found[role] = table.columns[int(name) - 1] if by_number else table.require(name)
    for role, names in COLUMN_NAMES.items():
        column = table.find(*names)
        if role not in found and column and column not in found.values():
            found[role] = column
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    for role in ("latitude", "longitude", "time"):
        if role not in found:
            raise InputError(
                f"{table.path}: no {role} among its columns ({table.column_list()}); "
                f"name it with --column {role}=NAME, in `observe`, `survey`, `fit` or `study`"
            )
    return found


def _times(table: Table, found: dict[str, str], options: GpsOptions, tally: Tally) -> Times:
    column, date, zone = found["time"], found.get("date"), options.time_zone
    if date and not parse_times(table.text(date)[:50], day_first=True).dated:
        date = None  # it holds weekdays, say
    try:
        times = table.times(column, date=date, zone=zone, lenient=True)
    except AmbiguousDateError:
        times = table.times(column, date=date, zone=zone, lenient=True, day_first=True)
        tally.note("its dates may have the day or the month first, and were read day first")
    if np.isnan(times.seconds).all():
        raise table.fault(0, column, "is not a time, nor is any below it")
    return times


def _degrees(table: Table, column: str, most: float) -> Floats:
    values = table.numbers(column, units={"deg": 1.0}, lenient=True)
    cells = table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        if match := _DEGREES.fullmatch(cells[row][:60].upper()):
            parts = [float((part or "0").replace(",", ".")) for part in match.groups()[1:4]]
            sign = -1 if set(match[1] + match[5]) & set("-SWZ") else 1
            values[row] = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
    if not (np.abs(values) <= most).any():
        raise table.fault(0, column, "is not in degrees (WGS 84), nor is any below it")
    # Some loggers keep the hemisphere in the next column.
    for beside in table.columns[table.columns.index(column) + 1 :][:1]:
        letters = table.cells[beside].str.upper()
        if letters.isin(["N", "S", ""] if most == 90 else ["E", "W", ""]).all():
            values = np.where(letters.isin(["S", "W"]), -np.abs(values), values)
    return values


def _labels(table: Table, column: str) -> list[str]:
    """An empty cell continues the one above, as in a sheet that names each ride once."""
    cells = table.cells[column]
    missing = cells.isin([cell for cell in cells.unique() if is_missing(cell)]).to_numpy()
    last = np.maximum.accumulate(np.where(missing, -1, np.arange(len(cells))))
    tidy = {cell: re.sub(r"(?<=\d)\.0$|[\0-\x1f\x7f-\x9f]", "", cell) for cell in cells.unique()}
    return [tidy.get(cell, "") for cell in np.append(cells.to_numpy(), "")[last]]
