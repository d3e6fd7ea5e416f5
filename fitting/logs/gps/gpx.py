"""Reads GPX 1.0 and 1.1."""

import math
from pathlib import Path

import numpy as np

from driver_agent.errors import InputError
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.inputs import open_input
from rail_kit.tables.times import parse_times
from rail_kit.xml_records import CutOffError, Element, local_name, records

_KINDS = ("trkpt", "rtept", "wpt")  # beside a track, waypoints are places of interest
_ELEMENTS = {
    **dict.fromkeys(("speed", "velocity"), "speed"),
    **dict.fromkeys(("sat", "sats", "satellites"), "satellites"),
    **dict.fromkeys(("accuracy", "hacc"), "error_m"),
    "ele": "height_m",
    "time": "time",
    "fix": "fix",
}


def read_gpx(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    points: dict[str, list[dict[str, str]]] = {kind: [] for kind in _KINDS}
    try:
        with open_input(path) as stream:
            for element in records(stream, path, _KINDS):
                points[local_name(element)].append(_point(element))
    except CutOffError:
        if not any(points.values()):
            raise
        tally.count(Cause.BROKEN)
        tally.note("the file is cut off, and was read as far as it goes")
    if not any(points.values()):
        raise InputError(f"{path}: it is XML, but holds no GPX track points or waypoints")
    track = next((kind for kind in points.values() if any("time" in p for p in kind)), None)
    if track is None:
        raise InputError(f"{path}: its points have no times: it is a drawn route, not a log")
    texts = [point.get("time", "") for point in track]
    times = parse_times(texts, day_first=True, zone=options.time_zone)
    columns = {
        name: np.array([_number(point.get(name, "")) for point in track])
        for name in ("latitude", "longitude", "speed", "satellites", "error_m", "height_m")
    }
    columns["latitude"][[point.get("fix") == "none" for point in track]] = np.nan
    return RawLog("GPX", raw_fixes({"time_s": times.seconds, **columns}), times.zoned)


def _point(element: Element) -> dict[str, str]:
    point = {"latitude": element.get("lat", ""), "longitude": element.get("lon", "")}
    for child in element.iterdescendants("*"):
        name = _ELEMENTS.get(local_name(child).lower())
        if name and child.text:
            point.setdefault(name, child.text.strip())
    return point


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
