"""Makes a plan of the tracks in a railML file."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from rail_kit.inputs import ascii_of
from rail_kit.phrases import counted, plain_name
from rail_sim.importers.sources.railml.elements import Document, Line, Thing, number, read_document
from rail_sim.importers.sources.railml.places import courses
from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.course import Course
from rail_sim.importers.tracks.merging import merge_plain_track
from rail_sim.importers.tracks.plan import End, Mark, Piece, Plan, Signal
from rail_sim.importers.tracks.tables import unique
from rail_sim.scenario.values import Direction

_DIRECTIONS: dict[str, Direction] = {"up": "up", "down": "down"}
_INSIDE_M = 0.1  # a switch at the very end of its track still has track on both sides


class _Port(NamedTuple):
    """A <connection>: the end from which a train runs into it, and the id that it leads to."""

    end: End
    ref: str
    thing: Thing


def is_railml(start: bytes) -> bool:
    return re.search(r"<(\w+:)?(railml|infrastructure)[\s>]", ascii_of(start), re.I) is not None


def read_railml(path: Path) -> Plan:
    document = read_document(path)
    placed, geographic = courses(document)
    plan = Plan(path.stem, geographic=geographic)
    ports: dict[str, _Port] = {}
    tracks: dict[str, list[Piece]] = {}
    names = unique(_name(line.keys, "track") for line in document.lines)
    for line, name, course in zip(document.lines, names, placed, strict=True):
        piece = plan.add(_piece(line, name, course, document.stations))
        tracks[line.keys.get("id", name)] = _cut_at_switches(plan, piece, line, ports)
    _connect(plan, ports, tracks)
    merge_plain_track(plan)
    plan.credits.append(_credit(path, document))
    return plan


def _name(keys: dict[str, str], default: str) -> str:
    return plain_name(keys.get("code") or keys.get("name") or keys.get("id", "")) or default


def _credit(path: Path, document: Document) -> str:
    author = document.about.get("publisher") or document.about.get("creator")
    rights = document.about.get("rights") or "under the licence of its source"
    return f"Track from {path.name}{f' by {author}' if author else ''}, {rights.rstrip('.')}."


def _piece(line: Line, name: str, course: Course, stations: dict[str, str]) -> Piece:
    piece = Piece(name, f"{name} begin", f"{name} end", course)
    piece.running = line.keys.get("type") != "sidingTrack"
    piece.usual_kmh = 80.0 if line.keys.get("type", "mainTrack") == "mainTrack" else 40.0
    piece.direction = _DIRECTIONS.get(line.keys.get("mainDir", ""))
    ways = [up for up in (True, False) if piece.allows(up)]
    limits = [part for up in ways for part in _stretches(line, "speedChange", "vMax", up)]
    piece.limits = steps.lowest([part for part in limits if part[2] > 0], piece.length)
    slopes = _stretches(line, "gradientChange", "slope", True)
    piece.gradients = steps.lowest(slopes, piece.length, elsewhere=0.0)
    for thing in line.things:
        position, keys = _position(line, thing), thing.keys
        if thing.kind == "signal" and keys.get("type", "main") in ("main", "combined"):
            piece.signals += [Signal(position, up) for up in (True, False) if _faces(thing, up)]
        elif station := stations.get(keys.get("ocpRef", "")):
            half = number(keys.get("length")) / 2
            middle = min(position + (half if half > 0 else 0.0), piece.length)
            piece.marks.append(Mark(middle, station, name))
    return piece


def _position(line: Line, thing: Thing) -> float:
    return min(max(thing.position, line.begin.position), line.end.position) - line.begin.position


def _faces(thing: Thing, up: bool) -> bool:
    return thing.keys.get("dir") != ("down" if up else "up")


def _stretches(line: Line, kind: str, key: str, up: bool) -> list[steps.Stretch]:
    """A change holds from its position onwards, as a train in that direction meets it."""
    things = [thing for thing in line.things if thing.kind == kind and _faces(thing, up)]
    changes = [(_position(line, thing), number(thing.keys.get(key))) for thing in things]
    # A change without a direction describes the track above it, for trains either way.
    if up or all(thing.keys.get("dir") != "down" for thing in things):
        return steps.stretches([(0.0, math.nan), *changes], _position(line, line.end))
    starts = [0.0, *(at for at, _ in changes)]
    return [(start, at, value) for start, (at, value) in zip(starts, changes, strict=False)]


def _cut_at_switches(plan: Plan, piece: Piece, line: Line, ports: dict[str, _Port]) -> list[Piece]:
    inside = min(_INSIDE_M, piece.length / 2)
    switches = [
        (min(max(_position(line, thing), inside), piece.length - inside), thing)
        for thing in line.things
        if thing.kind in ("switch", "crossing")
    ]
    positions = sorted({at for at, _ in switches})
    parts = plan.cut(piece, positions)
    for thing, end in ((line.begin, End(parts[0], False)), (line.end, End(parts[-1], True))):
        plan.buffer_stops |= {end.node} if thing.buffer_stop else set()
        ports |= {c.get("id", ""): _Port(end, c.get("ref", ""), thing) for c in thing.connections}
    for at, thing in switches:
        below, above = parts[positions.index(at) :][:2]
        below.end = above.start = thing.keys.get("id") or below.end
        for each in thing.connections:
            end = End(above, False) if each.get("orientation") == "incoming" else End(below, True)
            ports[each.get("id", "")] = _Port(end, each.get("ref", ""), thing)
    return parts


def _connect(plan: Plan, ports: dict[str, _Port], tracks: dict[str, list[Piece]]) -> None:
    nodes = DisjointSet(plan.nodes())
    crossings: dict[str, list[End]] = {}
    loose = 0
    for port in ports.values():
        far = ports.get(port.ref)
        other = far.end if far else _end_of(tracks.get(port.ref), port)
        if other is None:
            loose += 1
            continue
        nodes.merge(port.end.node, other.node)
        if port.thing.kind == "crossing":
            crossings.setdefault(port.end.node, []).append(other)
        if _can_turn(port) and (far is None or _can_turn(far)):
            plan.join(port.end, other)
    for across in crossings.values():
        plan.join(across[0], across[-1])
    switches = {
        port.end.node for port in ports.values() if port.thing.kind in ("switch", "crossing")
    }
    for end in plan.ends():
        end.move_to(min(nodes.subset(end.node), key=lambda node: (node not in switches, node)))
    if loose:
        plan.guesses.append(f"Left out: {counted(loose, 'connection')} to track not in the file.")


def _end_of(track: list[Piece] | None, port: _Port) -> End | None:
    """Some exports refer to the next track, and not to its connection."""
    if track is None or port.thing.kind not in ("trackBegin", "trackEnd"):
        return None
    return End(track[0], False) if port.end.upper else End(track[-1], True)


def _can_turn(port: _Port) -> bool:
    return port.thing.kind != "crossing" or port.thing.keys.get("type") == "doubleSwitchCrossing"
