"""Reads delimited text as a stream, and keeps only the columns that are wanted."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.limits import FILE_BYTES, ROWS, at_most
from rail_kit.parallel import Progress
from rail_kit.tables.coded import Coder
from rail_kit.tables.grid import Grid, Plain, Row
from rail_kit.tables.numbers import decimal_marks
from rail_kit.tables.spreadsheets import unguard
from rail_kit.tables.table import Header, Table
from rail_kit.tables.text import Text

_TOLD_EVERY = 50_000  # lines


class NoRowsError(InputError):
    pass


@dataclass(frozen=True)
class Want:
    """What a reader wants of a table. `columns` may also refuse it, before its rows are read.

    With `lenient`, rows with too many cells are counted, not refused.
    """

    columns: Callable[[Header], Iterable[str]] = lambda header: header.columns
    lenient: bool = False
    most_rows: int = ROWS
    most_bytes: int = FILE_BYTES
    progress: Progress | None = None

    def check_rows(self, path: Path, count: int) -> None:
        at_most(count, self.most_rows, f"{path}: rows", "split it")


def read_table(path: str | Path, *, lenient: bool = False) -> Table:
    return read_delimited(Path(path), Want(lenient=lenient))


def read_delimited(path: Path, want: Want, name: Path | None = None) -> Table:
    """`name` stands for the path in messages."""
    text, name = Text(path, want.most_bytes), name or path
    want.check_rows(name, text.lines - 1)
    try:
        return _gather(name, Grid(text.blocks()), want, text.lines)
    except InputError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise InputError(f"{name}: {str(error).removeprefix(f'{path}: ')}") from error


def _gather(path: Path, grid: Grid, want: Want, total: int) -> Table:
    header = Header(path, _unique(grid.header))
    coders = {name: Coder() for name in want.columns(header)}
    places = {name: header.columns.index(name) for name in coders}
    lines, broken = [], _Broken(len(header.columns), want.lenient)
    told = 0
    for batch in filter(None, grid.batches()):
        if isinstance(batch, Plain):
            lines.append(_add_plain(batch, coders, places))
        elif rows := broken.sift(batch):
            lines.append(_add_rows(rows, coders, places))
        if want.progress and lines and lines[-1][-1] > told + _TOLD_EVERY:
            told = int(lines[-1][-1])
            want.progress(f"Reading {path.name}", told, total)
    broken.check(sum(map(len, lines)))
    if not lines:
        raise NoRowsError(f"{path}: it holds no rows under its header")
    cells = {name: coders.pop(name).close(_tidy) for name in places}
    marks = decimal_marks(cell for _, row in grid.head for cell in row)
    return Table(
        path, header.columns, cells, np.concatenate(lines), grid.separator, broken.count, marks
    )


def _add_rows(rows: list[Row], coders: dict[str, Coder], places: dict[str, int]) -> np.ndarray:
    lines, body = zip(*rows, strict=True)
    for name, coder in coders.items():
        coder.add(map(itemgetter(places[name]), body))
    return np.array(lines, np.int32)


def _add_plain(block: Plain, coders: dict[str, Coder], places: dict[str, int]) -> np.ndarray:
    frame = pd.read_csv(
        io.BytesIO(block.text.encode()),
        sep=block.separator,
        header=None,
        usecols=list(places.values()),
        dtype=object,
        na_filter=False,
        low_memory=False,
    )
    for name, coder in coders.items():
        codes, values = pd.factorize(frame[places[name]].to_numpy())
        coder.add(values.tolist(), codes)
    return np.arange(block.first_line, block.first_line + len(frame), dtype=np.int32)


class _Broken:
    """Counts the rows that have more cells than the header."""

    def __init__(self, width: int, lenient: bool) -> None:
        self._width, self._lenient, self._first = width, lenient, ""
        self.count = 0

    def sift(self, rows: list[Row]) -> list[Row]:
        broken = [row for row in rows if len(row[1]) > self._width]
        if not broken:
            return rows
        line, cells = broken[0]
        self._first = (
            self._first or f"line {line}: {len(cells)} cells under a header of {self._width}"
        )
        self.count += len(broken)
        if not self._lenient:
            raise InputError(self._first)
        return [row for row in rows if len(row[1]) <= self._width]

    def check(self, whole: int) -> None:
        if self.count > whole:
            raise InputError(self._first)


def _tidy(cell: str) -> str:
    return unguard(cell.strip())


def _unique(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = unguard(cell) or str(number)
        while name in names:
            name += f" {number}"
        names[name] = None
    return list(names)
