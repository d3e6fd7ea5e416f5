"""Reads fixes from a table: delimited text, a workbook, Parquet or JSON."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fitting.logs.gps.formats.interface import Format, check_fixes
from fitting.logs.gps.formats.table.clock import times_in
from fitting.logs.gps.formats.table.columns import beside, find_columns, is_recorder
from fitting.logs.gps.formats.table.positions import positions_in
from fitting.logs.gps.formats.table.recorders import recorded
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.arrays import Ints
from rail_kit.inputs import start_of
from rail_kit.limits import FIXES
from rail_kit.tables import Header, Table, Want, read_tables
from rail_kit.tables.coded import Coded
from rail_kit.tables.numbers import is_missing
from rail_kit.tables.sources import kind_of
from rail_kit.tables.table import column_key
from rail_kit.tables.times import across_midnight

LABELS = ("train", "ride", "vehicle", "driver")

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
OFTEN_NO_LOG = (".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def wanted(options: GpsOptions) -> Want:
    def columns(header: Header) -> list[str]:
        found = find_columns(header, options)
        axes = (found[role] for role in ("latitude", "longitude") if role in found)
        return [*found.values(), *(other for axis in axes for other in beside(header, axis))]

    return Want(columns, lenient=True, most_rows=FIXES)


def _read(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    tables = read_tables(path, wanted(options))
    check_fixes(path, sum(map(len, tables)))
    return fixes_in(tables, kind_of(start_of(path)), options, tally)


def fixes_in(tables: list[Table], kind: str, options: GpsOptions, tally: Tally) -> RawLog:
    """Of several sheets, each names its rides."""
    frames, zoned = [], True
    for table in tables:
        tally.count(Cause.BROKEN, table.broken_rows)
        found = find_columns(table, options)
        times = times_in(table, found, options.time_zone, tally)
        fixes = raw_fixes(
            {"time_s": times.seconds, **_figures(table, found, tally), **_names(table, found)}
        )
        if len(tables) > 1:
            fixes["ride"] = (f"{table.path.name} " + fixes["ride"]).str.strip()
        rides, seconds = _rows_of_each_ride(fixes), times.seconds.copy()
        for rows in rides:
            seconds[rows] = across_midnight(seconds[rows])
        fixes["time_s"] = seconds
        if is_recorder(found):
            fixes = fixes.assign(**recorded(table, found, seconds, rides, tally))
        frames.append(fixes)
        zoned &= times.zoned
    return RawLog(kind, pd.concat(frames, ignore_index=True), zoned)


def _figures(table: Table, found: dict[str, str], tally: Tally) -> dict[str, np.ndarray]:
    columns = {}
    if not is_recorder(found):
        columns["latitude"], columns["longitude"] = positions_in(table, found, tally)
    for role, (name, units) in _FIGURES.items():
        if role in found:
            columns[name] = table.numbers(found[role], units=units, lenient=True)
    if "height" in found and _IN_FEET.search(found["height"]):
        feet = table.numbers(found["height"], units={"ft": 1.0}, lenient=True)
        columns["height_m"] = feet * _METRES["ft"]
    if "quality" in found and "latitude" in columns:
        void = table.cells[found["quality"]].changed(column_key).among(_WITHOUT_SATELLITES)
        if not void.all():  # else the column means something else
            columns["latitude"][void] = np.nan
    return columns


def _names(table: Table, found: dict[str, str]) -> dict[str, pd.Series]:
    """A vehicle joins the ride's name only where it tells rides apart."""
    labels = {role: _labels(table.cells[found[role]]) for role in LABELS if role in found}
    ride = Coded(np.zeros(len(table), np.uint8), [""])
    for role in ("train", "ride", "vehicle"):
        if role in labels:
            longer = ride.joined(labels[role], lambda *parts: " ".join(filter(None, parts)))
            ride = ride if role == "vehicle" and len(longer.values) == len(ride.values) else longer
    driver = {"driver": labels["driver"].series()} if "driver" in labels else {}
    return {"ride": ride.series(), **driver}


def _labels(cells: Coded) -> Coded:
    """An empty cell continues the one above, as in a sheet that names each ride once."""
    rows = np.arange(len(cells.codes))
    last = np.maximum.accumulate(np.where(cells.each(is_missing), 0, rows))
    return cells[last].changed(
        lambda cell: "" if is_missing(cell) else re.sub(r"(?<=\d)\.0$|[\0-\x1f\x7f-\x9f]", "", cell)
    )


def _rows_of_each_ride(fixes: pd.DataFrame) -> list[Ints]:
    """But for names that only one row has."""
    numbers = fixes.groupby(["ride", "driver"], sort=False).ngroup().to_numpy()
    sizes = np.bincount(numbers)
    order, ends = np.argsort(numbers, kind="stable"), np.cumsum(sizes)
    return [order[ends[at] - sizes[at] : ends[at]] for at in np.flatnonzero(sizes > 1)]


FORMAT = Format((".csv", ".dat", ".tsv", ".txt", *OFTEN_NO_LOG), lambda _: True, _read)
