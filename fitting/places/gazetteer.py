"""The real names of stations, from a GTFS feed or a table of coordinates."""

import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from driver_agent.errors import InputError
from fitting.logs.gps.names import COLUMN_NAMES
from fitting.places.stations import Station, station_points
from rail_kit.gtfs import Feed
from rail_kit.phrases import plain_name
from rail_kit.tables import read_table

NEAR_M = 400.0  # between where trains stop and where a list has the station

_NAME = ("stop_name", "name", "station_name", "naam", "name_long", "station", "bahnhof", "stop")


def read_stations(source: str | Path) -> list[Station]:
    """From a feed, zipped or in a folder, only those that trains or trams serve."""
    path = Path(source)
    feed = path.is_dir() or zipfile.is_zipfile(path) or path.suffix.lower() == ".zip"
    places = _of_feed(path) if feed else _of_table(path)
    places["name"] = places["name"].map(plain_name)
    on_earth = (places["latitude"].abs() <= 90) & (places["longitude"].abs() <= 180)
    places = places[on_earth & (places["name"] != "")]
    if places.empty:
        raise InputError(f"{path}: it has no station with a name and a position in degrees")
    return [Station(*row) for row in places.itertuples(index=False)]


def named(stations: Sequence[Station], known: Sequence[Station]) -> list[Station]:
    """The nearest pairs first. A station with no free name near it keeps the one that it has."""
    if not stations or not known:
        return list(stations)
    points = station_points(stations)
    pairs = KDTree(points).sparse_distance_matrix(
        KDTree(station_points(known)), NEAR_M, output_type="ndarray"
    )
    names: dict[int, str] = {}
    for own, other, _ in np.sort(pairs, order=["v", "i", "j"]).tolist():
        namesakes = points[[index for index, name in names.items() if name == known[other].name]]
        if (np.linalg.norm(namesakes - points[own], axis=1) > 2 * NEAR_M).all():
            names.setdefault(own, known[other].name)
    uses = Counter(names.values())  # two towns may each have a Central
    return [
        replace(each, name=names[at] + f" ({each.name})" * (uses[names[at]] > 1))
        if at in names
        else each
        for at, each in enumerate(stations)
    ]


def _of_table(path: Path) -> pd.DataFrame:
    table = read_table(path)
    columns: dict[str, object] = {"name": table.text(table.find(*_NAME) or table.require("name"))}
    for role, in_feed in (("latitude", "stop_lat"), ("longitude", "stop_lon")):
        column = table.require(*COLUMN_NAMES[role], in_feed, in_feed.replace("stop", "geo"))
        columns[role] = table.numbers(column)
    return pd.DataFrame(columns).astype({"name": str})


def _of_feed(path: Path) -> pd.DataFrame:
    feed = Feed(path)
    stops = feed.served_stops() if feed.has_trains() else feed.stops.values()
    rows = [(stop.name, stop.latitude, stop.longitude) for stop in stops]
    return pd.DataFrame(rows, columns=["name", "latitude", "longitude"])
