"""Reads KML: its tracks, or else its placemarks with a time. A KMZ is a zip archive of one."""

from collections.abc import Iterator
from itertools import groupby, zip_longest
from pathlib import Path

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, Points, check_fixes, elements, has_root
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import RawLog, Tally
from rail_kit.xml_records import Element, local_name

# By the names of an element's parent and itself.
_ROLES = {
    ("Track", "when"): "time",
    ("Track", "coord"): "place",
    ("TimeStamp", "when"): "time",
    ("Point", "coordinates"): "place",
}
_AXES = ("longitude", "latitude", "height_m")


def _read(path: Path, options: GpsOptions, tally: Tally) -> RawLog:
    points = {"Track": Points(path), "Placemark": Points(path)}
    found = elements(path, ("when", "coord", "coordinates", "value"), tally)
    for owner, own in groupby(found, _owner):
        if owner is None:
            continue
        kind, line, texts = local_name(owner), owner.sourceline, _texts(path, own)
        times, places = texts["time"], texts["place"]
        if kind == "Track" and len(times) != len(places) and not tally.dropped:
            counts = f"{len(times):,} times and {len(places):,} positions"
            raise InputError(f"{path}, line {line}: a track has {counts}")
        speeds = texts["speed"] if len(texts["speed"]) == len(times) else []
        for time, place, speed in zip_longest(times, places, speeds, fillvalue=""):
            if time:
                figures = dict(zip(_AXES, place.replace(",", " ").split(), strict=False))
                points[kind].add({"time": time, "speed": speed, **figures})
    track = next((kind for kind in points.values() if kind), None)
    if track is None:
        raise InputError(f"{path}: its points have no times: it is a drawn route, not a log")
    return track.log("KML", options)


def _owner(element: Element) -> Element | None:
    return next(element.iterancestors("{*}Track", "{*}Placemark"), None)


def _texts(path: Path, found: Iterator[Element]) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {"time": [], "place": [], "speed": []}
    for element in found:
        parent = next(element.iterancestors())
        role = _ROLES.get((local_name(parent), local_name(element)))
        if role or parent.get("name", "").lower() == "speed":
            own = texts[role or "speed"]
            own.append((element.text or "").strip()[:200])
            check_fixes(path, len(own))
    return texts


FORMAT = Format((".kml",), has_root("kml"), _read)
