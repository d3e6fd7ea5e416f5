"""Makes a plan of the railway in an OpenStreetMap file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from driver_agent.errors import InputError
from rail_kit import earth
from rail_kit.phrases import counted, listed
from rail_sim.importers.sources.osm import passages, tags
from rail_sim.importers.sources.osm.files import RAILWAYS, Extract, Tags, Way, read_extract
from rail_sim.importers.sources.osm.stations import name_stations
from rail_sim.importers.tracks.course import Course
from rail_sim.importers.tracks.directions import guess_directions
from rail_sim.importers.tracks.merging import merge_plain_track
from rail_sim.importers.tracks.plan import Mark, Piece, Plan, Signal

CREDIT = (
    "Track © OpenStreetMap contributors, under the Open Database License 1.0 "
    "(openstreetmap.org/copyright)."
)


def read_osm(
    path: Path, railways: Sequence[str] = (), preferred: Sequence[str] = ("rail",)
) -> Plan:
    """`railways` are values of the tag. By default the `preferred` ones, or else the commonest."""
    extract = read_extract(path)
    found = Counter(way.tags["railway"] for way in extract.ways if way.tags["railway"] in RAILWAYS)
    kinds = set(railways) or found.keys() & preferred or {kind for kind, _ in found.most_common(1)}
    plan = Plan(path.name.partition(".")[0], geographic=True)
    plan.signalled, plan.credits = False, [CREDIT]
    _lay(plan, extract, [way for way in extract.ways if way.tags["railway"] in kinds])
    if not plan.pieces:
        others = f"; it has {listed(sorted(found.keys() - kinds))}" * bool(found.keys() - kinds)
        wanted = listed(sorted(kinds) or ["rail"], last="or")
        raise InputError(f"{path}: it has no way tagged railway={wanted} with its nodes{others}")
    plan.check_size(path)
    if others := listed(sorted(found.keys() - kinds)):
        plan.guesses.append(f"Track tagged {others} is left out.")
    _connect(plan, {f"n{node}": each for node, each in extract.tags.items()})
    name_stations(plan, extract, kinds)
    guess_directions(plan)
    plan.guesses.append("The map has no heights, so all track is level.")
    return plan


def _connect(plan: Plan, node_tags: dict[str, Tags]) -> None:
    passages.join_plain(plan)
    merge_plain_track(plan)
    passages.join_switches(plan, node_tags)
    plan.buffer_stops = {n for n, each in node_tags.items() if each.get("railway") == "buffer_stop"}
    if plan.guessed_nodes:
        plan.guesses.append(
            f"At {counted(len(plan.guessed_nodes), 'crossing')} the tags leave passages open. "
            "Trains may turn there only if it is tagged as a switch, and not as a single slip."
        )


def _lay(plan: Plan, extract: Extract, ways: list[Way]) -> None:
    """A piece for each stretch of a way between the nodes that it shares."""
    stretches = list(_stretches(extract, ways))
    uses = Counter(node for _, nodes in stretches for node in nodes)
    seen: set[int] = set()
    for way, nodes in stretches:
        points = earth.to_points(*np.transpose([extract.places[node] for node in nodes]))
        shared = [at for at, node in enumerate(nodes[1:-1], 1) if uses[node] > 1]
        for first, last in pairwise([0, *shared, len(nodes) - 1]):
            own = nodes[first : last + 1]
            piece = plan.add(_piece(way, own, Course.through(points[first : last + 1])))
            for node, position in zip(own, piece.course.along.tolist(), strict=True):
                if node in extract.tags and node not in seen:
                    seen.add(node)
                    _equip(piece, position, extract.tags[node], way)
    if missing := {node for way in ways for node in way.nodes} - extract.places.keys():
        plan.guesses.append(f"The extract lacks {counted(len(missing), 'node')}; track ends there.")


def _stretches(extract: Extract, ways: list[Way]) -> Iterator[tuple[Way, list[int]]]:
    """What is left of each way without missing nodes, and without track that is mapped twice."""
    laid: set[frozenset[int]] = set()
    for way in ways:
        stretches: list[list[int]] = []
        for here, there in pairwise(way.nodes):
            step = frozenset((here, there))
            if len(step) == 2 and step not in laid and step <= extract.places.keys():
                laid.add(step)
                if not stretches or stretches[-1][-1] != here:
                    stretches.append([here])
                stretches[-1].append(there)
        yield from ((way, nodes) for nodes in stretches)


def _piece(way: Way, nodes: list[int], course: Course) -> Piece:
    return Piece(
        f"w{way.id}",
        f"n{nodes[0]}",
        f"n{nodes[-1]}",
        course,
        limits=[(0.0, tags.limit_kmh(way.tags))],
        usual_kmh=tags.usual_kmh(way.tags),
        running=tags.is_running_line(way.tags),
        direction=tags.direction(way.tags),
    )


def _equip(piece: Piece, position: float, node: Tags, way: Way) -> None:
    piece.signals += [Signal(position, up) for up in tags.signal_facings(node)]
    if tags.is_stop(node):
        piece.marks.append(Mark(position, tags.name(node), tags.platform(node, way.tags)))
