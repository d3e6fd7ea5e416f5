"""Reads Garmin's Training Center XML."""

from pathlib import Path

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, Points, elements, has_root, texts_under
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import RawLog, Tally

_ELEMENTS = {
    "time": "time",
    "latitudedegrees": "latitude",
    "longitudedegrees": "longitude",
    "altitudemeters": "height_m",
    "speed": "speed",
}


def _read(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    points = Points(path)
    for element in elements(path, ["Trackpoint"], tally):
        points.add(texts_under(element, _ELEMENTS))
    if not points.timed:
        raise InputError(f"{path}: it is TCX, but holds no track points with times")
    return points.log("TCX", options)


FORMAT = Format((".tcx",), has_root("TrainingCenterDatabase"), _read)
