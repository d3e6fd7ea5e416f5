"""What the tables of a plan share: opening one, and its names and clock times."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit import limits
from rail_kit.tables import Header, Table, Want, read_tables
from rail_kit.tables.sources.frames import frame_table
from rail_kit.tables.times import parse_times

DAY = 86_400
LAST_TIME = 7 * DAY

TableSource: TypeAlias = pd.DataFrame | str | Path


def open_table(
    source: TableSource, name: str, columns: Callable[[Header], Iterable[str]], most_rows: int
) -> Table:
    """`name` stands for a data frame in messages."""
    if isinstance(source, pd.DataFrame):
        limits.at_most(len(source), most_rows, f"{name}: rows")
        table = frame_table(source, name)
        columns(table)
        return table
    table, *others = read_tables(Path(source), Want(columns, most_rows=most_rows))
    if others:
        raise InputError(f"{source}: {len(others) + 1} sheets could be {name}; keep one")
    if not len(table):
        raise InputError(f"{source}: it holds no rows")
    return table


def names(table: Table, column: str, *, optional: bool = False) -> list[str]:
    """A number is the same name with or without the ".0" that some programs add."""
    cells = table.cells[column].changed(lambda cell: re.sub(r"^(\d+)\.0$", r"\1", cell))
    if not optional:
        table.refuse(~cells.each(bool), column, "is empty")
    return list(cells.cells())


def clock_columns(table: Table, columns: Sequence[str]) -> list[list[int | None]]:
    """Seconds since the first midnight of all these columns, and None for an empty cell."""
    times = [_clock_column(table, column) for column in columns]
    known = np.concatenate(times)
    earliest = known[known > LAST_TIME].min(initial=np.inf)
    result = []
    for column, seconds in zip(columns, times, strict=True):
        if np.isfinite(earliest):  # the cells have dates
            seconds = np.where(seconds > LAST_TIME, seconds - earliest // DAY * DAY, seconds)
        table.refuse((seconds > LAST_TIME) | (seconds < 0), column, "is not within the first week")
        result.append([None if time != time else round(time) for time in seconds.tolist()])
    return result


def _clock_column(table: Table, column: str) -> np.ndarray:
    if not table.is_figures(column):
        return table.times(column).seconds
    days = table.numbers(column)  # a spreadsheet's times are fractions of a day
    table.refuse(days >= 2, column, "is not a time of the form HH:MM or HH:MM:SS")
    return days * DAY


def run_on(time: int, last: int) -> int:
    """A step back of half a day or more has crossed midnight."""
    while time <= last - DAY // 2:
        time += DAY
    return time


def read_clock(text: str, what: str) -> int:
    times = parse_times([text])
    if times.dated or times.zoned or np.isnan(times.seconds[0]):
        raise InputError(f"{what}: {text!r} is not a time of the form HH:MM or HH:MM:SS")
    return round(float(times.seconds[0]))
