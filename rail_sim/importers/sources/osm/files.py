"""Takes what concerns railways out of an OpenStreetMap file of any size."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from driver_agent.errors import InputError
from rail_kit import limits
from rail_kit.inputs import ascii_of, open_input, read_bytes, start_of
from rail_kit.xml_records import Element, records

RAILWAYS = ("rail", "light_rail", "subway", "tram", "narrow_gauge", "monorail", "funicular")
STATIONS = ("station", "halt")

Tags = dict[str, str]
_KEYS = ("railway", "public_transport")


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


@dataclass
class Extract:
    """A node that was clipped off has no place."""

    ways: list[Way] = field(default_factory=list)
    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    tags: dict[int, Tags] = field(default_factory=dict)  # of nodes


def is_osm(start: bytes) -> bool:
    return _is_pbf(start) or re.search(r"<osm[\s>]", ascii_of(start)) is not None


def _is_pbf(start: bytes) -> bool:
    return b"OSMHeader" in start[:20]


def read_extract(path: Path) -> Extract:
    return _from_pbf(path) if _is_pbf(start_of(path)) else _from_xml(path)


def _from_pbf(path: Path) -> Extract:
    extract = Extract()
    try:
        objects = osmium.FileProcessor(_pbf(path), osmium.osm.NODE | osmium.osm.WAY)
        each: Any
        for each in objects.with_locations().with_filter(osmium.filter.KeyFilter(*_KEYS)):
            if each.is_node() and each.location.valid():
                extract.tags[each.id], extract.places[each.id] = (
                    dict(each.tags),
                    (each.lat, each.lon),
                )
            elif each.is_way() and each.tags.get("railway") in (*RAILWAYS, *STATIONS):
                extract.ways.append(Way(each.id, [n.ref for n in each.nodes], dict(each.tags)))
                extract.places |= {n.ref: (n.lat, n.lon) for n in each.nodes if n.location.valid()}
                _check_size(path, len(extract.places))
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"{path}: the PBF file is damaged: {error}") from error
    return extract


def _pbf(path: Path) -> osmium.io.File | osmium.io.FileBuffer:
    if not path.is_file():  # it lies in an archive
        return osmium.io.FileBuffer(read_bytes(path), "pbf")
    if path.stat().st_size > limits.MAP_BYTES:
        raise limits.too_large(path, limits.MAP_BYTES)
    return osmium.io.File(str(path.absolute()), "pbf")


def _check_size(path: Path, points: int) -> None:
    limits.at_most(points, limits.MAP_POINTS, f"{path}: points of track", "cut out a smaller area")


def _from_xml(path: Path) -> Extract:
    """Ways first, so that only their nodes are kept."""
    extract = Extract()
    wanted: set[int] = set()
    for element, tags in _elements(path, "way"):
        if tags.get("railway") in (*RAILWAYS, *STATIONS):
            points = element.findall("{*}nd")
            nodes = [_id(path, each, "ref") for each in points]
            extract.ways.append(Way(_id(path, element, "id"), nodes, tags))
            wanted.update(nodes)
            _check_size(path, len(wanted))
            for node, each in zip(nodes, points, strict=True):  # as Overpass's "out geom" has it
                _locate(extract, path, node, each)
    for element, tags in _elements(path, "node"):
        node, tagged = _id(path, element, "id"), not tags.keys().isdisjoint(_KEYS)
        if (tagged or node in wanted) and _locate(extract, path, node, element) and tagged:
            extract.tags[node] = tags
    return extract


def _elements(path: Path, name: str) -> Iterator[tuple[Element, Tags]]:
    with open_input(path, most_bytes=limits.MAP_BYTES) as file:
        for element in records(file, path, [name]):
            if element.get("action") != "delete" and element.get("visible") != "false":
                tags = element.iterfind("{*}tag")
                yield element, {tag.get("k", ""): tag.get("v", "") for tag in tags}


def _id(path: Path, element: Element, key: str) -> int:
    try:
        return int(element.get(key, ""))
    except ValueError:
        raise InputError(f"{path}, line {element.sourceline}: {key} is not a number") from None


def _locate(extract: Extract, path: Path, node: int, element: Element) -> bool:
    if element.get("lat") is None:
        return False
    try:
        north, east = float(element.get("lat", "")), float(element.get("lon", ""))
    except ValueError:
        north = east = float("nan")
    if not (abs(north) <= 90 and abs(east) <= 180):
        raise InputError(f"{path}, line {element.sourceline}: lat and lon are not in degrees")
    extract.places[node] = north, east
    return True
