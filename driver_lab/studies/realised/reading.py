"""Tells which kind of table it is given, and counts the rides that cannot be used."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.realised import calls
from driver_lab.studies.realised.columns import (
    durations,
    find,
    find_duration,
    known_columns,
    texts,
    words,
)
from driver_lab.studies.realised.moments import Clock
from driver_lab.studies.realised.names import respelled
from fitting.logs.files import files_in
from rail_kit.inputs import is_archive
from rail_kit.limits import TIMES_BYTES
from rail_kit.parallel import Progress
from rail_kit.phrases import listed
from rail_kit.tables import Header, Table, Want, read_tables
from rail_kit.tables.sources.frames import frame_table
from rail_kit.tables.table import OtherTableError

Source: TypeAlias = pd.DataFrame | str | Path

_LONGEST_RIDE = 12 * 3600.0  # s
_BY_CHANCE = 5  # rides that may all take whole minutes on a finer clock
_REPLACEMENT = re.compile("bus|taxi|tram|metro")  # as in "Stopbus ipv trein"
_FAULTS = ("cancelled", "forecast")
_KEPT = ["journey", "train", "from", "to", "driving_time_s", "planned_s", "fold"]


@dataclass(frozen=True)
class Realised:
    """`rides` has the columns journey, train, from, to, driving_time_s and planned_s, and fold if
    the table has one. `left_out` counts the other rides by cause."""

    rides: pd.DataFrame
    left_out: dict[str, int]
    source: str
    skipped: tuple[str, ...] = ()  # a sentence for each GPS log that gave no ride
    notes: tuple[str, ...] = ()  # sentences on how the table was read


def read_realised(
    source: Source,
    *,
    name: str = "the table",
    simulated: bool = False,
    time_zone: str | None = None,
    progress: Progress | None = None,
    columns: Callable[[Header], list[str]] | None = None,
) -> Realised:
    """Read a table with a row per section, per stop or per event. `name` is a DataFrame's."""
    if isinstance(source, pd.DataFrame):
        table = frame_table(source, name)
    else:
        want = Want(columns or wanted_columns, most_bytes=TIMES_BYTES, progress=progress)
        table = _only_table(Path(source), want)
    if "variant" in table.columns and len(table.cells["variant"].values) > 1:
        raise InputError(
            f"{table.path}: it mixes the variants of a sweep; `sweep --observed` scores each"
        )
    clock, path = Clock(table, time_zone), str(table.path)
    rides = respelled(_rides(clock, progress))
    notes, stated = clock.notes, find_duration(table, "driving_time")
    del table, clock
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
    rides = sift(rides[[key for key in _KEPT if key in rides]], causes, left_out, path)
    rides["planned_s"] = rides["planned_s"].where(rides["planned_s"].between(0, 1e9, "right"))
    if not (rides["driving_time_s"] % 60).any() and (not stated or len(rides) > _BY_CHANCE):
        notes.append("Its times are whole minutes, which is coarse: a ride may be a minute off.")
    named = tuple(f"{Path(path).name}: {note[0].lower()}{note[1:]}" for note in notes)
    return Realised(rides, left_out, path, notes=named)


def _only_table(path: Path, want: Want) -> Table:
    files = files_in(path) if is_archive(path) else [path]
    tables = read_tables(files[0], want) if len(files) == 1 else []
    if len(tables) != 1:
        names = listed([each.name for each in [table.path for table in tables] or files])
        advice = "keep one sheet" if tables else f"name one, as in {files[0]}"
        raise InputError(f"{path}: it holds several tables ({names}); {advice}")
    return tables[0]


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
    return (rides if kept.all() else rides[kept]).reset_index(drop=True)


def wanted_columns(header: Header) -> list[str]:
    _layout(header)
    return known_columns(header)


def _layout(header: Header) -> str:
    """What a row is: a section, a stop or an event."""

    def has(*roles: str) -> bool:
        return all(find(header, role) for role in roles)

    def timed(role: str) -> bool:
        return has(role) or bool(has(f"planned_{role}") and find_duration(header, f"{role}_delay"))

    both = timed("arrival") and timed("departure")
    if has("from", "to") and find_duration(header, "driving_time"):
        return "section"
    # In a table of stops, "origin" and "destination" are the ends of the whole journey.
    if has("station") and (both or (has("event") and timed("time"))):
        if not (has("journey") or has("train")):
            header.require("train")
        return "stop" if both else "event"
    if has("from", "to") and both:
        return "section"
    found = ", ".join(repr(name[:30]) for name in header.columns[:12])
    raise OtherTableError(
        f"{header.path}: not a table of driving times. It needs the columns from, to and "
        "driving_time_s; or train, station, arrival and departure; or train, station, event and "
        f"time. Its columns are {found}{', ...' * (len(header.columns) > 12)}"
    )


def _rides(clock: Clock, progress: Progress | None) -> pd.DataFrame:
    layout = _layout(clock.table)
    if layout == "section":
        return _section_rows(clock)
    rows = calls.stop_rows(clock) if layout == "stop" else calls.event_rows(clock)
    return calls.rides_between(clock.table, rows, _who(clock.table), progress)


def _who(table: Table) -> calls.Columns:
    """The journey, train and fold of each row."""
    train, journey = texts(table, "train"), texts(table, "journey")
    day = texts(table, "date") if find(table, "date") else texts(table, "occasion")
    name = journey.joined(train, lambda own, other: own or other)
    by_road = words(table, "service").each(_REPLACEMENT.search)
    who = {
        "journey": name.joined(day, lambda own, date: f"{date} {own}" if date else own),
        "train": train.joined(journey, lambda own, other: own or other),
        "dated": day.each(bool),
        "road": by_road | ~words(table, "product").among({"", "zug", "zahnradbahn"}),
    }
    return who | {"fold": texts(table, "fold")} if find(table, "fold") else who


def _section_rows(clock: Clock) -> pd.DataFrame:
    table = clock.table
    status = calls.statuses(table, clock.notes)
    rides = calls.frame_of(
        _who(table)
        | {side: texts(table, side) for side in ("from", "to")}
        | _spans(clock)
        | {key: status[f"departure_{key}"] | status[f"arrival_{key}"] for key in _FAULTS}
    )
    nameless = rides["train"] == ""
    if not (rides["dated"] | nameless).all():
        # No journey covers a section twice: without a date, a train's second time is another day's.
        repeat = rides.groupby(["journey", "from", "to"], sort=False).cumcount()
        rides["journey"] = calls.numbered(
            rides["journey"], repeat.mask(rides["dated"] | nameless, 0)
        )
    rides.loc[nameless, "journey"] = [f"row {row + 1}" for row in np.flatnonzero(nameless)]
    return rides


def _spans(clock: Clock) -> calls.Columns:
    """The driving time and the planned one: as stated, or else from departure to arrival."""
    table = clock.table
    driven, planned = (find_duration(table, r) for r in ("driving_time", "planned_duration"))
    if driven:
        actual = durations(table, driven)
        ends = [] if planned else [clock.moments(f"planned_{s}") for s in ("departure", "arrival")]
    else:
        leaves, arrives = (clock.actual_and_planned(side) for side in ("departure", "arrival"))
        actual = calls.elapsed(pd.Series(leaves[0]), pd.Series(arrives[0])).to_numpy()
        ends = [leaves[1], arrives[1]]
    plan = durations(table, planned) if planned else calls.elapsed(*map(pd.Series, ends))
    return {"driving_time_s": actual, "planned_s": plan}
