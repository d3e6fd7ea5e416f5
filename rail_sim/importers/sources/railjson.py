"""OSRD's RailJSON, with its signals and switches as given."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from driver_agent.documents import json_fault
from driver_agent.errors import InputError
from driver_agent.railway import KMH
from rail_kit import earth, limits
from rail_kit.inputs import ascii_of
from rail_kit.phrases import plain_name
from rail_kit.tables.text import read_text
from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.course import Course
from rail_sim.importers.tracks.merging import merge_plain_track
from rail_sim.importers.tracks.plan import End, Mark, Piece, Plan, Signal
from rail_sim.scenario.values import Name, Number, Positive

_PASSAGES = {
    "link": [("A", "B")],
    "point_switch": [("A", "B1"), ("A", "B2")],
    "crossing": [("A1", "B1"), ("A2", "B2")],
    "single_slip_switch": [("A1", "B1"), ("A1", "B2"), ("A2", "B2")],
    "double_slip_switch": [("A1", "B1"), ("A1", "B2"), ("A2", "B1"), ("A2", "B2")],
}


class _Geometry(Struct):
    coordinates: list[Annotated[list[Number], Meta(min_length=2)]]


class _Slope(Struct):
    begin: Number
    end: Number
    gradient: Number


class _Section(Struct):
    id: Name
    length: Positive
    geo: _Geometry | None = None
    slopes: list[_Slope] = []


class _Port(Struct):
    track: str
    endpoint: Literal["BEGIN", "END"]


class _Switch(Struct):
    id: Name
    switch_type: str
    ports: dict[str, _Port]


class _Passage(Struct):
    src: str
    dst: str


class _SwitchType(Struct):
    id: str
    groups: dict[str, list[_Passage]]


class _Place(Struct):
    track: str
    position: Number


class _Signal(_Place):
    direction: Literal["START_TO_STOP", "STOP_TO_START"]


class _Range(Struct):
    track: str
    begin: Number
    end: Number


class _SpeedSection(Struct):
    track_ranges: list[_Range]
    speed_limit: Positive | None = None
    on_routes: list[str] | None = None


class _Point(Struct):
    id: Name
    parts: list[_Place]
    name: str | None = None
    extensions: dict[str, dict[str, Any] | None] = {}


class _Infrastructure(Struct):
    track_sections: Annotated[list[_Section], Meta(min_length=1)]
    switches: list[_Switch] = []
    extended_switch_types: list[_SwitchType] = []
    signals: list[_Signal] = []
    speed_sections: list[_SpeedSection] = []
    operational_points: list[_Point] = []


def is_railjson(start: bytes) -> bool:
    """Its lists come in any order, and the first may be long."""
    text = ascii_of(start)
    lists = (*_Infrastructure.__struct_fields__, "routes", "detectors", "buffer_stops")
    return (
        text.startswith("{") and '"stops"' not in text and any(f'"{key}"' in text for key in lists)
    )


def read_railjson(path: Path) -> Plan:
    text = read_text(path, limits.JSON_BYTES)
    try:
        plan = _plan(msgspec.convert(json.loads(text), _Infrastructure), path.stem)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: not RailJSON: {error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot read it: {json_fault(text)}") from error
    plan.credits.append(f"Track from {path.name}, under the licence of its source.")
    return plan


class _Pieces(dict[str, Piece]):
    def __missing__(self, track: str) -> Piece:
        raise InputError(f"it refers to a track {track!r}, which is not in track_sections")

    def position(self, place: _Place) -> float:
        return min(max(place.position, 0.0), self[place.track].length)


def _plan(source: _Infrastructure, name: str) -> Plan:
    plan = Plan(name, geographic=all(_is_placed(each) for each in source.track_sections))
    pieces = _Pieces({each.id: _piece(each, plan.geographic) for each in source.track_sections})
    for piece in pieces.values():
        plan.add(piece)
    _join(plan, pieces, source)
    _limit(pieces, source.speed_sections)
    for signal in source.signals:
        up = signal.direction == "START_TO_STOP"
        pieces[signal.track].signals.append(Signal(pieces.position(signal), up))
    for point in source.operational_points:
        known = point.name or (point.extensions.get("identifier") or {}).get("name")
        station = plain_name(str(known or point.id))
        for part in point.parts:
            pieces[part.track].marks.append(Mark(pieces.position(part), station, part.track))
    merge_plain_track(plan)
    return plan


def _is_placed(section: _Section) -> bool:
    points = section.geo.coordinates if section.geo else []
    return len(points) > 1 and all(
        abs(east) <= 180 and abs(north) <= 90 for east, north, *_ in points
    )


def _piece(section: _Section, placed: bool) -> Piece:
    course = Course.nowhere(section.length)
    if placed and section.geo:
        east, north = np.transpose([point[:2] for point in section.geo.coordinates])
        course = Course.through(earth.to_points(north, east), section.length)
    slopes = [(each.begin, each.end, each.gradient) for each in section.slopes]
    gradients = steps.lowest(slopes, section.length, elsewhere=0.0)
    return Piece(
        section.id, f"{section.id} begin", f"{section.id} end", course, gradients=gradients
    )


def _join(plan: Plan, pieces: _Pieces, source: _Infrastructure) -> None:
    kinds = _PASSAGES | {
        kind.id: [(each.src, each.dst) for group in kind.groups.values() for each in group]
        for kind in source.extended_switch_types
    }
    used: set[End] = set()
    for switch in source.switches:
        ends = {
            key: End(pieces[at.track], at.endpoint == "END") for key, at in switch.ports.items()
        }
        passages = kinds.get(switch.switch_type)
        if passages is None or not all(port in ends for pair in passages for port in pair):
            raise InputError(
                f"switch {switch.id!r}: no type {switch.switch_type!r} has these ports"
            )
        for end in ends.values():
            if end in used:
                raise InputError(f"switch {switch.id!r}: that end of {end.piece.name!r} is taken")
            used.add(end)
            end.move_to(switch.id)
        for one, other in passages:
            plan.join(ends[one], ends[other])


def _limit(pieces: _Pieces, sections: list[_SpeedSection]) -> None:
    """The lowest of either direction. A limit for certain routes alone is left out."""
    ranges: defaultdict[Piece, list[steps.Stretch]] = defaultdict(list)
    for section in sections:
        if section.speed_limit and not section.on_routes:
            for each in section.track_ranges:
                ranges[pieces[each.track]].append((each.begin, each.end, section.speed_limit / KMH))
    for piece, own in ranges.items():
        piece.limits = steps.lowest(own, piece.length)
