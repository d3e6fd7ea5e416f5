"""A day's trains and their stops."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from driver_agent.errors import InputError
from rail_kit.notices import NOTICES
from rail_kit.phrases import clock, listed
from rail_kit.tables import Header, Table
from rail_kit.tables.cells import clock_columns, names, run_on

_COLUMNS = ("train", "station", "arrival", "departure")


class Stop(NamedTuple):
    station: str
    arrival: int
    departure: int


class Train(NamedTuple):
    name: str
    stops: tuple[Stop, ...]
    returns_as: str = ""  # the train that its stock forms next
    cut_from: tuple[str, int] | None = None  # the train it was part of, and its first stop there


Timetable = dict[str, Train]


def timetable_of(trains: Iterable[Train], source: object) -> Timetable:
    """Leaves out, with a notice, trains that go nowhere."""
    found = list(trains)
    timetable = {train.name: train for train in found if len(train.stops) > 1}
    if not timetable:
        raise InputError(f"{source}: it has no train with two stops")
    if idle := [train.name for train in found if len(train.stops) < 2]:
        NOTICES.warning("%s: left out for having a single stop: train %s", source, listed(idle))
    return timetable


def timetable_columns(header: Header) -> list[str]:
    return [*map(header.require, _COLUMNS), *filter(None, [header.find("returns_as")])]


def read_timetable(table: Table) -> Timetable:
    """A row per stop. Each train's rows are in the order in which it makes them."""
    train, station, arrival, departure, *extra = timetable_columns(table)
    trains = names(table, train)
    times = clock_columns(table, (arrival, departure))
    stops: defaultdict[str, list[Stop]] = defaultdict(list)
    for row, (name, place, came, left) in enumerate(
        zip(trains, names(table, station), *times, strict=True)
    ):
        first, second = (left if came is None else came), (came if left is None else left)
        if first is None or second is None:
            raise table.fault(row, station, "has neither an arrival nor a departure")
        last = stops[name][-1].departure if stops[name] else 0
        first = run_on(first, last)
        second = run_on(second, first)
        if first < last or second < first:
            column = arrival if first < last and came is not None else departure
            raise table.fault(row, column, f"is earlier than the time before it of train {name}")
        stops[name].append(Stop(place, first, second))
    pairs = zip(trains, names(table, extra[0], optional=True), strict=True) if extra else ()
    returns = {name: then for name, then in pairs if then}
    found = (Train(name, tuple(its), returns.get(name, "")) for name, its in stops.items())
    return timetable_of(found, table.path)


def timetable_frame(timetable: Timetable) -> pd.DataFrame:
    rows = [
        (
            train.name,
            stop.station,
            clock(stop.arrival) if index else "",
            *(("", train.returns_as) if last else (clock(stop.departure), "")),
        )
        for train in timetable.values()
        for index, stop in enumerate(train.stops)
        for last in [index == len(train.stops) - 1]
    ]
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "returns_as"])
    return frame if frame["returns_as"].ne("").any() else frame.drop(columns="returns_as")


def stations_of(timetable: Timetable) -> set[str]:
    return {stop.station for train in timetable.values() for stop in train.stops}
