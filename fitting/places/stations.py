"""Finds stations from where rides stop, and splits rides into runs between them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fitting.places.chart import chart_name, on_the_chart
from fitting.places.passages import passages
from fitting.places.stopping import Place, stop_points, stopping_places
from fitting.rides import Ride, Run
from rail_kit.arrays import Floats
from rail_kit.earth import to_degrees, to_points

PLATFORM_M = 250.0  # how far from a station's position a logger in a calling train may be

_SHORTEST_PLATFORM_M = 80.0
_ROLL = 30.0  # m inside the ends of a ride, where it surely passed
_CREEPING = 2.0  # m/s, at which noise may hide a brief stop
_HIDDEN_DWELL = 25.0  # s of a gap that neither speed beside it accounts for
_LEAST_SHARE = 0.15  # of the rides that pass a station in one direction, those that call
_ONE_WAY_SHARE = 0.7  # the same, where those in the other direction never do


@dataclass(frozen=True)
class Station:
    name: str
    latitude: float
    longitude: float

    @property
    def coordinates(self) -> dict[str, Any]:
        """Empty for a station that only recorders have seen."""
        real = {"latitude": self.latitude, "longitude": self.longitude}
        return {} if on_the_chart(self.latitude) else real


def station_points(stations: Sequence[Station]) -> Floats:
    return to_points([s.latitude for s in stations], [s.longitude for s in stations])


def find_stations(rides: Sequence[Ride]) -> list[Station]:
    """The places where rides stop repeatedly, or where the only ride that passes stops."""
    moves = [b.distance_m - a.distance_m for ride in rides for a, b in pairwise(ride.stops)]
    reach = _reach(moves)
    places = stopping_places(rides, reach)
    points = np.reshape([place.point for place in places], (-1, 3))
    traffic: list[list[tuple[Floats, bool]]] = [[] for _ in places]
    for number, ride in enumerate(rides):
        first, last = ride.fixes["distance_m"].iloc[[0, -1]]
        stopped = np.array([stop.distance_m for stop in ride.stops])
        for passage in passages(ride, points):
            near = (np.abs(stopped - passage.distance_m) <= reach).any()
            stops = bool(near) and number in places[passage.place].rides
            if stops or first + _ROLL < passage.distance_m < last - _ROLL:
                traffic[passage.place].append((passage.heading, stops))
    crowded = _overshadowed(places, points, reach)
    chosen = [
        place.point
        for index, place in enumerate(places)
        if _is_station(traffic[index], crowded=index in crowded)
        and not (len(place.rides) == 1 and _is_beside_the_line(place, rides, reach))
    ]
    return _named(np.reshape(chosen, (-1, 3)))


def _reach(spacings: Sequence[float] | Floats) -> float:
    """How far from a station a logger may call. Where stops are close, the trains are short."""
    usual = np.median(spacings) if len(spacings) else np.inf
    return float(np.clip(usual / 4, _SHORTEST_PLATFORM_M, PLATFORM_M))


def _overshadowed(places: Sequence[Place], points: Floats, reach: float) -> set[int]:
    """Just outside a busier place, a stop is most likely a wait for its platform."""
    pairs = KDTree(points).query_pairs(reach)
    return {min(pair, key=lambda index: places[index].rank) for pair in pairs}


def _is_beside_the_line(place: Place, rides: Sequence[Ride], reach: float) -> bool:
    """A stop that one receiver put off the track is not a line of its own."""
    others = (ride for number, ride in enumerate(rides) if number not in place.rides)
    return any(
        ride.fixes["distance_m"].iloc[0] < passage.distance_m < ride.fixes["distance_m"].iloc[-1]
        for ride in others
        for passage in passages(ride, place.point, beside=2 * reach)
    )


def _is_station(traffic: list[tuple[Floats, bool]], *, crowded: bool) -> bool:
    """Rides also stop repeatedly at some signals; but few of them, and in one direction only."""
    headings = np.array([heading for heading, _ in traffic])
    stops = np.array([stops for _, stops in traffic])
    if stops.sum() < 2:
        return bool(stops.any() and stops.all() and not crowded)
    same_way = headings @ headings[stops][0] > 0
    if stops[~same_way].any():
        return bool(stops.mean() > (_ONE_WAY_SHARE if crowded else _LEAST_SHARE))
    if crowded:
        return False
    return bool(
        stops[same_way].mean() > (_ONE_WAY_SHARE if (~same_way).sum() >= 2 else _LEAST_SHARE)
    )


def _named(places: Floats) -> list[Station]:
    """By their coordinates, so that other logs of the same line give the same names."""

    def name(place: tuple[float, float], digits: int) -> str:
        if on_the_chart(place[0]):
            return chart_name(*place, digits - 1)
        north, east = "NS"[place[0] < 0], "EW"[place[1] < 0]
        return f"{abs(place[0]):.{digits}f}{north} {abs(place[1]):.{digits}f}{east}"

    latitudes, longitudes = (axis.round(6).tolist() for axis in to_degrees(places))
    degrees = sorted(zip(latitudes, longitudes, strict=True))
    uses = Counter(name(place, digits) for place in degrees for digits in (2, 3))
    return [
        Station(name(place, next((d for d in (2, 3) if uses[name(place, d)] == 1), 6)), *place)
        for place in degrees
    ]


def calls_of(ride: Ride, stations: Sequence[Station]) -> dict[int, str]:
    """The station of each stop that is a call, by the stop's index.

    Of several stops near one station, the nearest is the call; the others wait at a signal.
    """
    if not ride.stops or not stations:
        return {}
    tree = KDTree(station_points(stations))
    off, nearest = tree.query(stop_points(ride.stops))
    reach = _reach(tree.query(tree.data[np.unique(nearest)], k=2)[0][:, 1])
    visits: list[list[int]] = []
    for index in np.flatnonzero(off <= reach + 50).tolist():
        again = visits and nearest[visits[-1][-1]] == nearest[index]
        if again and ride.stops[index].distance_m - ride.stops[visits[-1][0]].distance_m < 1000:
            visits[-1].append(index)
        else:
            visits.append([index])
    calls = (min(visit, key=lambda index: off[index]) for visit in visits)
    return {index: stations[nearest[index]].name for index in calls}


def split_runs(rides: Sequence[Ride], stations: Sequence[Station]) -> list[Run]:
    """Every run from a call to the next."""
    return [run for ride in rides for run in runs_between(ride, calls_of(ride, stations), stations)]


def _possible_calls(ride: Ride, stations: Sequence[Station]) -> Iterator[tuple[str, float]]:
    """The stations at which a ride may have called unseen, and how far along it they lie."""
    time, distance, speed = (
        ride.fixes[each].to_numpy() for each in ("time_s", "distance_m", "speed_ms")
    )
    spare = np.diff(time) - np.diff(distance) / np.maximum((speed[:-1] + speed[1:]) / 2, 1.0)
    stopped = np.array([stop.distance_m for stop in ride.stops])
    for passage in passages(ride, station_points(stations)):
        first, end = np.searchsorted(distance, passage.distance_m + np.array([-_ROLL, _ROLL]))
        creeps = speed[first:end].min(initial=np.inf) < _CREEPING
        hidden = spare[max(first - 1, 0) : end].max(initial=0.0) > _HIDDEN_DWELL
        if (creeps or hidden) and not (np.abs(stopped - passage.distance_m) < 2 * _ROLL).any():
            yield stations[passage.place].name, passage.distance_m


def runs_between(
    ride: Ride, calls: Mapping[int, str], stations: Sequence[Station] = ()
) -> Iterator[Run]:
    """A run that may hold an unseen call at one of the `stations` is left out."""
    time, distance = ride.fixes["time_s"].to_numpy(), ride.fixes["distance_m"].to_numpy()
    doubts = list(_possible_calls(ride, stations)) if stations and len(calls) > 1 else []
    for first, last in pairwise(sorted(calls)):
        origin, destination = ride.stops[first], ride.stops[last]
        between = {name for name, at in doubts if origin.distance_m < at < destination.distance_m}
        if between - {calls[first], calls[last]}:
            continue
        rows = slice(
            time.searchsorted(origin.departure_s), time.searchsorted(destination.arrival_s, "right")
        )
        fixes = ride.fixes.iloc[rows].reset_index(drop=True)
        fixes["distance_m"] = distance[rows] - origin.distance_m
        yield Run(
            ride=ride.name,
            log=ride.log,
            driver=ride.driver,
            origin=calls[first],
            destination=calls[last],
            departure_s=origin.departure_s,
            arrival_s=destination.arrival_s,
            length_m=destination.distance_m - origin.distance_m,
            fixes=fixes,
            unplanned_stops=tuple(
                replace(stop, distance_m=stop.distance_m - origin.distance_m)
                for stop in ride.stops[first + 1 : last]
            ),
        )
