"""A GTFS feed, of which each table is read when it is first needed."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from driver_agent.errors import InputError
from rail_kit import limits
from rail_kit.arrays import Floats
from rail_kit.gtfs import trips as timing
from rail_kit.gtfs.calendar import Calendar, date_from
from rail_kit.gtfs.files import Files
from rail_kit.gtfs.routes import Route, chosen, read_routes
from rail_kit.gtfs.stops import Station, Stop, read_stops, stations_of
from rail_kit.gtfs.trips import Period, StopTimes, Trip
from rail_kit.notices import NOTICES
from rail_kit.phrases import counted, listed, plain_name


class Day(NamedTuple):
    date: datetime.date
    trips: list[Trip]  # in order of departure
    left_out: dict[str, str]  # the trips that make no sense, each with the reason


class Feed:
    """Only what runs on rails counts: trains, metros and trams."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._files = Files(self.path)

    @cached_property
    def routes(self) -> dict[str, Route]:
        return {key: route for key, route in self._all_routes.items() if route}

    @cached_property
    def stops(self) -> dict[str, Stop]:
        """All of them, also those of buses."""
        return read_stops(self._files)

    def served_stops(self) -> list[Stop]:
        """Those at which anything on rails calls, on any day."""
        served = set(self._stop_times.stops_of(self._trips))
        return [stop for key, stop in self.stops.items() if key in served]

    def has_trains(self) -> bool:
        tables = ("routes.txt", "trips.txt", "stop_times.txt")
        return all(map(self._files.has, tables)) and bool(self.routes)

    def day(self, date: datetime.date | str | None = None, routes: Iterable[str] = ()) -> Day:
        """The trips of a service day: by default the first of those with the most.

        `routes` are ids or names. "ICE" also stands for "ICE 101", if no route has that very name.
        """
        runs = self._runs(list(routes))
        date = self._date(date_from(date) if isinstance(date, str) else date, runs)
        runs = {key: n for key, n in runs.items() if self._calendar.runs(self._trips[key][0], date)}
        advice = "choose some routes"
        limits.at_most(sum(runs.values()), limits.TRAINS, f"{self.path}: trains on a day", advice)
        limits.at_most(self._stop_times.count(runs), limits.CALLS, f"{self.path}: calls", advice)
        given = dict(self._stop_times.calls(runs, self.stops, self._stations))
        trips: list[Trip] = []
        left_out = {}
        for key in runs:
            trip, calls = self._trips[key][1], timing.mended(given.get(key, []))
            if isinstance(calls, str):
                left_out[f"{trip.name} (trip {key})"] = calls
            elif key in self._periods:
                trips += timing.repeated(trip._replace(calls=calls), self._periods[key])
            else:
                trips.append(trip._replace(calls=calls))
        trips.sort(key=lambda trip: (trip.calls[0].departure_s, trip.name, trip.id))
        return Day(date, timing.named_apart(trips), left_out)

    def shapes(self, wanted: Collection[str]) -> dict[str, Floats]:
        """A row of latitude and longitude for each point of a shape."""
        columns = ("shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
        table = self._files.optional("shapes.txt", ("shape_id", *columns)) if wanted else None
        if table is None:
            return {}
        north, east, order = (table.numbers(column, lenient=True) for column in columns)
        sound = (abs(north) <= 90) & (abs(east) <= 180) & table.cells["shape_id"].among(wanted)
        ids = table.cells["shape_id"][sound]
        rows = np.lexsort((order[sound], ids.codes))
        points = np.column_stack([north[sound], east[sound]])[rows]
        return dict(
            zip(ids.values, np.split(points, np.bincount(ids.codes).cumsum()), strict=False)
        )

    def publishers(self) -> list[str]:
        """Whom the feed credits, each with the address that it gives."""
        names: list[tuple[str, str]] = []
        for file, name, address in (
            ("agency.txt", "agency_name", "agency_url"),
            ("feed_info.txt", "feed_publisher_name", "feed_publisher_url"),
            ("attributions.txt", "organization_name", "attribution_url"),
        ):
            if table := self._files.optional(file, (), (name, address)):
                names += zip(table.text(name), table.text(address), strict=True)
        sharing: defaultdict[str, list[str]] = defaultdict(list)
        for name, address in dict(names).items():
            sharing[address] += [name] * bool(name)
        credits = (", ".join(own) + f" ({at})" * bool(at) for at, own in sharing.items() if own)
        return list(map(plain_name, credits))

    def _runs(self, routes: list[str]) -> dict[str, int]:
        """How often each trip of these routes runs on one of its days."""
        if not self.routes:
            raise InputError(f"{self.path}: it has no route of trains, metros or trams")
        try:
            ids = chosen(self.routes.values(), routes) if routes else self.routes.keys()
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        repeats = {key: sum(len(at.departures) for at in own) for key, own in self._periods.items()}
        return {
            key: repeats.get(key, 1)
            for key, (_, trip) in self._trips.items()
            if trip.route.id in ids
        }

    def _date(self, wanted: datetime.date | None, runs: dict[str, int]) -> datetime.date:
        by_service: Counter[str] = Counter()
        for key, count in runs.items():
            by_service[self._trips[key][0]] += count
        services = (self._trips[key][0] for key in runs)
        self._warn_of([each for each in services if each not in self._calendar], "the calendar")
        days, totals = self._calendar.totals(by_service)
        if not totals.any():
            raise InputError(f"{self.path}: its calendar has no day on which a train runs")
        busiest = datetime.date.fromordinal(int(days[totals.argmax()]))
        if wanted and wanted.toordinal() not in days:
            first, last = map(datetime.date.fromordinal, days[[0, -1]].tolist())
            raise InputError(
                f"{self.path}: no train runs on {wanted}; "
                f"the feed goes from {first} to {last}, and {busiest} has the most"
            )
        return wanted or busiest

    def _warn_of(self, unknown: list[str], home: str) -> None:
        if unknown:
            trips, ids = counted(len(unknown), "trip"), listed(sorted(map(repr, set(unknown))), 3)
            NOTICES.warning("%s: left out %s, since %s lacks %s", self.path, trips, home, ids)

    @cached_property
    def _trips(self) -> dict[str, tuple[str, Trip]]:
        """Each with its service, and as yet without calls."""
        optional = ("service_id", "trip_short_name", "shape_id", "block_id")
        table = self._files.required("trips.txt", ("trip_id", "route_id"), optional)
        routes = table.text("route_id")
        self._warn_of([each for each in routes if each not in self._all_routes], "routes.txt")
        on_rails = table.cells["route_id"].among(self.routes)
        columns = (
            table.cells[name][on_rails].cells() for name in ("trip_id", "route_id", *optional)
        )
        trips = {}
        for key, route_id, service, name, shape, block in zip(*columns, strict=True):
            route = self.routes[route_id]
            trips[key] = service, Trip(key, plain_name(name) or route.name, route, (), shape, block)
        return trips

    @cached_property
    def _all_routes(self) -> dict[str, Route | None]:
        return read_routes(self._files)

    @cached_property
    def _stations(self) -> dict[str, Station]:
        return stations_of(self.served_stops())

    @cached_property
    def _stop_times(self) -> StopTimes:
        return StopTimes(self._files)

    @cached_property
    def _periods(self) -> dict[str, list[Period]]:
        return timing.read_periods(self._files)

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self._files)
