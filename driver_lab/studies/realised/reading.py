"""Tells which kind of table it is given, and counts the rides that cannot be used."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.realised import calls
from driver_lab.studies.realised.columns import durations, find, find_duration, texts, words
from driver_lab.studies.realised.frames import frame_table
from rail_kit.tables import Table, read_table

Source: TypeAlias = pd.DataFrame | str | Path

_LONGEST_RIDE = 12 * 3600.0  # s
_KEPT = ["journey", "train", "from", "to", "driving_time_s", "planned_s", "fold"]


@dataclass(frozen=True)
class Realised:
    """`rides` has the columns journey, train, from, to, driving_time_s and planned_s, and fold if
    the table has one. `left_out` counts the other rides by cause."""

    rides: pd.DataFrame
    left_out: dict[str, int]
    source: str
    skipped: tuple[str, ...] = ()  # a sentence for each GPS log that gave no ride


def read_realised(
    source: Source,
    *,
    name: str = "the table",
    simulated: bool = False,
    time_zone: str | None = None,
) -> Realised:
    """Read a table with a row per section, per stop or per event. `name` is a DataFrame's."""
    table = frame_table(source, name) if isinstance(source, pd.DataFrame) else read_table(source)
    return realised_in(table, simulated=simulated, time_zone=time_zone)


def realised_in(table: Table, *, simulated: bool = False, time_zone: str | None = None) -> Realised:
    if "variant" in table.columns and len(set(table.text("variant"))) > 1:
        raise InputError(
            f"{table.path}: it mixes the variants of a sweep; `sweep --observed` scores each"
        )
    rides = _rides(table, time_zone)
    for side in ("from", "to"):
        names = rides[side].unique()
        rides[side] = rides[side].map({at: unicodedata.normalize("NFC", at) for at in names})
    time = rides["driving_time_s"]
    causes = {
        "not by train": rides["road"],
        "cancelled": rides["cancelled"],
        "with only a forecast time": rides["forecast"],
        "without a station's name": rides["from"].eq("") | rides["to"].eq(""),
        "without a time": time.isna(),
        # A simulated train may wait at a red for as long as the scenario holds it.
        "with an impossible time": ~time.between(0, 1e9 if simulated else _LONGEST_RIDE, "right"),
    }
    left_out: dict[str, int] = {}
    rides = sift(rides, causes, left_out, str(table.path))
    rides["planned_s"] = rides["planned_s"].where(rides["planned_s"].between(0, 1e9, "right"))
    return Realised(rides[[key for key in _KEPT if key in rides]], left_out, str(table.path))


def sift(
    rides: pd.DataFrame, causes: dict[str, pd.Series], left_out: dict[str, int], source: str
) -> pd.DataFrame:
    """The rides to which no cause applies. Each other is added to `left_out`, under its first."""
    kept = pd.Series(True, index=rides.index)
    for cause, faulty in causes.items():
        if count := int((faulty & kept).sum()):
            left_out[cause] = count
        kept &= ~faulty
    if not kept.any():
        counted = "; ".join(f"{count:,} {cause}" for cause, count in left_out.items())
        raise InputError(f"{source}: every ride is left out: {counted}")
    return rides[kept].reset_index(drop=True)


def _rides(table: Table, zone: str | None) -> pd.DataFrame:
    def has(*roles: str) -> bool:
        return all(find(table, role) for role in roles)

    timed = has("arrival", "departure")
    if has("from", "to") and find_duration(table, "driving_time"):
        return _section_rows(table, zone)
    # In a table of stops, "origin" and "destination" are the ends of the whole journey.
    if has("station") and (timed or has("event", "time")):
        if not (has("journey") or has("train")):
            table.require("train")
        rows = calls.stop_rows(table, zone) if timed else calls.event_rows(table, zone)
        return calls.rides_between(table, rows, _who(table))
    if has("from", "to") and timed:
        return _section_rows(table, zone)
    found = ", ".join(repr(name[:30]) for name in table.columns[:12])
    raise InputError(
        f"{table.path}: not a table of driving times. It needs the columns from, to and "
        "driving_time_s; or train, station, arrival and departure; or train, station, event and "
        f"time. Its columns are {found}{', ...' * (len(table.columns) > 12)}"
    )


def _who(table: Table) -> pd.DataFrame:
    """The journey, train and fold of each row."""
    train, journey = texts(table, "train"), texts(table, "journey")
    day = texts(table, "date") if find(table, "date") else texts(table, "occasion")
    name = journey.where(journey != "", train)
    who = pd.DataFrame(
        {
            "journey": name.where(day == "", day + " " + name),
            "train": train.where(train != "", journey),
            "dated": day != "",
            "road": ~words(table, "product").isin(["", "zug", "zahnradbahn"]),
        }
    )
    return who.assign(fold=texts(table, "fold")) if find(table, "fold") else who


def _section_rows(table: Table, zone: str | None) -> pd.DataFrame:
    def span(role: str, start: str, end: str) -> pd.Series:
        if column := find_duration(table, role):
            return pd.Series(durations(table, column))
        return calls.elapsed(*(pd.Series(calls.moments(table, at, zone)) for at in (start, end)))

    leaves, arrives = calls.statuses(table, "departure"), calls.statuses(table, "arrival")
    rides = _who(table).assign(
        **{side: texts(table, side) for side in ("from", "to")},
        driving_time_s=span("driving_time", "departure", "arrival"),
        planned_s=span("planned_duration", "planned_departure", "planned_arrival"),
        cancelled=leaves["departure_cancelled"] | arrives["arrival_cancelled"],
        forecast=leaves["departure_forecast"] | arrives["arrival_forecast"],
    )
    # No journey covers a section twice: without a date, a train's second time is another day's.
    repeat = rides.groupby(["journey", "from", "to"]).cumcount()
    rides["journey"] = calls.numbered(rides["journey"], repeat.where(~rides["dated"], 0))
    nameless = rides["train"] == ""
    rides.loc[nameless, "journey"] = [f"row {row + 1}" for row in np.flatnonzero(nameless)]
    return rides
