"""Finds stations from where rides stop, and splits rides into runs between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from fitting.places.earth import lengths, to_degrees, to_points
from fitting.places.passages import passages
from fitting.rides import Ride, Run, Stop
from rail_kit.arrays import Floats

PLATFORM_M = 250.0  # how far from a station's position a logger in a calling train may be

_LEAST_SHARE = 0.15  # of the rides that pass a station in one direction, those that call
_ONE_WAY_SHARE = 0.7  # the same, where those in the other direction never do


@dataclass(frozen=True)
class Station:
    name: str
    latitude: float
    longitude: float


def station_points(stations: Sequence[Station]) -> Floats:
    return to_points([s.latitude for s in stations], [s.longitude for s in stations])


def _stop_points(stops: Sequence[Stop]) -> Floats:
    return to_points([stop.latitude for stop in stops], [stop.longitude for stop in stops])


def find_stations(rides: Sequence[Ride]) -> list[Station]:
    """The places where rides stop repeatedly, or where the only ride that passes stops."""
    places = _stopping_places(rides)
    traffic: dict[int, list[tuple[Floats, bool]]] = defaultdict(list)
    for ride in rides:
        stopped = np.array([stop.distance_m for stop in ride.stops])
        first, last = ride.fixes["distance_m"].iloc[[0, -1]]
        for passage in passages(ride, places):
            stops = bool((np.abs(stopped - passage.distance_m) <= PLATFORM_M).any())
            if stops or first + PLATFORM_M < passage.distance_m < last - PLATFORM_M:
                traffic[passage.place].append((passage.heading, stops))
    chosen = places[[place for place in sorted(traffic) if _is_station(traffic[place])]]
    return _named(chosen)


def _stopping_places(rides: Sequence[Ride]) -> Floats:
    """Busiest first, each place takes the stops within a platform's length of it."""
    points = _stop_points([stop for ride in rides for stop in ride.stops])
    if not len(points):
        return points
    order = np.lexsort(points.T)  # so that the order of the logs does not matter
    points = points[order]
    owners = np.repeat(np.arange(len(rides)), [len(ride.stops) for ride in rides])[order]
    tree = KDTree(points)
    company = tree.query_ball_point(points, PLATFORM_M / 2, return_length=True)
    free = np.ones(len(points), dtype=bool)
    places: list[Floats] = []
    callers: list[set[int]] = []
    for seed in np.argsort(-company, kind="stable"):
        if not free[seed]:
            continue
        centre = points[seed]
        for _ in range(3):
            near = [row for row in tree.query_ball_point(centre, PLATFORM_M) if free[row]]
            centre = _middle(points[near or [seed]])
        free[[seed, *tree.query_ball_point(centre, PLATFORM_M)]] = False
        places.append(centre)
        callers.append(set(owners[[seed, *near]].tolist()))
    return _without_twins(np.array(places), callers)


def _without_twins(places: Floats, callers: list[set[int]]) -> Floats:
    """Loggers at the two ends of a long train make two places, and no ride stops at both."""
    single = np.ones(len(places), dtype=bool)
    kept = single.copy()
    for first, second in sorted(KDTree(places).query_pairs(2 * PLATFORM_M)):
        if single[first] and single[second] and not callers[first] & callers[second]:
            places[first] = (places[first] + places[second]) / 2
            single[first] = single[second] = kept[second] = False
    return places[kept]


def _middle(points: Floats) -> Floats:
    """The mean of the points nearest the median, which unlike that median lies on the track."""
    off = lengths(points - np.median(points, axis=0))
    return np.asarray(points[off <= np.median(off) + 20].mean(axis=0))


def _is_station(traffic: list[tuple[Floats, bool]]) -> bool:
    """Rides also stop repeatedly at some signals; but few of them, and in one direction only."""
    headings = np.array([heading for heading, _ in traffic])
    stops = np.array([stops for _, stops in traffic])
    if stops.sum() < 2:
        return bool(stops.all())
    same_way = headings @ headings[stops][0] > 0
    if stops[~same_way].any():
        return True
    return bool(
        stops[same_way].mean() > (_ONE_WAY_SHARE if (~same_way).sum() >= 2 else _LEAST_SHARE)
    )


def _named(places: Floats) -> list[Station]:
    """By their coordinates, so that other logs of the same line give the same names."""

    def name(place: tuple[float, float], digits: int) -> str:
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
    off, nearest = KDTree(station_points(stations)).query(_stop_points(ride.stops))
    visits: list[list[int]] = []
    for index in np.flatnonzero(off <= PLATFORM_M + 50).tolist():
        again = visits and nearest[visits[-1][-1]] == nearest[index]
        if again and ride.stops[index].distance_m - ride.stops[visits[-1][0]].distance_m < 1000:
            visits[-1].append(index)
        else:
            visits.append([index])
    calls = (min(visit, key=lambda index: off[index]) for visit in visits)
    return {index: stations[nearest[index]].name for index in calls}


def split_runs(rides: Sequence[Ride], stations: Sequence[Station]) -> list[Run]:
    """Every run from a call to the next."""
    return [run for ride in rides for run in runs_between(ride, calls_of(ride, stations))]


def runs_between(ride: Ride, calls: Mapping[int, str]) -> Iterator[Run]:
    time = ride.fixes["time_s"].to_numpy()
    for first, last in pairwise(sorted(calls)):
        origin, destination = ride.stops[first], ride.stops[last]
        fixes = ride.fixes[(time >= origin.departure_s) & (time <= destination.arrival_s)]
        fixes = fixes.assign(distance_m=fixes["distance_m"] - origin.distance_m)
        yield Run(
            ride=ride.name,
            log=ride.log,
            driver=ride.driver,
            origin=calls[first],
            destination=calls[last],
            departure_s=origin.departure_s,
            arrival_s=destination.arrival_s,
            length_m=destination.distance_m - origin.distance_m,
            fixes=fixes.reset_index(drop=True),
            unplanned_stops=tuple(
                replace(stop, distance_m=stop.distance_m - origin.distance_m)
                for stop in ride.stops[first + 1 : last]
            ),
        )
