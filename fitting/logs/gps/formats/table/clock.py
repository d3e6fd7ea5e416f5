"""The times in a table of fixes, from one column or from several."""

from dataclasses import replace

import numpy as np

from fitting.logs.gps.formats.table.columns import CALENDAR, CLOCK
from fitting.logs.gps.raw import Tally
from rail_kit.tables import Table
from rail_kit.tables.coded import Coded
from rail_kit.tables.times import AmbiguousDateError, Times, parse_times


def times_in(table: Table, found: dict[str, str], zone: str | None, tally: Tally) -> Times:
    joined, column, date = _joined(table, found)
    if date and not parse_times(joined.cells[date].values[:50], day_first=True).dated:
        date = None  # it holds weekdays, say
    try:
        times = joined.times(column, date=date, zone=zone, lenient=True)
    except AmbiguousDateError:
        times = joined.times(column, date=date, zone=zone, lenient=True, day_first=True)
        tally.note("its dates may have the day or the month first, and were read day first")
    if np.isnan(times.seconds).all():
        raise joined.fault(0, column, "is not a time, nor is any below it")
    if not times.dated:
        tally.note("its times have no date")
    if "millisecond" in found and not np.nan_to_num(times.seconds % 1).any():
        parts = np.nan_to_num(table.numbers(found["millisecond"], lenient=True))
        if (parts >= 0).all() and (parts < 1000).all():  # else it counts since some start
            times = replace(times, seconds=times.seconds + parts / 1000)
    return times


def _joined(table: Table, found: dict[str, str]) -> tuple[Table, str, str | None]:
    """A table with the time in one column and the date in another, and the names of those."""
    column, date = found.get("time", ""), found.get("date")
    made: dict[str, Coded] = {}
    if "hour" in found:
        column = ":".join(found[role] for role in CLOCK)
        hours, minutes, seconds = (table.cells[found[role]].changed(_two_digits) for role in CLOCK)
        made[column] = hours.joined(minutes, "{}:{}".format).joined(seconds, "{}:{}".format)
    if "year" in found:
        date = "-".join(found[role] for role in CALENDAR)
        years, months, days = (table.cells[found[role]] for role in CALENDAR)
        made[date] = days.joined(months, "{}.{}".format).joined(years, "{}.{}".format)
    return table.beside(made) if made else table, column, date


def _two_digits(cell: str) -> str:
    cell = cell.removesuffix(".0")
    return "0" + cell if cell[:1].isdecimal() and not cell[1:2].isdecimal() else cell
