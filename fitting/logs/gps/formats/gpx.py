"""Reads GPX 1.0 and 1.1."""

from pathlib import Path

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, Points, elements, texts_under
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import RawLog, Tally
from rail_kit.inputs import ascii_of
from rail_kit.xml_records import local_name

_KINDS = ("trkpt", "rtept", "wpt")  # beside a track, waypoints are places of interest
_ELEMENTS = {
    **dict.fromkeys(("speed", "velocity"), "speed"),
    **dict.fromkeys(("sat", "sats", "satellites"), "satellites"),
    **dict.fromkeys(("accuracy", "hacc"), "error_m"),
    "ele": "height_m",
    "time": "time",
    "fix": "fix",
}


def _read(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    points = {kind: Points(path) for kind in _KINDS}
    for element in elements(path, _KINDS, tally):
        point = texts_under(element, _ELEMENTS)
        if point.get("fix") != "none":
            point |= {"latitude": element.get("lat", ""), "longitude": element.get("lon", "")}
        points[local_name(element)].add(point)
    if not any(points.values()):
        raise InputError(f"{path}: it is XML, but holds no GPX track points or waypoints")
    track = next((kind for kind in points.values() if kind.timed), None)
    if track is None:
        raise InputError(f"{path}: its points have no times: it is a drawn route, not a log")
    return track.log("GPX", options)


FORMAT = Format((".gpx", ".xml"), lambda start: ascii_of(start).startswith("<"), _read)
