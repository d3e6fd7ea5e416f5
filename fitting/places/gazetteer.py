"""The real names of stations, from a GTFS feed or a table of coordinates."""

import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from driver_agent.errors import InputError
from fitting.logs.gps.names import COLUMN_NAMES
from fitting.places.stations import Station, station_points
from rail_kit.tables import read_table

NEAR_M = 400.0  # between where trains stop and where a list has the station

_NAME = ("stop_name", "name", "station_name", "naam", "name_long", "station", "bahnhof", "stop")
_RAIL = r"[01257]|12|[149]\d\d|1400"  # GTFS route types, plain and extended
_CONTROL = r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]"
_ROWS = 500_000  # at a time, of a feed's calls
_UNREADABLE = (ValueError, OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)


def read_stations(source: str | Path) -> list[Station]:
    """From a feed, zipped or in a folder, only those that trains or trams serve."""
    path = Path(source)
    feed = path.is_dir() or zipfile.is_zipfile(path) or path.suffix.lower() == ".zip"
    places = _of_feed(path) if feed else _of_table(path)
    places["name"] = places["name"].str.replace(_CONTROL, " ", regex=True).str.split().str.join(" ")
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
    with _opened(path) as feed:
        stops = pd.concat(_rows(feed, "stops.txt", "stop_id", "stop_name", "stop_lat", "stop_lon"))
        served = _served_by_rail(feed)
    stops = stops.drop_duplicates("stop_id").set_index("stop_id")
    if "parent_station" in stops:  # a platform goes by the name of its station
        parents = stops["parent_station"].map(stops["stop_name"])
        stops["stop_name"] = parents.fillna(stops["stop_name"])
    stops = stops if served is None else stops[stops.index.isin(served)]
    degrees = stops[["stop_lat", "stop_lon"]].apply(pd.to_numeric, errors="coerce").astype(float)
    places = pd.concat([stops["stop_name"], degrees], axis=1)
    return places.set_axis(["name", "latitude", "longitude"], axis=1)


@contextmanager
def _opened(path: Path) -> Iterator[Path | zipfile.Path]:
    try:
        if path.is_dir():
            yield path
            return
        with zipfile.ZipFile(path) as archive:
            inner = [name for name in archive.namelist() if Path(name).name == "stops.txt"]
            yield zipfile.Path(archive, min(inner, key=len, default="").removesuffix("stops.txt"))
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{path}: it cannot be read as a GTFS feed: {error}") from None


def _rows(feed: Path | zipfile.Path, name: str, *columns: str) -> Iterator[pd.DataFrame]:
    if not (feed / name).exists():
        raise InputError(f"{feed}: it is no GTFS feed, for it has no {name}")
    with (feed / name).open("rb") as file:
        for rows in pd.read_csv(
            file,
            dtype=str,
            keep_default_na=False,
            skipinitialspace=True,
            index_col=False,
            encoding="utf-8-sig",
            usecols=lambda column: column.strip() in (*columns, "parent_station"),
            chunksize=_ROWS,
        ):
            rows.columns = rows.columns.str.strip()
            if missing := [column for column in columns if column not in rows]:
                raise InputError(f"{feed / name}: it has no column {missing[0]!r}")
            yield rows


def _served_by_rail(feed: Path | zipfile.Path) -> set[str] | None:
    """None if the feed does not tell."""
    if not all((feed / name).exists() for name in ("routes.txt", "trips.txt", "stop_times.txt")):
        return None
    routes = pd.concat(_rows(feed, "routes.txt", "route_id", "route_type"))
    rail = routes.loc[routes["route_type"].str.strip().str.fullmatch(_RAIL), "route_id"]
    if rail.empty:
        return None
    trips = pd.concat(_rows(feed, "trips.txt", "route_id", "trip_id"))
    by_rail = trips.loc[trips["route_id"].isin(rail), "trip_id"]
    calls = _rows(feed, "stop_times.txt", "trip_id", "stop_id")
    return {stop for rows in calls for stop in rows.loc[rows["trip_id"].isin(by_rail), "stop_id"]}
