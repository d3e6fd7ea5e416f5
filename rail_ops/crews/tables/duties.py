"""Duties, and the table that holds them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from rail_kit import limits
from rail_kit.phrases import clock
from rail_kit.tables import Header, Table
from rail_kit.tables.cells import (
    TableSource,
    clock_columns,
    names,
    open_table,
    run_on,
)
from rail_kit.tables.table import column_key

COLUMNS = ("duty", "kind", "train", "from", "departure", "to", "arrival")
ON_A_TRAIN = ("drive", "ride")
MOVES = (*ON_A_TRAIN, "taxi")
KINDS = ("sign_on", *MOVES, "break", "standby", "sign_off")

_SPELLINGS = {column_key(kind): kind for kind in KINDS}


class Row(NamedTuple):
    kind: str
    train: str
    origin: str
    departure: int
    destination: str
    arrival: int

    @property
    def length(self) -> int:
        return self.arrival - self.departure


def stay(kind: str, station: str, start: int, end: int) -> Row:
    """A row that does not move."""
    return Row(kind, "", station, start, station, end)


class Duty(NamedTuple):
    name: str
    rows: tuple[Row, ...]
    planned_end: int  # before any repair, so that overtime cannot pile up over several

    @property
    def base(self) -> str:
        return self.rows[0].origin

    @property
    def start(self) -> int:
        return self.rows[0].departure

    @property
    def end(self) -> int:
        return self.rows[-1].arrival

    @property
    def is_standby(self) -> bool:
        kinds = {row.kind for row in self.rows}
        return "standby" in kinds and "drive" not in kinds


def duties_frame(duties: Iterable[Duty]) -> pd.DataFrame:
    """With the column `planned_end` only if a duty has overtime."""
    rows = [
        (duty.name, kind, train, origin, clock(departure), destination, clock(arrival), planned)
        for duty in duties
        for kind, train, origin, departure, destination, arrival in duty.rows
        for planned in [
            clock(duty.planned_end) * (kind == "sign_off" and arrival > duty.planned_end)
        ]
    ]
    frame = pd.DataFrame(rows, columns=[*COLUMNS, "planned_end"])
    return frame if frame["planned_end"].ne("").any() else frame.drop(columns="planned_end")


def _columns(header: Header) -> list[str]:
    return [*map(header.require, COLUMNS), *filter(None, [header.find("planned_end")])]


def read_duties(source: TableSource, past: int = 0) -> list[Duty]:
    """Rows that begin before `past` may overlap: they are a record, and no longer a plan."""
    table = open_table(source, "the duty table", _columns, limits.CREW_ROWS)
    duty, kind, train, origin, departure, destination, arrival, *extra = _columns(table)
    starts, ends, *planned = clock_columns(table, (departure, arrival, *extra))
    cells = zip(
        *(names(table, column) for column in (duty, kind, origin, destination)),
        names(table, train, optional=True),
        strict=True,
    )
    kinds = {cell: column_key(cell) for cell in table.cells[kind].values}
    found: defaultdict[str, dict[int, Row]] = defaultdict(dict)
    for index, (name, what, here, there, number) in enumerate(cells):
        start, end = starts[index], ends[index]
        if start is None or end is None:
            raise table.fault(index, departure if start is None else arrival, "is not a time")
        if (known := _SPELLINGS.get(kinds.get(what, ""))) is None:
            raise table.fault(index, kind, f"is not one of {', '.join(KINDS)}")
        rows = found[name]
        start = run_on(start, next(reversed(rows.values())).arrival if rows else 0)
        rows[index] = Row(known, number, here, start, there, run_on(end, start))
    limits.at_most(len(found), limits.DUTIES, f"{table.path}: duties")
    duties = []
    for name, rows in found.items():
        _check(table, name, rows, past)
        its = tuple(rows.values())
        first_end = planned[0][max(rows)] if planned else None
        end = its[-1].arrival
        duties.append(Duty(name, its, min(end, run_on(first_end or end, end))))
    return duties


def _check(table: Table, name: str, rows: dict[int, Row], past: int) -> None:
    before = None
    first, last = min(rows), max(rows)
    for index, row in rows.items():
        if fault := _fault(row, before, index == last, rows[first].origin, past):
            raise table.fault(index, table.require(fault[0]), f"{fault[1]} (duty {name})")
        before = row


def _fault(
    row: Row, before: Row | None, last: bool, base: str, past: int
) -> tuple[str, str] | None:
    """The column and the cause."""
    if (row.kind == "sign_on") != (before is None) or (row.kind == "sign_off") != last:
        return "kind", "is out of place: a duty has sign_on first and sign_off last"
    if row.kind in ON_A_TRAIN and not row.train:
        return "train", f"is empty, but a {row.kind} needs a train"
    if row.kind not in MOVES and row.origin != row.destination:
        return "to", f"is not {row.origin}, but a {row.kind} stays in one place"
    if row.length < 0:
        return "arrival", "is earlier than the departure"
    if before and row.origin != before.destination:
        return "from", f"is not {before.destination}, where the row before ends"
    if before and past <= row.departure < before.arrival:
        return "departure", f"is earlier than {clock(before.arrival)}, when the row before ends"
    if last and row.origin != base:
        return "from", f"is not {base}, the base where the duty began"
    return None
