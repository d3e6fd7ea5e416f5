"""Rides from a table with a row per stop, or per arrival and departure."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.realised.columns import find, flags, texts, words
from driver_lab.studies.realised.moments import Clock
from rail_kit.arrays import Ints
from rail_kit.parallel import Progress
from rail_kit.tables import Table
from rail_kit.tables.coded import Coded
from rail_kit.tables.times import DAY

Columns = dict[str, Any]
"""Of equal length, each an array or `Coded`."""

_ARRIVALS = {"arrival", "arrive", "arr", "a", "an", "ankunft", "aankomst", "ka"}
_DEPARTURES = {"departure", "depart", "dep", "d", "ab", "abfahrt", "vertrek", "v", "kv"}
_PASSES = {"pass", "passing", "passage", "p", "durchfahrt", "doorkomst"}
_MEASURED = {"real", "ist", "actual", "measured", "realised", "realized"}
_FORECAST = {"prognose", "forecast", "estimated", "predicted", "expected"}
_ESTIMATED = {"geschaetzt", "geschatzt"}  # from a report nearby; all that older Ist-Daten have
_UNMEASURED = {"unbekannt", "unknown", "scheduled", "planned"}
_CANCELLED = {"cancelled", "canceled"}

_NEXT_JOURNEY = 8 * 3600.0  # s without a call, after which a train's number is another day's
_SIDES = ("arrival", "departure")
_PART = 100_000  # rows that are put in order at a time


def frame_of(columns: Mapping[str, Any]) -> pd.DataFrame:
    series = {k: v.series() if isinstance(v, Coded) else v for k, v in columns.items()}
    return pd.DataFrame(series, copy=False)


def elapsed(start: pd.Series, end: pd.Series) -> pd.Series:
    """A step back of over half a day, and less than a whole one, has crossed midnight."""
    step = end - start
    return step.mask(step.between(-DAY, -DAY / 2, inclusive="neither"), step + DAY)


def statuses(table: Table, notes: list[str]) -> Columns:
    """Where a table calls some times measured, an empty cell means a forecast, as in Ist-Daten."""
    said = {side: words(table, f"{side}_status") for side in _SIDES}
    used = {word for each in said.values() for word in each.values}
    measured = _MEASURED
    if used.isdisjoint(_MEASURED) and not used.isdisjoint(_ESTIMATED):
        measured = _ESTIMATED
        notes.append("No time in it is measured (REAL), so the estimated ones (GESCHAETZT) count.")
    unmeasured = (_FORECAST | _UNMEASURED | _ESTIMATED) - measured
    columns = {}
    for side, own in said.items():
        blank = {""} if measured.intersection(own.values) else set()
        columns[f"{side}_forecast"] = own.among(unmeasured | blank)
        columns[f"{side}_cancelled"] = (
            own.among(_CANCELLED) | flags(table, "cancelled") | flags(table, f"{side}_cancelled")
        )
    return columns


def stop_rows(clock: Clock) -> Columns:
    rows = statuses(clock.table, clock.notes)
    for side in _SIDES:
        rows[side], rows[f"planned_{side}"] = clock.actual_and_planned(side)
    return rows | {"event": Coded(np.zeros(len(clock.table), np.uint8), ["stop"])}


def event_rows(clock: Clock) -> Columns:
    """Each event as a stop of which only one side is known."""
    kinds = _kinds(clock.table)
    actual, planned = clock.actual_and_planned("time")
    only_forecast = np.isnan(actual) & ~np.isnan(clock.moments("forecast_time"))
    rows = statuses(clock.table, clock.notes)
    rows["event"] = kinds
    for side in _SIDES:
        own = kinds.among({side})
        rows[side], rows[f"planned_{side}"] = (np.where(own, t, np.nan) for t in (actual, planned))
        rows[f"{side}_forecast"] = (rows[f"{side}_forecast"] | only_forecast) & own
        rows[f"{side}_cancelled"] &= own
    return rows


def _kinds(table: Table) -> Coded:
    said = words(table, "event")
    kinds = (("arrival", _ARRIVALS), ("departure", _DEPARTURES), ("pass", _PASSES))
    meanings = {word: kind for kind, known in kinds for word in known}
    if {"v", "kv"}.intersection(said.values):
        meanings["d"] = "pass"  # beside V for vertrek, D is doorkomst
    cause = "is not an arrival, a departure or a pass"
    table.refuse(~said.among(meanings), find(table, "event") or "", cause)
    return said.changed(meanings.__getitem__)


def rides_between(
    table: Table, rows: Columns, who: Columns, progress: Progress | None
) -> pd.DataFrame:
    """A ride for every two successive stops. A stop without times is never bridged."""
    calls = rows | who | {"station": texts(table, "station")}
    if sequence := find(table, "sequence"):
        calls["sequence"] = table.numbers(sequence)
    passes = flags(table, "passes") | ~flags(table, "stops", default=True)
    passes |= texts(table, "pickup").among({"1"}) & texts(table, "drop_off").among({"1"})
    stops = np.flatnonzero(~passes & ~rows["event"].among({"pass"}))
    if not len(stops):
        raise InputError(f"{table.path}: it yields no section, as no train in it stops anywhere")
    parts, journeys, done = [], 0, 0
    for part in _whole_journeys(who["journey"], stops):
        visits = _merged(_in_order(frame_of({key: each[part] for key, each in calls.items()})))
        parts.append(_rides(visits, list(who)))
        journeys, done = journeys + len(visits), done + len(part)
        if progress:
            progress("Joining stops", done, len(stops))
    if not any(map(len, parts)):
        raise InputError(f"{table.path}: {_why_no_section(journeys, calls['station'][stops])}")
    return pd.concat(parts, ignore_index=True)


def _whole_journeys(journeys: Coded, rows: Ints) -> Iterator[Ints]:
    """These rows in parts, by the journeys' names, and otherwise in the order of the table."""
    by_name = sorted(range(len(journeys.values)), key=journeys.values.__getitem__)
    ranks = np.argsort(by_name)[journeys.codes[rows]]
    order = np.argsort(ranks, kind="stable")
    ranks = ranks[order]
    cuts = np.unique(np.searchsorted(ranks, ranks[::_PART]))
    yield from np.split(rows[order], cuts[1:])


def _rides(stops: pd.DataFrame, who: list[str]) -> pd.DataFrame:
    first = stops["journey"].to_numpy()[:-1] == stops["journey"].to_numpy()[1:]
    here, after = (side[first].reset_index(drop=True) for side in (stops[:-1], stops[1:]))
    return pd.DataFrame(
        {
            **{column: here[column] for column in who},
            "from": here["station"],
            "to": after["station"],
            "driving_time_s": elapsed(here["departure"], after["arrival"]),
            "planned_s": elapsed(here["planned_departure"], after["planned_arrival"]),
            **{
                fault: here[f"departure_{fault}"] | after[f"arrival_{fault}"]
                for fault in ("cancelled", "forecast")
            },
        }
    )


def _in_order(calls: pd.DataFrame) -> pd.DataFrame:
    """By the timetable where there is one, so that a wrong time cannot reorder the stops."""
    planned = calls["planned_departure"].fillna(calls["planned_arrival"])
    actual = calls["departure"].fillna(calls["arrival"])
    usual = planned.fillna(actual)
    if not usual.max() > 2 * DAY:
        calls = calls.assign(journey=_repeats_apart(calls))
    journeys = pd.factorize(calls["journey"])[0]
    usual = usual.groupby(journeys).ffill().groupby(journeys).bfill()
    step = usual.groupby(journeys).diff().fillna(0.0)
    # Under a date of operation a journey is one day's, so a step of most of a day is midnight.
    wraps = (calls["dated"] | (usual < 2 * DAY)) & (step.abs() < DAY)
    usual -= (DAY * (step / DAY).round() * wraps).groupby(journeys).cumsum()
    lateness = (actual - planned + DAY / 2) % DAY
    in_sequence = "sequence" in calls and calls["sequence"].nunique() > 1
    ordered = calls.assign(when=usual, tie=lateness).sort_values(
        ["journey", "when"] if in_sequence else ["journey", "when", "tie"]
    )
    ordered["journey"] = _days_apart(ordered)
    return ordered.sort_values(["journey", *["sequence"] * in_sequence], kind="stable")


def _repeats_apart(calls: pd.DataFrame) -> pd.Series:
    """With no date anywhere, a train's second call at a station belongs to its second journey."""
    repeat = calls.groupby(["journey", "station", "event"]).cumcount()
    return numbered(calls["journey"], repeat.where(~calls["dated"], 0))


def _days_apart(ordered: pd.DataFrame) -> pd.Series:
    journeys = ordered["journey"]
    pause = (ordered["when"].groupby(journeys).diff() > _NEXT_JOURNEY) & ~ordered["dated"]
    return numbered(journeys, pause.groupby(journeys).cumsum())


def numbered(journeys: pd.Series, repeat: pd.Series) -> pd.Series:
    names, again = journeys.to_numpy(object, copy=True), repeat.to_numpy() > 0
    names[again] = [f"{a} #{b + 1}" for a, b in zip(names[again], repeat[again], strict=True)]
    return pd.Series(names, journeys.index, object)


def _merged(calls: pd.DataFrame) -> pd.DataFrame:
    """Successive rows at one station are one stop."""
    place = calls[["journey", "station"]]
    arrives = (place != place.shift()).any(axis=1)
    if arrives.all():
        return calls
    visits = calls.groupby(arrives.cumsum())
    faults = [column for column in calls if column.endswith(("_forecast", "_cancelled"))]
    return visits.first().assign(**visits[faults].max()).reset_index(drop=True)


def _why_no_section(journeys: int, stations: Coded) -> str:
    if stations.values == [""]:
        return "it yields no section, as its column of stations is empty"
    one = len(stations.values) == 1
    where = f"only at {stations.values[0]}" if one else "at only one station each"
    return (
        f"it yields no section: its {journeys:,} journeys call {where}, and a driving time needs "
        "a departure from one station and the arrival at the next"
    )
