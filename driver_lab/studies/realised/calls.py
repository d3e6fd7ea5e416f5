"""Rides from a table with a row per stop, or per arrival and departure."""

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.realised.columns import find, flags, texts, words
from rail_kit.arrays import Floats
from rail_kit.tables import Table
from rail_kit.tables.times import DAY

_ARRIVALS = {"arrival", "arrive", "arr", "a", "an", "ankunft", "aankomst", "ka"}
_DEPARTURES = {"departure", "depart", "dep", "d", "ab", "abfahrt", "vertrek", "v", "kv"}
_PASSES = {"pass", "passing", "passage", "p", "durchfahrt", "doorkomst"}
_MEASURED = {"real", "ist", "actual", "measured", "realised", "realized"}
_FORECAST = {"prognose", "geschaetzt", "forecast", "estimated", "predicted", "expected"}
_UNMEASURED = {"unbekannt", "unknown", "scheduled", "planned"}
_CANCELLED = {"cancelled", "canceled"}

_NEXT_JOURNEY = 8 * 3600.0  # s without a call, after which a train's number is another day's
_SIDES = ("arrival", "departure")


def moments(table: Table, role: str, zone: str | None) -> Floats:
    """NaN throughout if there is no such column. Times of day stay under two days."""
    column = find(table, role)
    if column is None:
        return np.full(len(table), np.nan)
    return table.times(column, zone=zone).seconds


def elapsed(start: pd.Series, end: pd.Series) -> pd.Series:
    """A step back of over half a day, and less than a whole one, has crossed midnight."""
    step = end - start
    return step.mask(step.between(-DAY, -DAY / 2, inclusive="neither"), step + DAY)


def statuses(table: Table, side: str) -> pd.DataFrame:
    """Where a column calls some times measured, an empty cell means a forecast, as in Ist-Daten."""
    said = words(table, f"{side}_status")
    forecast = said.isin(_FORECAST | _UNMEASURED) | (said.eq("") & said.isin(_MEASURED).any())
    cancelled = said.isin(_CANCELLED) | flags(table, "cancelled")
    return pd.DataFrame({f"{side}_forecast": forecast, f"{side}_cancelled": cancelled})


def stop_rows(table: Table, zone: str | None) -> pd.DataFrame:
    roles = (*_SIDES, "planned_arrival", "planned_departure")
    times = pd.DataFrame({role: moments(table, role, zone) for role in roles})
    rows = pd.concat([times, *(statuses(table, side) for side in _SIDES)], axis=1)
    return rows.assign(event="stop")


def event_rows(table: Table, zone: str | None) -> pd.DataFrame:
    """Each event as a stop of which only one side is known."""
    kinds = _kinds(table)
    actual, planned, forecast = (
        pd.Series(moments(table, role, zone)) for role in ("time", "planned_time", "forecast_time")
    )
    rows = pd.DataFrame({"event": kinds})
    for side in _SIDES:
        own, status = kinds == side, statuses(table, side)
        rows[side], rows[f"planned_{side}"] = actual.where(own), planned.where(own)
        status[f"{side}_forecast"] |= actual.isna() & forecast.notna()
        rows[status.columns] = status.mul(own, axis=0).astype(bool)
    return rows


def _kinds(table: Table) -> pd.Series:
    said = words(table, "event")
    kinds = (("arrival", _ARRIVALS), ("departure", _DEPARTURES), ("pass", _PASSES))
    meanings = {word: kind for kind, known in kinds for word in known}
    if said.isin(["v", "kv"]).any():
        meanings["d"] = "pass"  # beside V for vertrek, D is doorkomst
    found = said.map(meanings)
    if found.isna().any():
        cause = "is not an arrival, a departure or a pass"
        raise table.fault(int(found.isna().argmax()), find(table, "event") or "", cause)
    return found


def rides_between(table: Table, rows: pd.DataFrame, who: pd.DataFrame) -> pd.DataFrame:
    """A ride for every two successive stops. A stop without times is never bridged."""
    calls = pd.concat([rows, who], axis=1).assign(station=texts(table, "station"))
    sequence = find(table, "sequence")
    calls["sequence"] = table.numbers(sequence) if sequence else 0.0
    passes = flags(table, "passes") | ~flags(table, "stops", default=True)
    stops = _merged(_in_order(calls[~passes & (calls["event"] != "pass")]))
    after = stops.shift(-1)
    rides = pd.DataFrame(
        {
            **{column: stops[column] for column in who},
            "from": stops["station"],
            "to": after["station"],
            "driving_time_s": elapsed(stops["departure"], after["arrival"]),
            "planned_s": elapsed(stops["planned_departure"], after["planned_arrival"]),
            **{
                fault: stops[f"departure_{fault}"] | after[f"arrival_{fault}"].eq(True)
                for fault in ("cancelled", "forecast")
            },
        }
    )[stops["journey"] == after["journey"]]
    if rides.empty:
        raise InputError(f"{table.path}: {_why_no_section(stops)}")
    return rides


def _in_order(calls: pd.DataFrame) -> pd.DataFrame:
    """By the timetable where there is one, so that a wrong time cannot reorder the stops."""
    planned = calls["planned_departure"].fillna(calls["planned_arrival"])
    actual = calls["departure"].fillna(calls["arrival"])
    usual = planned.fillna(actual)
    if not usual.max() > 2 * DAY:
        calls = calls.assign(journey=_repeats_apart(calls))
    journeys = calls["journey"]
    usual = usual.groupby(journeys).ffill().groupby(journeys).bfill()
    step = usual.groupby(journeys).diff().fillna(0.0)
    # Under a date of operation a journey is one day's, so a step of most of a day is midnight.
    wraps = (calls["dated"] | (usual < 2 * DAY)) & (step.abs() < DAY)
    usual -= (DAY * (step / DAY).round() * wraps).groupby(journeys).cumsum()
    lateness = (actual - planned + DAY / 2) % DAY
    ordered = calls.assign(when=usual, tie=lateness).sort_values(
        ["journey", "when", "tie"] if calls["sequence"].nunique() < 2 else ["journey", "when"]
    )
    ordered["journey"] = _days_apart(ordered)
    return ordered.sort_values(["journey", "sequence"], kind="stable")


def _repeats_apart(calls: pd.DataFrame) -> pd.Series:
    """With no date anywhere, a train's second call at a station belongs to its second journey."""
    repeat = calls.groupby(["journey", "station", "event"]).cumcount()
    return numbered(calls["journey"], repeat.where(~calls["dated"], 0))


def _days_apart(ordered: pd.DataFrame) -> pd.Series:
    journeys = ordered["journey"]
    pause = (ordered["when"].groupby(journeys).diff() > _NEXT_JOURNEY) & ~ordered["dated"]
    return numbered(journeys, pause.groupby(journeys).cumsum())


def numbered(journeys: pd.Series, repeat: pd.Series) -> pd.Series:
    return journeys.where(repeat == 0, journeys + " #" + (repeat + 1).astype(str))


def _merged(calls: pd.DataFrame) -> pd.DataFrame:
    """Successive rows at one station are one stop."""
    place = calls[["journey", "station"]]
    visits = calls.groupby((place != place.shift()).any(axis=1).cumsum())
    faults = [column for column in calls if column.endswith(("_forecast", "_cancelled"))]
    return visits.first().assign(**visits[faults].max()).reset_index(drop=True)


def _why_no_section(stops: pd.DataFrame) -> str:
    if stops.empty:
        return "it yields no section, as no train in it stops anywhere"
    stations = stops["station"].unique()
    where = f"only at {stations[0]}" if len(stations) == 1 else "at only one station each"
    return (
        f"it yields no section: its {len(stops):,} journeys call {where}, and a driving time needs "
        "a departure from one station and the arrival at the next"
    )
