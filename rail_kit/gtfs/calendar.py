"""The days on which each service of a feed runs."""

import datetime
import re
from collections.abc import Mapping

import numpy as np

from driver_agent.errors import InputError
from rail_kit.arrays import Ints
from rail_kit.gtfs.files import Files
from rail_kit.tables import Table

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def date_from(text: str) -> datetime.date:
    day = _ordinal(text)
    if not day:
        raise InputError(f"{text!r} is not a date of the form YYYY-MM-DD")
    return datetime.date.fromordinal(day)


def _ordinal(text: str) -> int:
    """0 for what is no date."""
    found = re.fullmatch(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)", text.strip())
    try:
        return datetime.date(*map(int, found.groups())).toordinal() if found else 0
    except ValueError:
        return 0


def _days(table: Table, column: str) -> Ints:
    days = table.cells[column].each(_ordinal, np.intp)
    table.refuse(days == 0, column, "is not a date of the form YYYYMMDD")
    return days


def _weekday(day: int) -> int:
    return (day - 1) % 7


class Calendar:
    """Days are ordinals. An exception overrules the weekly pattern."""

    def __init__(self, files: Files) -> None:
        weeks = files.optional("calendar.txt", ("service_id", *_WEEKDAYS, "start_date", "end_date"))
        dates = files.optional("calendar_dates.txt", ("service_id", "date", "exception_type"))
        if weeks is None and dates is None:
            raise InputError(f"{files.path}: it has neither calendar.txt nor calendar_dates.txt")
        self._weeks: dict[str, tuple[int, int, list[bool]]] = {}
        self._exceptions: dict[tuple[str, int], bool] = {}
        if weeks is not None:
            runs = np.column_stack([weeks.numbers(day) == 1 for day in _WEEKDAYS]).tolist()
            first, last = (_days(weeks, column).tolist() for column in ("start_date", "end_date"))
            patterns = zip(first, last, runs, strict=True)
            self._weeks = dict(zip(weeks.text("service_id"), patterns, strict=True))
        if dates is not None:
            kinds = dates.numbers("exception_type")
            dates.refuse((kinds != 1) & (kinds != 2), "exception_type", "is neither 1 nor 2")
            keys = zip(dates.text("service_id"), _days(dates, "date").tolist(), strict=True)
            self._exceptions = dict(zip(keys, (kinds == 1).tolist(), strict=True))
        self._services = {*self._weeks, *(service for service, _ in self._exceptions)}

    def __contains__(self, service: str) -> bool:
        return service in self._services

    def runs(self, service: str, date: datetime.date) -> bool:
        day = date.toordinal()
        return self._exceptions.get((service, day), self._runs_weekly(service, day))

    def _runs_weekly(self, service: str, day: int) -> bool:
        first, last, weekdays = self._weeks.get(service, (1, 0, []))
        return first <= day <= last and weekdays[_weekday(day)]

    def totals(self, trains: Mapping[str, int]) -> tuple[Ints, Ints]:
        """The days with any trains and how many each has, from the trains of each service."""
        known = [day for week in self._weeks.values() for day in week[:2]]
        known += [day for _, day in self._exceptions]
        start = min(known)
        # A feed may run until the year 9999, so weeks are added as steps and not day by day.
        steps = np.zeros(((max(known) - start) // 7 + 3) * 7, np.intp)
        for service, (first, last, weekdays) in self._weeks.items():
            for day in range(first, min(first + 7, last + 1)):
                count = trains.get(service, 0) * weekdays[_weekday(day)]
                steps[day - start] += count
                steps[last - (last - day) % 7 + 7 - start] -= count
        totals = steps.reshape(-1, 7).cumsum(axis=0).ravel()
        for (service, day), runs in self._exceptions.items():
            if runs != self._runs_weekly(service, day):
                totals[day - start] += trains.get(service, 0) * (1 if runs else -1)
        return start + np.flatnonzero(totals), totals[totals > 0]
