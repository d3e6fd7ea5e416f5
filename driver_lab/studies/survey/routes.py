"""Joins the stations that rides pass into routes, and measures those."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from fitting.places.passages import passages
from fitting.places.stations import PLATFORM_M, Station, calls_of, station_points
from fitting.rides import Ride

Route = dict[str, float]
"""Stations in the order of travel, with their positions."""


class Mark(NamedTuple):
    """Where a ride stops at a station, or would have."""

    distance_m: float
    station: str
    calls: bool


@dataclass(frozen=True)
class Crossing:
    """A ride's way from one station to the next, whether it calls at them or not."""

    ride: Ride
    start: Mark
    end: Mark

    @property
    def length_m(self) -> float:
        return self.end.distance_m - self.start.distance_m


def marks_of(ride: Ride, stations: Sequence[Station]) -> list[Mark]:
    marks = [
        Mark(ride.stops[index].distance_m, name, calls=True)
        for index, name in calls_of(ride, stations).items()
    ]
    passed, offsets = [], {}
    for passage in passages(ride, station_points(stations)):
        here = Mark(passage.distance_m, stations[passage.place].name, calls=False)
        same = [mark for mark in marks if mark.station == here.station]
        if near := [mark for mark in same if abs(mark.distance_m - here.distance_m) < 1000]:
            offsets[here.distance_m] = near[0].distance_m - here.distance_m
        else:
            passed.append(here)
    # The logger keeps its seat, so it is about as far from every station's position.
    seat = median(offsets.values()) if offsets else 0.0
    first, last = ride.fixes["distance_m"].iloc[[0, -1]]
    # A log that was switched on just after a departure still tells of the rest of that section.
    first -= 0 if ride.stops and ride.stops[0].distance_m <= first else PLATFORM_M
    last += 0 if ride.stops and ride.stops[-1].distance_m >= last else PLATFORM_M
    passed = [mark._replace(distance_m=mark.distance_m + seat) for mark in passed]
    return sorted(marks + [mark for mark in passed if first < mark.distance_m < last])


def find_routes(journeys: Sequence[list[Mark]], *, both_ways: bool) -> list[Route]:
    """As few as hold every journey, the one with most stations first."""
    distinct = {tuple(lap): lap for marks in journeys for lap in _laps(marks) if len(lap) > 1}
    if both_ways:
        back = [{name: -lap[name] for name in reversed(lap)} for lap in distinct.values()]
        distinct = {tuple(lap): lap for lap in back} | distinct
    waiting = sorted(distinct.values(), key=lambda route: (len(route), list(route)))
    routes: list[Route] = []
    while waiting:
        route = waiting.pop()
        for other in routes:
            if joined := _joined(other, route):
                routes.remove(other)
                waiting.append(joined)
                break
        else:
            routes.append(route)
    return sorted(routes, key=lambda route: (-len(route), list(route)))


def _laps(marks: list[Mark]) -> Iterator[Route]:
    """A line holds a station once, so a ride round a ring starts anew at its last call."""
    lap: list[Mark] = []
    for mark in marks:
        names = [earlier.station for earlier in lap]
        if mark.station in names:
            yield {earlier.station: earlier.distance_m for earlier in lap}
            lap = lap[names.index(mark.station) + 1 :]
            calls = [index for index, earlier in enumerate(lap) if earlier.calls]
            lap = lap[calls[-1] if calls else -1 :]
        lap.append(mark)
    yield {mark.station: mark.distance_m for mark in lap}


def same_way(one: float, other: float) -> bool:
    """Whether two distances between the same stations can be over the same line."""
    return abs(one - other) < 300 + 0.05 * abs(one) and one * other > 0


def _joined(route: Route, other: Route) -> Route | None:
    """One route through both, unless they share no section, or fork."""
    shared = [name for name in route if name in other]
    if len(shared) < 2:
        return None
    if not all(same_way(route[b] - route[a], other[b] - other[a]) for a, b in pairwise(shared)):
        return None
    if any(shared[end] not in (list(route)[end], list(other)[end]) for end in (0, -1)):
        return None
    for a, b in pairwise(shared):
        between = ([n for n in each if each[a] < each[n] < each[b]] for each in (route, other))
        if all(between):
            return None
    shift = [route[name] - other[name] for name in shared]
    known = [other[name] for name in shared]
    moved = {name: at + float(np.interp(at, known, shift)) for name, at in other.items()}
    return dict(sorted((moved | route).items(), key=lambda station: station[1]))


def crossings_on(route: Route, crossings: Sequence[Crossing]) -> list[Crossing]:
    """Those that run over the route, in either direction."""
    return [
        crossing
        for crossing in crossings
        if crossing.start.station in route
        and crossing.end.station in route
        and same_way(
            abs(route[crossing.end.station] - route[crossing.start.station]), crossing.length_m
        )
    ]


def measured(route: Route, crossings: Sequence[Crossing]) -> Route:
    """From 0 m. Trains stop elsewhere in the other direction, so that comes second as a witness."""
    lengths: dict[tuple[str, str], list[float]] = defaultdict(list)
    for crossing in crossings:
        lengths[crossing.start.station, crossing.end.station].append(crossing.length_m)
    sections = (
        median(lengths[a, b] or lengths[b, a] or [route[b] - route[a]]) for a, b in pairwise(route)
    )
    # Two stopping windows must not overlap, however the stations were given.
    positions = accumulate((max(round(length), 50) for length in sections), initial=0)
    return dict(zip(route, map(float, positions), strict=True))
