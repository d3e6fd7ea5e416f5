"""The trips of a feed, with their calls in order and a time at each."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rail_kit import earth
from rail_kit.arrays import Floats, Ints
from rail_kit.gtfs.files import Files
from rail_kit.gtfs.routes import Route
from rail_kit.gtfs.stops import Station, Stop
from rail_kit.tables import Table

_DAY = 86_400.0
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_TIMES = ("arrival_time", "departure_time")


class Call(NamedTuple):
    """Times count from the midnight before the service day, and may pass 24 hours."""

    station: Station
    stop: Stop
    arrival_s: float
    departure_s: float
    stops: bool = True  # False where nobody may get on or off, so that the train passes
    timed: bool = True  # False where the feed gives no time, and these are interpolated


class Trip(NamedTuple):
    """One run of one train. It has two calls or more, and its times never fall."""

    id: str
    name: str  # that of no other trip of the day
    route: Route
    calls: tuple[Call, ...]
    shape: str = ""
    block: str = ""
    headway_s: float | None = None  # if the feed lists it by its frequency


class Period(NamedTuple):
    """A trip leaves every `headway_s` from `start_s` until before `end_s`."""

    start_s: float
    end_s: float
    headway_s: float

    @property
    def departures(self) -> range:
        return range(round(self.start_s), round(self.end_s), round(self.headway_s))


def _second(cell: str) -> float:
    found = _TIME.fullmatch(cell)
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3] or 0) if found else math.nan


def _seconds(table: Table, column: str, rows: Ints) -> Floats:
    """NaN for an empty cell."""
    cells = table.cells[column][rows]
    seconds = cells.each(_second, float)
    if (faulty := np.isnan(seconds) & cells.each(bool)).any():
        raise table.fault(int(rows[faulty.argmax()]), column, "is not a time of the form HH:MM:SS")
    return seconds


def read_periods(files: Files) -> dict[str, list[Period]]:
    table = files.optional("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"))
    periods: defaultdict[str, list[Period]] = defaultdict(list)
    if table is not None:
        start, end = (
            _seconds(table, f"{at}_time", np.arange(len(table))) for at in ("start", "end")
        )
        table.refuse(np.isnan(start), "start_time", "is not a time")
        table.refuse(~(end >= start), "end_time", "is not a time after start_time")
        headways = table.numbers("headway_secs")
        table.refuse(~(headways >= 1), "headway_secs", "is less than a second")
        rows = zip(
            table.text("trip_id"), start.tolist(), end.tolist(), headways.tolist(), strict=True
        )
        for trip, *period in dict.fromkeys(rows):
            periods[trip].append(Period(*period))
    return dict(periods)


class StopTimes:
    def __init__(self, files: Files) -> None:
        optional = (*_TIMES, "stop_sequence", "pickup_type", "drop_off_type")
        self._table = files.required("stop_times.txt", ("trip_id", "stop_id"), optional)

    def stops_of(self, trips: Collection[str]) -> list[str]:
        cells = self._table.cells
        return cells["stop_id"][cells["trip_id"].among(trips)].values

    def count(self, trips: Mapping[str, int]) -> int:
        """The calls of trips that each run so many times."""
        return int(self._table.cells["trip_id"].each(lambda trip: trips.get(trip, 0), int).sum())

    def calls(
        self, trips: Collection[str], stops: Mapping[str, Stop], stations: Mapping[str, Station]
    ) -> Iterator[tuple[str, list[Call]]]:
        """As the feed has them: a time may be NaN."""
        table, cells = self._table, self._table.cells
        wanted = cells["trip_id"].among(trips)
        table.refuse(wanted & ~cells["stop_id"].among(stops), "stop_id", "is not in stops.txt")
        rows = np.flatnonzero(wanted)
        rows = rows[
            np.lexsort((table.numbers("stop_sequence")[rows], cells["trip_id"].codes[rows]))
        ]
        arrivals, departures = (_seconds(table, column, rows) for column in _TIMES)
        closed = cells["pickup_type"].among({"1"}) & cells["drop_off_type"].among({"1"})
        each = zip(
            cells["trip_id"][rows].cells(),
            cells["stop_id"][rows].cells(),
            np.where(np.isnan(arrivals), departures, arrivals).tolist(),
            np.where(np.isnan(departures), arrivals, departures).tolist(),
            (~closed[rows]).tolist(),
            strict=True,
        )
        for trip, group in groupby(each, key=lambda row: row[0]):
            yield trip, [Call(stations[row[1]], stops[row[1]], *row[2:]) for row in group]


def mended(calls: Sequence[Call]) -> tuple[Call, ...] | str:
    """The calls with a time at each and no station twice in a row; or why that cannot be."""
    if calls and math.isnan(calls[0].departure_s + calls[-1].arrival_s):
        return "it has no time at its first or last stop"
    timed = _past_midnight(_interpolated(calls))
    joined = [_joined(list(same)) for _, same in groupby(timed, key=lambda call: call.station.name)]
    if len(joined) < 2:
        return "it calls at fewer than two stations"
    now = 0.0
    for call in joined:
        if not now <= call.arrival_s <= call.departure_s:
            return f"its times run backwards at {call.station.name}"
        now = call.departure_s
    return tuple(joined)


def _joined(calls: list[Call]) -> Call:
    if len(calls) == 1:
        return calls[0]
    stops = any(call.stops for call in calls)
    return calls[0]._replace(departure_s=calls[-1].departure_s, stops=stops)


def _interpolated(calls: Sequence[Call]) -> Sequence[Call]:
    known = [at for at, call in enumerate(calls) if not math.isnan(call.arrival_s)]
    if len(known) == len(calls):
        return calls
    points = earth.to_points(*zip(*(call.station[1:] for call in calls), strict=True))
    steps = np.nan_to_num(earth.steps(points), nan=0.0, posinf=0.0) + 1
    along = np.append(0.0, steps.cumsum())
    times = [time for at in known for time in (calls[at].arrival_s, calls[at].departure_s)]
    between = np.interp(along, along[known].repeat(2), times).round().tolist()
    return [
        call._replace(arrival_s=time, departure_s=time, timed=False)
        if math.isnan(call.arrival_s)
        else call
        for call, time in zip(calls, between, strict=True)
    ]


def _past_midnight(calls: Sequence[Call]) -> Iterator[Call]:
    """Some feeds start again at 00:00, where GTFS asks for 24:00."""
    now = 0.0
    for call in calls:
        arrival = call.arrival_s + _DAY * max(0, round((now - call.arrival_s) / _DAY))
        now = call.departure_s + _DAY * max(0, round((arrival - call.departure_s) / _DAY))
        same = (arrival, now) == (call.arrival_s, call.departure_s)
        yield call if same else call._replace(arrival_s=arrival, departure_s=now)


def repeated(trip: Trip, periods: Sequence[Period]) -> Iterator[Trip]:
    """With frequencies, only the differences between a trip's times count."""
    starts = {start: period.headway_s for period in periods for start in period.departures}
    for start, headway in sorted(starts.items()):
        shift = start - trip.calls[0].departure_s
        calls = tuple(
            Call(station, stop, max(arrival + shift, 0.0), departure + shift, *rest)
            for station, stop, arrival, departure, *rest in trip.calls
        )
        yield trip._replace(calls=calls, headway_s=headway)


def named_apart(trips: Sequence[Trip]) -> list[Trip]:
    """Trips of one name get their departure after it, and if need be a number."""
    shared = Counter(trip.name for trip in trips)
    taken = {name for name, count in shared.items() if count == 1}
    named = []
    for trip in trips:
        name = trip.name
        if shared[name] > 1:
            hours, minutes = divmod(int(trip.calls[0].departure_s // 60), 60)
            name = timed = f"{name} {hours:02}:{minutes:02}"
            number = 1
            while name in taken:
                number += 1
                name = f"{timed} ({number})"
            taken.add(name)
        named.append(trip._replace(name=name))
    return named
