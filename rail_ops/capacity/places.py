"""Cuts a railway into places: stations with their throats, junctions, and free tracks."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from driver_agent.errors import InputError
from rail_sim.layout import Layout
from rail_sim.layout.legs.on_line import OnLine
from rail_sim.network import Graph
from rail_sim.network.lanes import Lane
from rail_sim.network.signals import reach

_THROAT = 800.0  # m from a station's tracks, within which a switch belongs to it
_CLOSE = 400.0  # m between the switches of one junction


class Places(NamedTuple):
    """`of_zone` names each zone's place. `ends` has the controlled places at each free track."""

    of_zone: list[str]
    controlled: list[str]  # stations and junctions, neighbours close together
    ends: dict[str, tuple[str, ...]]


def places_of(layout: Layout) -> Places:
    if not layout.zones:
        raise InputError("the line has no signals, so no train is ever in the way of another")
    if isinstance(layout.railway, OnLine):
        return _on_line(layout.railway)
    graph = layout.network.graph
    at_node = _controlled_nodes(graph)
    of_zone: dict[int, str] = {}
    for lane in graph.tracks.values():
        for side in (lane, lane.back):
            if side.ends_at_switch and reach(side):
                of_zone[side.spans[-1].zone] = at_node[side.end_node]
    for lane in graph.tracks.values():
        for span in lane.spans if lane.station else ():
            of_zone.setdefault(span.zone, lane.station or "")
    ends: dict[str, tuple[str, ...]] = {}
    for lanes in _stretches(graph):
        nodes = [side.end_node for lane in lanes for side in (lane.back, lane)]
        between = tuple(dict.fromkeys(at_node[node] for node in nodes if node in at_node))
        if len(between) == 1 and sum(lane.length for lane in lanes) < 2 * _THROAT:
            name = between[0]
        else:
            name = f"{' - '.join(between)} (track {lanes[0].name})".lstrip()
            ends[name] = between
        for span in (span for lane in lanes for span in lane.spans):
            of_zone.setdefault(span.zone, name)
    controlled = _neighbours_together(
        [*graph.platforms, *at_node.values(), *of_zone.values()], ends
    )
    return Places([of_zone[zone] for zone in range(layout.zones)], controlled, ends)


def _on_line(line: OnLine) -> Places:
    stations = line.scenario.line.stations
    at = {line.next_signal(each.position_m): each.name for each in reversed(stations)}
    of_zone, ends = [], {}
    for zone in range(len(line.blocks)):
        before = [at[each] for each in sorted(at) if each < zone][-1:]
        between = (*before, *[at[each] for each in sorted(at) if each > zone][:1])
        of_zone.append(at.get(zone) or f"{' - '.join(between)} (line)")
        if zone not in at:
            ends[of_zone[-1]] = between
    return Places(of_zone, [each.name for each in stations], ends)


def _controlled_nodes(graph: Graph) -> dict[str, str]:
    """The place of every switch, and of both ends of every station track."""
    leaving: dict[str, list[Lane]] = defaultdict(list)
    for lane in graph.lanes:
        leaving[lane.back.end_node].append(lane)
    switches = dict.fromkeys(lane.end_node for lane in graph.lanes if lane.ends_at_switch)
    ends = {lane.end_node: lane.station for lane in graph.lanes if lane.station}
    near = _spread(ends, leaving, _THROAT)
    at_node = {node: place for node, place in near.items() if node in switches} | ends
    for switch in switches:
        fresh = [] if switch in at_node else [switch]
        while fresh:
            at_node |= dict.fromkeys(fresh, f"junction {switch}")
            reached = _spread(dict.fromkeys(fresh, ""), leaving, _CLOSE)
            fresh = [node for node in reached if node in switches and node not in at_node]
    return at_node


def _spread(seeds: dict[str, str], leaving: dict[str, list[Lane]], most: float) -> dict[str, str]:
    """Gives the nodes within `most` metres the name of the nearest seed."""
    queue = sorted((0.0, node, name) for node, name in seeds.items())
    named: dict[str, str] = {}
    while queue:
        distance, node, name = heappop(queue)
        if node not in named and distance <= most:
            named[node] = name
            for lane in leaving[node]:
                heappush(queue, (distance + lane.length, lane.end_node, name))
    return named


def _stretches(graph: Graph) -> list[list[Lane]]:
    """The runs of track outside stations that have no switch."""
    tracks = {name: lane for name, lane in graph.tracks.items() if not lane.station}
    joined = DisjointSet(tracks)
    for lane in tracks.values():
        for side in (lane, lane.back):
            if side.joins and not side.ends_at_switch and side.joins[0].name in tracks:
                joined.merge(lane.name, side.joins[0].name)
    stretches = defaultdict(list)
    for name, lane in tracks.items():
        stretches[joined[name]].append(lane)
    return list(stretches.values())


def _neighbours_together(names: list[str], ends: dict[str, tuple[str, ...]]) -> list[str]:
    """Depth first along the free tracks, from the ends of the lines."""
    neighbours: dict[str, dict[str, None]] = {name: {} for name in names if name not in ends}
    for between in ends.values():
        for name in between:
            neighbours[name] |= dict.fromkeys(other for other in between if other != name)
    found: dict[str, None] = {}
    stack = sorted(neighbours, key=lambda name: len(neighbours[name]))[::-1]
    while stack:
        if (name := stack.pop()) not in found:
            found[name] = None
            stack += neighbours[name]
    return list(found)
