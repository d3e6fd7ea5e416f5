"""A table's cells, and their reading as text, numbers and times."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_kit.tables.grid import split_grid
from rail_kit.tables.numbers import decimal_marks, is_missing, parse_number, reads_two_ways
from rail_kit.tables.spreadsheets import unguard
from rail_kit.tables.text import read_text
from rail_kit.tables.times import DAY, Times, parse_times, times_from_numbers, zone_offsets


def column_key(name: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@dataclass(frozen=True)
class Table:
    """`cells` holds trimmed text, "" where empty, indexed by the line of the file."""

    path: Path
    cells: pd.DataFrame
    separator: str = ","
    broken_rows: int = 0

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def __len__(self) -> int:
        return len(self.cells)

    def find(self, *names: str) -> str | None:
        """The column of the first name that is there, however spelled, also with a [unit]."""
        for name in names:
            if name in self.cells:
                return name
            for unit in ("$", r"[\[(].*"):
                for column in self.columns:
                    if column_key(re.sub(unit, "", column)) == column_key(name) != "":
                        return column
        return None

    def require(self, *names: str) -> str:
        column = self.find(*names)
        if column is None:
            raise InputError(
                f"{self.path}: it has no column {names[0]!r}; its columns are {self.column_list()}"
            )
        return column

    def column_list(self) -> str:
        """For messages."""
        return ", ".join(repr(name[:30]) for name in self.columns[:20])

    def fault(self, row: int, column: str, cause: str) -> InputError:
        """An error about a cell. Rows count from 0; `cause` follows the cell's text."""
        place = f"{self.path}: line {self.cells.index[row]}, column {column!r}"
        return InputError(f"{place}: {self.cells[column].iloc[row][:60]!r} {cause}")

    def text(self, column: str) -> list[str]:
        return list(self.cells[column].tolist())

    def numbers(
        self, column: str, *, units: Mapping[str, float] | None = None, lenient: bool = False
    ) -> Floats:
        """NaN where a cell is empty or says so; with `lenient` also where it is no number.

        `units` gives the factors of the lower-case units that may follow a number.
        """
        cells = self.text(column)
        mark = self._decimal_mark(column)
        values = np.full(len(cells), np.nan)
        if mark == ".":
            values = np.array([_plain_number(cell) for cell in cells], dtype=float)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            values[row] = parse_number(cells[row], mark, units or {})
            if not lenient and math.isnan(values[row]) and not is_missing(cells[row]):
                raise self.fault(row, column, "is not a number")
        return values

    def times(
        self,
        column: str,
        *,
        date: str | None = None,
        day_first: bool | None = None,
        zone: str | None = None,
        lenient: bool = False,
    ) -> Times:
        """Moments, from one column or from a time of day and a `date` column."""
        cells = self.text(column)
        sample = [cell for cell in cells[:: len(cells) // 50 + 1] if not is_missing(cell)]
        figures = [parse_number(cell, ",", {}) for cell in sample]
        if 2 * sum(math.isfinite(x) and not 1.9e13 < x < 2.2e13 for x in figures) > len(sample):
            times = times_from_numbers(self.numbers(column, lenient=lenient), column)
            if date is not None and times.of_day:
                midnights = self._parsed(self.text(date), date, day_first).seconds // DAY * DAY
                times = Times(midnights + times.seconds, dated=True, zoned=False)
            if zone and times.dated and not times.zoned:
                times = Times(times.seconds - zone_offsets(times.seconds, zone), True, True)
        else:
            if date is not None and not parse_times(sample, day_first=True).dated:
                days = (re.sub(r"[ T]0?0:00(:00)?$", "", day) for day in self.text(date))
                cells = [cell and f"{day} {cell}" for day, cell in zip(days, cells, strict=True)]
            times = self._parsed(cells, date or column, day_first, zone)
        for row in [] if lenient else np.flatnonzero(np.isnan(times.seconds)).tolist():
            if not is_missing(cells[row]):
                raise self.fault(row, column, "is not a time" + " on a valid date" * bool(date))
        return times

    def _parsed(
        self, cells: list[str], column: str, day_first: bool | None, zone: str | None = None
    ) -> Times:
        try:
            return parse_times(cells, day_first=day_first, zone=zone)
        except InputError as error:
            raise type(error)(f"{self.path}: column {column!r}: {error}") from error

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(self.cells.iloc[:: len(self) // 200 + 1].to_numpy().ravel())

    def _decimal_mark(self, column: str) -> str:
        """As the column shows it; failing that, as the table does; failing that, the usual one."""
        cells = self.text(column)
        if self.separator == "," and "," not in "".join(cells):
            return "."
        marks = decimal_marks(cells[:200]) or decimal_marks(cells) or self._marks
        if len(marks) == 1:
            return next(iter(marks))
        usual = "," if self.separator == ";" else "."
        whole = any(cell.isdecimal() for cell in cells)
        for row, cell in enumerate(cells):
            mark = reads_two_ways(cell)
            if mark and mark != usual and (whole or self.separator == ","):
                cause = "may have a decimal mark or a thousands separator; write it without groups"
                raise self.fault(row, column, cause)
            if mark:
                return mark
        return usual


def _plain_number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan


def read_table(path: str | Path, *, lenient: bool = False) -> Table:
    """Read delimited text. With `lenient`, rows with too many cells are counted, not refused."""
    path = Path(path)
    text = read_text(path)
    try:
        grid = split_grid(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    width = len(grid.header)
    rows = [row for row in grid.rows if len(row[1]) <= width]
    broken = len(grid.rows) - len(rows)
    if broken and (not lenient or broken > len(rows)):
        line, cells = next(row for row in grid.rows if len(row[1]) > width)
        raise InputError(f"{path}: line {line}: {len(cells)} cells under a header of {width}")
    if not rows:
        raise InputError(f"{path}: it holds no rows under its header")
    body = [cells + [""] * (width - len(cells)) for _, cells in rows]
    if "'" in text:
        body = [[unguard(cell) for cell in cells] for cells in body]
    frame = pd.DataFrame(body, [line for line, _ in rows], _unique(grid.header), dtype=object)
    return Table(path, frame, grid.separator, broken)


def _unique(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = unguard(cell) or str(number)
        while name in names:
            name += f" {number}"
        names[name] = None
    return list(names)
