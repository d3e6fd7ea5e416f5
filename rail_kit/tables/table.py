"""A table's cells, and their reading as text, numbers and times."""

import math
import re
import unicodedata
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from driver_agent.errors import InputError
from rail_kit.arrays import Floats, Mask
from rail_kit.tables.coded import Coded
from rail_kit.tables.numbers import decimal_marks, is_missing, parse_number, reads_two_ways
from rail_kit.tables.times import DAY, Times, parse_times, times_from_numbers, zone_offsets


class OtherTableError(InputError):
    """The table lacks the columns that are wanted: it is about something else."""


def column_key(name: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@dataclass(frozen=True)
class Header:
    path: Path
    columns: list[str]

    @cached_property
    def _by_key(self) -> dict[str, str]:
        keys: dict[str, str] = {}
        for unit in ("$", r"[\[(].*"):
            for column in self.columns:
                name = re.sub(unit, "", unicodedata.normalize("NFKC", column))
                keys.setdefault(column_key(name), column)
        return {key: column for key, column in keys.items() if key}

    def find(self, *names: str) -> str | None:
        """The column of the first name that is there, however spelled, also with a [unit]."""
        for name in names:
            if column := name if name in self.columns else self._by_key.get(column_key(name)):
                return column
        return None

    def require(self, *names: str) -> str:
        column = self.find(*names)
        if column is None:
            raise OtherTableError(
                f"{self.path}: it has no column {names[0]!r}; its columns are {self.column_list()}"
            )
        return column

    def column_list(self) -> str:
        """For messages."""
        return ", ".join(repr(name[:30]) for name in self.columns[:20])


@dataclass(frozen=True)
class Table(Header):
    """`cells` has the columns that were wanted: trimmed text, and "" where a cell is empty."""

    cells: Mapping[str, Coded]
    lines: NDArray[Any]  # of the file, for each row
    separator: str = ","
    broken_rows: int = 0
    marks: set[str] = field(default_factory=set)  # the decimal marks that its first rows prove

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def fault(self, row: int, column: str, cause: str) -> InputError:
        """An error about a cell. Rows count from 0; `cause` follows the cell's text."""
        cell = self.cells[column].values[self.cells[column].codes[row]]
        return InputError(
            f"{self.path}: {self.place(row)}, column {column!r}: {cell[:60]!r} {cause}"
        )

    def refuse(self, faulty: Mask, column: str, cause: str) -> None:
        """Raise the fault of the first of these rows, if there is one."""
        if faulty.any():
            raise self.fault(int(faulty.argmax()), column, cause)

    def text(self, column: str) -> list[str]:
        return list(self.cells[column].cells())

    def beside(self, columns: dict[str, Coded]) -> Self:
        """With more columns, which were made from its own."""
        return replace(self, columns=[*self.columns, *columns], cells=ChainMap(columns, self.cells))  # type: ignore[arg-type]

    def holds_numbers(self, column: str) -> bool:
        """Whether the source gave the column as numbers, so that its text need not be made."""
        return False

    def numbers(
        self, column: str, *, units: Mapping[str, float] | None = None, lenient: bool = False
    ) -> Floats:
        """NaN where a cell is empty or says so; with `lenient` also where it is no number.

        `units` gives the factors of the lower-case units that may follow a number.
        """
        cells, codes = self.cells[column].values, self.cells[column].codes
        mark = self._decimal_mark(column)
        values = np.full(len(cells), np.nan)
        if mark == ".":
            values = np.fromiter(map(_plain_number, cells), float, len(cells))
        for code in np.flatnonzero(~np.isfinite(values)).tolist():
            values[code] = parse_number(cells[code], mark, units or {})
            if not lenient and math.isnan(values[code]) and not is_missing(cells[code]):
                self.refuse(codes == code, column, "is not a number")
        return np.asarray(values[codes])

    def is_figures(self, column: str) -> bool:
        """Whether a column of times holds plain numbers. 20250320140506 is a date, though."""
        sample = self._sample(column)
        figures = (parse_number(cell, ",", {}) for cell in sample)
        return 2 * sum(math.isfinite(x) and not 1.9e13 < x < 2.2e13 for x in figures) > len(sample)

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
        cells = self.cells[column]
        if self.is_figures(column):
            times = times_from_numbers(self.numbers(column, lenient=lenient), column)
            if date is not None and times.of_day:
                midnights = self._parsed(self.cells[date], date, day_first).seconds // DAY * DAY
                times = Times(midnights + times.seconds, dated=True, zoned=False)
            if zone and times.dated and not times.zoned:
                times = Times(times.seconds - zone_offsets(times.seconds, zone), True, True)
        else:
            if date is not None and not parse_times(self._sample(column), day_first=True).dated:
                days = self.cells[date].changed(lambda day: re.sub(r"[ T]0?0:00(:00)?$", "", day))
                cells = cells.joined(days, lambda cell, day: cell and f"{day} {cell}")
            times = self._parsed(cells, date or column, day_first, zone)
        if not lenient:
            unread = np.isnan(times.seconds) & ~cells.each(is_missing)
            self.refuse(unread, column, "is not a time" + " on a valid date" * bool(date))
        return times

    def _sample(self, column: str) -> list[str]:
        cells = self.cells[column].values
        return [cell for cell in cells[:: len(cells) // 50 + 1] if not is_missing(cell)]

    def _parsed(
        self, cells: Coded, column: str, day_first: bool | None, zone: str | None = None
    ) -> Times:
        try:
            return parse_times(cells.values, day_first=day_first, zone=zone, codes=cells.codes)
        except InputError as error:
            raise type(error)(f"{self.path}: column {column!r}: {error}") from error

    def _decimal_mark(self, column: str) -> str:
        """As the column shows it; failing that, as the table does; failing that, the usual one."""
        cells = self.cells[column].values
        if self.separator == "," and not any("," in cell for cell in cells):
            return "."
        marks = decimal_marks(cells[:200]) or decimal_marks(cells) or self.marks
        if len(marks) == 1:
            return next(iter(marks))
        usual = "," if self.separator == ";" else "."
        whole = any(cell.isdecimal() for cell in cells)
        for code, cell in enumerate(cells):
            mark = reads_two_ways(cell)
            if mark and mark != usual and (whole or self.separator == ","):
                cause = "may have a decimal mark or a thousands separator; write it without groups"
                self.refuse(self.cells[column].codes == code, column, cause)
            if mark:
                return mark
        return usual


def _plain_number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan
