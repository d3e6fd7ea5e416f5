"""Takes what an import needs out of a railML file."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from driver_agent.errors import InputError
from rail_kit.inputs import open_input
from rail_kit.phrases import plain_name
from rail_kit.xml_records import Element, local_name, records

_FARTHEST_M = 1e7
_POSITIONED = (
    *("trackBegin", "trackEnd", "switch", "crossing", "signal", "speedChange", "gradientChange"),
    *("crossSection", "platformEdge", "stopPost", "geoMapping"),
)


class Thing(NamedTuple):
    """An element on a track."""

    kind: str
    position: float  # as the file counts
    keys: dict[str, str]
    connections: list[dict[str, str]]
    coordinates: tuple[float, float] | None
    buffer_stop: bool


class Line(NamedTuple):
    """A track, with its things in order of position."""

    keys: dict[str, str]
    begin: Thing
    end: Thing
    things: list[Thing]


@dataclass
class Document:
    lines: list[Line] = field(default_factory=list)
    stations: dict[str, str] = field(default_factory=dict)  # the name of each id
    drawn: dict[str, tuple[float, float]] = field(default_factory=dict)  # the place of each id
    about: dict[str, str] = field(default_factory=dict)


def number(text: str | None) -> float:
    """NaN for what is none."""
    try:
        value = float(text or "")
    except ValueError:
        return math.nan
    return value if abs(value) <= _FARTHEST_M else math.nan


def read_document(path: Path) -> Document:
    document = Document()
    with open_input(path) as file:
        for element in records(file, path, ("track", "ocp", "metadata", "trackElementVis")):
            kind, keys = local_name(element), _keys(element)
            if kind == "track" and element.find("{*}trackTopology") is not None:
                document.lines.append(_line(path, element))
            elif kind == "ocp":
                name = keys.get("name") or keys.get("code") or keys.get("id", "")
                document.stations[keys.get("id", "")] = plain_name(name)
            elif kind == "metadata":
                document.about |= {
                    local_name(each): plain_name(each.text or "") for each in element
                }
            elif (place := element.find("{*}position")) is not None:
                document.drawn[keys.get("ref", "")] = (
                    number(place.get("x")),
                    -number(place.get("y")),
                )
    if not document.lines:
        raise InputError(f"{path}: it has no <track> with a <trackTopology>; only railML 2 is read")
    return document


def _keys(element: Element) -> dict[str, str]:
    return {str(key): str(value).strip() for key, value in element.items()}


def _line(path: Path, track: Element) -> Line:
    things = [_thing(path, each) for each in track.iter(*(f"{{*}}{kind}" for kind in _POSITIONED))]
    begin, end = (next((t for t in things if t.kind == kind), None) for kind in _POSITIONED[:2])
    if begin is None or end is None or not begin.position < end.position:
        raise InputError(
            f"{path}, line {track.sourceline}: a <track> needs a <trackBegin>, "
            "and a <trackEnd> with a higher pos"
        )
    return Line(_keys(track), begin, end, sorted(things, key=lambda thing: thing.position))


def _thing(path: Path, element: Element) -> Thing:
    kind, position = local_name(element), number(element.get("pos"))
    if math.isnan(position):
        raise InputError(f"{path}, line {element.sourceline}: the pos of a <{kind}> is no number")
    place = element.find("{*}geoCoord")
    figures = [] if place is None else [number(each) for each in place.get("coord", "").split()[:2]]
    return Thing(
        kind,
        position,
        _keys(element),
        [_keys(each) for each in element.iterfind("{*}connection")],
        (figures[0], figures[1]) if len(figures) == 2 and not math.isnan(sum(figures)) else None,
        element.find("{*}bufferStop") is not None,
    )
