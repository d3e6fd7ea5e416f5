"""The planned and the actual time in each row, however the table states them."""

import re
from dataclasses import dataclass, field

import numpy as np

from driver_agent.errors import InputError
from driver_lab.studies.realised.columns import (
    durations,
    find,
    find_duration,
    states_unit,
)
from rail_kit.arrays import Floats
from rail_kit.tables import Table
from rail_kit.tables.table import column_key
from rail_kit.tables.times import DAY

_CLOCKS = ("arrival", "departure", "time")
_ROLES = (*_CLOCKS, *(f"planned_{role}" for role in _CLOCKS), "forecast_time")
_UNQUALIFIED = {  # names that do not say whether a time is planned or actual
    *("arrival", "arrivaltime", "arr", "ankunft", "aankomst", "time", "timestamp"),
    *("departure", "departuretime", "dep", "abfahrt", "vertrek"),
}
_CONVINCING = 15  # distinct figures; of so many counts of seconds, one would have minutes over 59
_USUAL_MINUTES, _USUAL_SECONDS = 10, 45  # the median delay is at most, or at least, this


@dataclass
class Clock:
    """Times of day stay under two days. `notes` gathers what the reader should be told."""

    table: Table
    zone: str | None
    notes: list[str] = field(default_factory=list)

    def moments(self, role: str) -> Floats:
        """NaN throughout if there is no such column."""
        column = find(self.table, role)
        return np.full(len(self.table), np.nan) if column is None else self._read(column)

    def actual_and_planned(self, role: str) -> tuple[Floats, Floats]:
        table = self.table
        given, plan = find(table, role), find(table, f"planned_{role}")
        times, planned = self.moments(role), self.moments(f"planned_{role}")
        late = find_duration(table, f"{role}_delay")
        if late is None or (given and (plan or not _is_unqualified(given))):
            return times, planned
        delays = self._delays(late)
        if given is None:
            return planned + delays, planned
        if _on_the_minute(times):
            self._note("Its times were taken as planned ones, and its delays were added to them.")
            return times + delays, times
        if _on_the_minute(times - delays):
            return times, times - delays
        raise InputError(
            f"{table.path}: beside {late!r}, {given!r} may hold planned or actual times; "
            f"call it planned_{role} or actual_{role}"
        )

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _delays(self, column: str) -> Floats:
        """Archives give minutes or seconds under one name, so only clear figures settle it."""
        table = self.table
        delays = durations(table, column)
        if states_unit(table, column):
            return delays
        if column_key(column).startswith("stop"):  # Rijden de Treinen
            return 60 * delays
        both = [find_duration(table, f"{role}_delay") for role in _CLOCKS]
        sizes = np.abs(np.concatenate([durations(table, each) for each in both if each]))
        usual = np.median(sizes[sizes > 0]) if (sizes > 0).any() else 0.0
        if _USUAL_MINUTES < usual < _USUAL_SECONDS:
            raise InputError(
                f"{table.path}: the delays in {column!r} may be minutes or seconds; "
                f"call it {column}_min or {column}_s"
            )
        unit, factor = ("minutes", 60) if usual <= _USUAL_MINUTES else ("seconds", 1)
        self._note(f"Its delays name no unit, and by their size were read as {unit}.")
        return factor * delays

    def _read(self, column: str) -> Floats:
        table = self.table
        if not table.is_figures(column):
            return table.times(column, zone=self.zone).seconds
        figures = table.numbers(column)
        known = figures[np.isfinite(figures)]
        if (known % 1).any() or known.min() < 0 or known.max() > 480_000:
            if known.min() >= 0 and known.max() < 2:  # a spreadsheet's share of a day
                return np.round(figures * DAY, 3)
            return table.times(column, zone=self.zone).seconds
        width = 0 if re.search(r"[\[(]s\w*[\])]", column) else self._clock_width(column)
        if not width:
            return figures
        clock = figures * (100 if width == 4 else 1)
        table.refuse(~_is_clock(clock) & np.isfinite(clock), column, "is not a time of day")
        return np.asarray(3600 * (clock // 10_000) + 60 * (clock // 100 % 100) + clock % 100)

    def _clock_width(self, column: str) -> int:
        """4 for HHMM, 6 for HHMMSS and 0 for seconds, judged with all columns like this one."""

        def digits(name: str) -> list[str]:
            return [c for c in self.table.cells[name].values if c.isdecimal() and len(c) < 7]

        own = digits(column)
        width = 4 if max(map(len, own), default=0) <= 4 else 6
        others = (digits(name) for role in _ROLES if (name := find(self.table, role)))
        cells = {cell for each in others for cell in each}
        if any(len(cell) == width and cell[0] == "0" for cell in cells):
            return width
        figures = np.array([float(cell) for cell in cells if len(cell) <= width])
        if not _is_clock(figures * (100 if width == 4 else 1)).all():
            return 0
        if len(figures) >= _CONVINCING and (figures % 100).any():
            return width
        cause = f"may be {'HHMMSS'[:width]} or seconds; write HH:MM, or end the header in [s]"
        self.table.refuse(self.table.cells[column].each(bool), column, cause)
        return 0


def _is_clock(hhmmss: Floats) -> np.ndarray:
    return (hhmmss % 100 < 60) & (hhmmss // 100 % 100 < 60) & (hhmmss < 480_000)


def _is_unqualified(column: str) -> bool:
    return column_key(re.sub(r"[\[(].*", "", column)).removeprefix("stop") in _UNQUALIFIED


def _on_the_minute(seconds: Floats) -> bool:
    """Or on the half, as some timetables are."""
    return not np.nan_to_num(seconds % 30).any()
