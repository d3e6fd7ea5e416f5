"""Where a timetable may come from: a table, a scenario, a GTFS feed or a simulation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from driver_agent.errors import InputError
from rail_kit import limits
from rail_kit.gtfs import Feed, is_feed
from rail_kit.notices import NOTICES
from rail_kit.phrases import listed
from rail_kit.tables import Header, Table
from rail_kit.tables.cells import LAST_TIME, TableSource, names, open_table, run_on
from rail_kit.toml_files import faults_in
from rail_ops.crews.tables.timetable import (
    Stop,
    Timetable,
    Train,
    read_timetable,
    timetable_columns,
    timetable_of,
)
from rail_sim.scenario.format import AnyScenario, Service, clock_seconds, load_scenario

TimetableSource: TypeAlias = TableSource | AnyScenario

_Event = tuple[str, str, str, float]  # train, station, kind and time
_KINDS = ("arrival", "departure", "pass")


def open_timetable(
    source: TimetableSource, date: str | None = None, replication: int | None = None
) -> Timetable:
    """`date` picks a day of a feed, and `replication` a run from a table of calls."""
    if isinstance(source, str | Path) and is_feed(Path(source)):
        return _of_feed(Path(source), date)
    if date is not None:
        raise InputError("--date: it picks a day of a GTFS feed, and this timetable is none")
    if isinstance(source, AnyScenario):
        return _of_scenario(source, "the scenario")
    if isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml":
        return _of_scenario(load_scenario(source), source)
    table = open_table(source, "the timetable", _columns, limits.CREW_ROWS)
    if table.find("time_s"):
        return _of_calls(table, replication)
    if replication is not None:
        raise InputError(
            f"--replication: it picks a run from a calls.csv, and {table.path} is none"
        )
    return read_timetable(table)


def _of_feed(path: Path, date: str | None) -> Timetable:
    day = Feed(path).day(date)
    limits.at_most(sum(len(trip.calls) for trip in day.trips), limits.CREW_ROWS, f"{path}: calls")
    if date is None:
        NOTICES.warning("%s: taking %s, its busiest day; --date picks another", path, day.date)
    if day.left_out:
        reasons = [f"{name} {reason}" for name, reason in day.left_out.items()]
        NOTICES.warning("%s: left out: %s", path, listed(reasons, 3))
    events = (
        (trip.name, call.station.name, kind if call.stops else "pass", time)
        for trip in day.trips
        for call in trip.calls
        for kind, time in (("arrival", call.arrival_s), ("departure", call.departure_s))
    )
    return timetable_of(_trains(events), path)


def _columns(header: Header) -> list[str]:
    if not header.find("time_s"):
        return timetable_columns(header)
    wanted = map(header.require, ("train", "station", "kind", "time_s"))
    return [*wanted, *filter(None, [header.find("replication")])]


def _of_calls(table: Table, replication: int | None) -> Timetable:
    train, station, kind, time, *extra = _columns(table)
    runs = table.numbers(extra[0]) if extra else np.zeros(len(table))
    if replication is None and len(np.unique(runs)) > 1:
        raise InputError(f"{table.path}: it holds several replications; choose with --replication")
    chosen = np.flatnonzero(runs == (runs[0] if replication is None else replication))
    if not len(chosen):
        raise InputError(f"{table.path}: it holds no replication {replication}")
    times, kinds = table.numbers(time), [each.lower() for each in table.text(kind)]
    table.refuse(~((times >= 0) & (times <= LAST_TIME)), time, "is not within the first week")
    table.refuse(~np.isin(kinds, _KINDS), kind, "is not arrival, departure or pass")
    events = list(zip(names(table, train), names(table, station), kinds, times, strict=True))
    in_order = chosen[np.argsort(times[chosen], kind="stable")]
    return timetable_of(_trains(events[row] for row in in_order), table.path)


def _trains(events: Iterable[_Event]) -> Iterator[Train]:
    """A pass is no stop, unless the train enters or leaves the railway there."""
    by_train: defaultdict[str, list[_Event]] = defaultdict(list)
    for event in events:
        by_train[event[0]].append(event)
    for name, its in by_train.items():
        stops: list[Stop] = []
        for index, (_, station, kind, seconds) in enumerate(its):
            time = max(round(seconds), stops[-1].departure if stops else 0)
            if stops and stops[-1].station == station:
                stops[-1] = stops[-1]._replace(departure=time)
            elif kind != "pass" or index in (0, len(its) - 1):
                stops.append(Stop(station, time, time))
        yield Train(name, tuple(stops))


def _of_scenario(scenario: AnyScenario, source: str | Path) -> Timetable:
    calls = [(service, call) for service in scenario.trains for call in service.calls]
    limits.at_most(sum(service.count for service, _ in calls), limits.CREW_ROWS, f"{source}: calls")
    with faults_in(source):
        if all(call.arrival or call.departure or call.passing for _, call in calls):
            events = [event for service in scenario.trains for event in _planned(service)]
        else:
            events = _simulated(scenario)
    return timetable_of(_trains(events), source)


def _planned(service: Service) -> Iterator[_Event]:
    for index in range(service.count if service.every_s else 1):
        name = f"{service.name}-{index + 1}" if service.every_s else service.name
        time = 0
        for call in service.calls:
            for kind, text in zip(
                _KINDS, (call.arrival, call.departure, call.passing), strict=True
            ):
                if text:
                    last, time = time, run_on(round(clock_seconds(text)), time)
                    if time < last:
                        raise InputError(f"train {name}: {text} is earlier than the time before it")
                    yield name, call.station, kind, time + index * (service.every_s or 0)


def _simulated(scenario: AnyScenario) -> list[_Event]:
    """One run with human drivers gives the times that the scenario leaves open."""
    from rail_sim.replications.simulation import simulate

    calls = simulate(scenario, calls=True).calls
    assert calls is not None
    times = calls["planned_s"].fillna(calls["time_s"])
    return list(zip(calls["train"], calls["station"], calls["kind"], times, strict=True))
