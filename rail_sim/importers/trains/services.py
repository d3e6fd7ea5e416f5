"""Turns the trips of a feed into the trains of a scenario."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from rail_kit.gtfs import Trip
from rail_kit.phrases import clock
from rail_sim.importers.trains.stock import Class, class_of
from rail_sim.scenario.format import Call, Service

_MOST_OF_A_RUN = 1 / 3  # that a dwell may take out of it


class Halt(NamedTuple):
    """A call. Its times are written only if it is `timed`."""

    station: str
    arrival: float
    departure: float
    stops: bool = True
    timed: bool = True
    platform: str | None = None
    assumed_dwell: bool = False


class Train(NamedTuple):
    name: str
    trip: Trip
    rolling: Class
    halts: tuple[Halt, ...]
    system: str = ""  # of the trains that may share track with it


def train_of(trip: Trip, stock: str | None = None) -> Train:
    """Where the feed gives no dwell, the train arrives early enough to leave on time."""
    rolling = class_of(trip, stock)
    halts: list[Halt] = []
    for call in trip.calls:
        arrival, departure = call.arrival_s, call.departure_s
        assumed = call.stops and arrival == departure and 0 < len(halts) < len(trip.calls) - 1
        if assumed:
            arrival -= min(rolling.dwell_s, int(_MOST_OF_A_RUN * (arrival - halts[-1].departure)))
        platform = call.stop.platform or None
        halts.append(
            Halt(call.station.name, arrival, departure, call.stops, call.timed, platform, assumed)
        )
    return Train(trip.name, trip, rolling, tuple(halts))


def services_of(trains: Iterable[Train]) -> tuple[Service, ...]:
    """Trains that the feed lists by their frequency make a series."""
    services = []
    for series in _series(trains):
        service = _service(series[0])
        if len(series) > 1:
            service = replace(service, every_s=series[0].trip.headway_s, count=len(series))
        services.append(service)
    return tuple(services)


def _series(trains: Iterable[Train]) -> list[list[Train]]:
    every: list[list[Train]] = []
    alike: defaultdict[object, list[Train]] = defaultdict(list)
    for train in sorted(trains, key=lambda train: train.halts[0].departure):
        start, headway = train.halts[0].departure, train.trip.headway_s
        if headway is None:
            every.append([train])
            continue
        key = (train.trip.id, headway, *(_shifted(halt, start) for halt in train.halts[1:]))
        if not alike[key] or abs(start - alike[key][-1].halts[0].departure - headway) > 0.5:
            alike[key] = []
            every.append(alike[key])
        alike[key].append(train)
    return every


def _shifted(halt: Halt, start: float) -> Halt:
    return halt._replace(
        arrival=round(halt.arrival - start), departure=round(halt.departure - start)
    )


def _service(train: Train) -> Service:
    first, *inner, last = train.halts
    inner = [halt for halt in inner if halt.stops or halt.timed]
    calls = (
        _call(first._replace(arrival=first.departure, timed=True), leaves=True),
        *(_stop_or_pass(halt, train.rolling.dwell_s) for halt in inner),
        _call(last._replace(timed=True), arrives=True),
    )
    return Service(
        name=train.name,
        stock=train.rolling.name,
        kind=train.rolling.kind,
        min_dwell_s=float(train.rolling.dwell_s),
        calls=calls,
    )


def _stop_or_pass(halt: Halt, usual_dwell: float) -> Call:
    call, dwell = (
        _call(halt, arrives=True, leaves=True),
        round(halt.departure) - round(halt.arrival),
    )
    short = halt.stops and halt.timed and dwell < usual_dwell
    return replace(call, min_dwell_s=float(dwell)) if short else call


def _call(halt: Halt, *, arrives: bool = False, leaves: bool = False) -> Call:
    if not halt.stops:
        return Call(station=halt.station, passing=clock(halt.arrival), platform=halt.platform)
    return Call(
        station=halt.station,
        arrival=clock(halt.arrival) if arrives and halt.timed else None,
        departure=clock(halt.departure) if leaves and halt.timed else None,
        platform=halt.platform,
    )
