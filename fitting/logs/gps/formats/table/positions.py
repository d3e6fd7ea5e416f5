"""The positions in a table of fixes: in two columns or one, in degrees or in multiples of them."""

import re
from functools import partial

import numpy as np

from fitting.logs.gps.formats.table.columns import beside
from fitting.logs.gps.raw import Tally
from rail_kit.arrays import Floats
from rail_kit.tables import Table
from rail_kit.tables.table import column_key

_FIGURE = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"([-NSEWOZ]?)\s*{_FIGURE}\s*(?:[°º]\s*(?:{_FIGURE}\s*['\u2032]\s*"
    rf"(?:{_FIGURE}\s*(?:[\"\u2033]|''))?)?)?\s*([NSEWOZ]?)"
)
_WRAPPED = re.compile(r"(?:SRID=4326;|GEO:)?(POINT ?Z?)?\s*[\[(]?(.*?)[\])]?")
_BETWEEN = (r"(?<=[\d°'\"][NSZ])[ ,;]*|(?<=\d [NSZ])[ ,;]+", r"[;/|]", r",\s", r"\s+", ",")
_PER_DEGREE = {"e7": 1e7, "e6": 1e6, "semicircles": 2**31 / 180}
_LARGEST_MAP = 2.1e7  # m; a larger figure is no coordinate on a map's grid


def positions_in(table: Table, found: dict[str, str], tally: Tally) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    if "position" in found:
        table, names = _split(table, found["position"], tally)
    else:
        names = found["latitude"], found["longitude"]
    north, east = (_figures(table, name) for name in names)
    scale = _per_degree(table, names[0], north, east, tally)
    return _checked(table, names[0], north / scale, 90), _checked(
        table, names[1], east / scale, 180
    )


def _split(table: Table, column: str, tally: Tally) -> tuple[Table, tuple[str, str]]:
    cells = table.cells[column]
    names = f"{column}, first half", f"{column}, second half"
    table = table.beside({n: cells.changed(partial(_half, at)) for at, n in enumerate(names)})
    sample = " ".join(cells.values[:50]).upper()
    beyond = np.abs(_figures(table, names[0]))
    if (
        column_key(column).startswith(("lon", "lng"))
        or "POINT" in sample
        or ((beyond > 90) & (beyond <= 180)).mean() > 0.5
    ):
        return table, (names[1], names[0])
    if not column_key(column).startswith("lat") and not re.search(r"\d\W*[NS]\b", sample):
        tally.note(f"its column {column!r} was read with the latitude first")
    return table, names


def _half(which: int, cell: str) -> str:
    wrapped = _WRAPPED.fullmatch(" ".join(cell[:100].upper().split()))
    text = wrapped[2].strip() if wrapped else ""
    parts = next((each for mark in _BETWEEN if len(each := re.split(mark, text)) > 1), [])
    return parts[which].strip() if len(parts) in (2, 3) else cell * (which == 0)


def _figures(table: Table, column: str) -> Floats:
    values = table.numbers(column, units={"deg": 1.0}, lenient=True)
    if not table.holds_numbers(column) and np.isnan(values).any():
        values = np.where(np.isnan(values), table.cells[column].each(_sexagesimal, float), values)
    return np.where(np.abs(values) < 1e12, values, np.nan)


def _sexagesimal(cell: str) -> float:
    match = _DEGREES.fullmatch(cell[:60].upper())
    if match is None:
        return np.nan
    parts = [float((part or "0").replace(",", ".")) for part in match.groups()[1:4]]
    sign = -1 if set(match[1] + match[5]) & set("-SWZ") else 1
    return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)


def _per_degree(table: Table, column: str, north: Floats, east: Floats, tally: Tally) -> float:
    known = np.isfinite(north) & np.isfinite(east) & ((north != 0) | (east != 0))
    if not known.any() or (north[known] % 1).any() or (east[known] % 1).any():
        return 1.0
    up, across = np.median(np.abs(north[known])), np.median(np.abs(east[known]))
    if max(up, across) <= 180:
        return 1.0
    key = column_key(column).replace("positionlat", "semicircles")  # as FIT calls it
    if stated := [scale for ending, scale in _PER_DEGREE.items() if key.endswith(ending)]:
        return stated[0]
    if max(up, across) < _LARGEST_MAP:
        return 1.0
    if up <= 90e6 and across <= 180e6:
        cause = "may be degrees times 10^6 or 10^7; call the columns lat_e6 and lon_e6, or _e7"
        table.refuse(known, column, cause)
    tally.note("its coordinates were read as degrees times 10^7")
    return 1e7


def _checked(table: Table, column: str, degrees: Floats, most: float) -> Floats:
    if not (np.abs(degrees) <= most).any():
        raise table.fault(0, column, "is not in degrees (WGS 84), nor is any below it")
    for other in beside(table, column):
        if other in table.cells and not table.holds_numbers(other):
            letters = table.cells[other].changed(str.upper)
            if {*letters.values} <= ({"N", "S", ""} if most == 90 else {"E", "W", ""}):
                return np.where(letters.among({"S", "W"}), -np.abs(degrees), degrees)
    return degrees
