"""The stops of a feed, gathered into stations."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from statistics import fmean
from typing import NamedTuple

from rail_kit import earth
from rail_kit.gtfs.files import Files
from rail_kit.phrases import plain_name

SAME_STATION_M = 600.0  # between stops of one name that have no parent


class Station(NamedTuple):
    """Its name is that of no other station. Its position is NaN where the feed has none."""

    name: str
    latitude: float
    longitude: float


class Stop(NamedTuple):
    """A place where trains call, which bears the name of its parent if it has one."""

    id: str
    name: str
    latitude: float
    longitude: float
    platform: str
    parent: str


def read_stops(files: Files) -> dict[str, Stop]:
    required = ("stop_id", "stop_name", "stop_lat", "stop_lon")
    table = files.required("stops.txt", required, ("platform_code", "parent_station"))
    north, east = (table.numbers(column, lenient=True) for column in required[2:])
    nowhere = ~((abs(north) <= 90) & (abs(east) <= 180)) | ((north == 0) & (east == 0))
    north[nowhere] = east[nowhere] = math.nan
    rows = zip(
        table.text("stop_id"),
        map(plain_name, table.text("stop_name")),
        north.tolist(),
        east.tolist(),
        map(plain_name, table.text("platform_code")),
        table.text("parent_station"),
        strict=True,
    )
    stops: dict[str, Stop] = {}
    for row in rows:
        stops.setdefault(row[0], Stop(*row))
    return {key: _under(stop, stops.get(stop.parent)) for key, stop in stops.items()}


def _under(stop: Stop, parent: Stop | None) -> Stop:
    if parent is None:
        return stop._replace(parent="")
    place = parent if math.isnan(stop.latitude) else stop
    name = parent.name or stop.name
    return stop._replace(name=name, latitude=place.latitude, longitude=place.longitude)


def stations_of(stops: Iterable[Stop]) -> dict[str, Station]:
    """The station of each stop: that of its parent, or of its namesakes nearby."""
    by_name: defaultdict[str, list[list[Stop]]] = defaultdict(list)
    for stop in stops:
        groups = by_name[stop.name or stop.id]
        group = next((each for each in groups if _belongs(stop, each)), None)
        if group is None:
            groups.append([stop])
        else:
            group.append(stop)
    stations: dict[str, Station] = {}
    for name, groups in by_name.items():
        for group in groups:
            # Two towns may each have a Central.
            own = name if len(groups) == 1 else f"{name} ({group[0].parent or group[0].id})"
            stations |= dict.fromkeys((stop.id for stop in group), Station(own, *_middle(group)))
    return stations


def _belongs(stop: Stop, group: list[Stop]) -> bool:
    if stop.parent and any(stop.parent == other.parent for other in group):
        return True
    first = group[0]
    here, there = earth.to_points(
        [stop.latitude, first.latitude], [stop.longitude, first.longitude]
    )
    return math.isnan(stop.latitude + first.latitude) or math.dist(here, there) <= SAME_STATION_M


def _middle(stops: Collection[Stop]) -> tuple[float, float]:
    placed = [stop for stop in stops if not math.isnan(stop.latitude)]
    if not placed:
        return math.nan, math.nan
    return fmean(stop.latitude for stop in placed), fmean(stop.longitude for stop in placed)
