"""Reads GeoJSON: lines with a time for each position, or else points with their properties."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format
from fitting.logs.gps.formats.table import LABELS, fixes_in, wanted
from fitting.logs.gps.names import COLUMN_NAMES
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally
from rail_kit.inputs import ascii_of
from rail_kit.tables import Header
from rail_kit.tables.sources.json_rows import Documents, Record, flattened, is_json, table_of

_FEATURE = re.compile(r'"type"\s*:\s*"(Feature|FeatureCollection|LineString)"')
_AXES = ("longitude", "latitude", "height", "timestamp")
_TIMES = ("coordTimes", "times", "timestamps", "time", "datetimes")
_SPEEDS = ("speeds", "speed")


def _recognises(start: bytes) -> bool:
    return is_json(head := ascii_of(start)) and bool(_FEATURE.search(head))


def _read(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    want = wanted(options)
    for read in (_line, _point):
        documents = Documents(path, want)
        rows = (row for feature in _features(documents) for row in read(path, feature))
        if first := next(rows, None):
            table = table_of(path, chain([first], rows), want)
            tally.count(Cause.BROKEN, documents.broken)
            return fixes_in([table], "GeoJSON", options, tally)
    raise InputError(f"{path}: its points have no times: it is a drawn route, not a log")


def _features(documents: Iterable[Any]) -> Iterator[Record]:
    for document in documents:
        inner = document.get("features", [document]) if isinstance(document, dict) else document
        yield from (each for each in _list(inner) if isinstance(each, dict))


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _first_list(properties: Record, keys: Iterable[str]) -> list[Any]:
    return next(filter(None, (_list(properties.get(key)) for key in keys)), [])


def _object(value: object) -> Record:
    return value if isinstance(value, dict) else {}


def _plain(pairs: Iterable[tuple[str, object]]) -> Record:
    return {key: value for key, value in pairs if isinstance(value, str | int | float)}


def _point(_: Path, feature: Record) -> Iterator[Record]:
    geometry = _object(feature.get("geometry"))
    if geometry.get("type") == "Point":
        position = _plain(zip(_AXES, _list(geometry.get("coordinates")), strict=False))
        yield flattened(_object(feature.get("properties")))[0] | position


def _line(path: Path, feature: Record) -> Iterator[Record]:
    geometry, properties = (
        _object(feature.get("geometry", feature)),
        _object(feature.get("properties")),
    )
    if geometry.get("type") not in ("LineString", "MultiLineString", "MultiPoint"):
        return
    lists = properties | _object(properties.get("coordinateProperties"))
    positions = _list(geometry.get("coordinates"))
    times, speeds = _first_list(lists, _TIMES), _first_list(lists, _SPEEDS)
    if geometry["type"] == "MultiLineString":
        positions, times, speeds = map(_joined, (positions, times, speeds))
    if times and len(times) != len(positions):
        raise InputError(
            f"{path}: a line has {len(times):,} times and {len(positions):,} positions"
        )
    beside = {"timestamp": times, "speed": speeds}
    beside = {key: values for key, values in beside.items() if len(values) == len(positions)}
    header = Header(path, list(_plain(properties.items())))
    labels = {key: properties[key] for role in LABELS if (key := header.find(*COLUMN_NAMES[role]))}
    for at, position in enumerate(positions):
        row = _plain(
            chain(
                zip(_AXES, _list(position), strict=False), ((k, v[at]) for k, v in beside.items())
            )
        )
        if "timestamp" in row:
            yield labels | row


def _joined(parts: list[Any]) -> list[Any]:
    return [each for part in parts for each in (part if isinstance(part, list) else [part])]


FORMAT = Format((".geojson", ".geojsonl"), _recognises, _read)
