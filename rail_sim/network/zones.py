"""Cuts the track into zones, each of which one train at a time may hold."""

import math
from itertools import pairwise
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from rail_sim.network.lanes import Lane, Span
from rail_sim.network.signals import reach

_SAME_PLACE = 1e-6  # m
_TAIL = 850.0  # m from the end of a platform track, for a train of 750 m


class Zone(NamedTuple):
    """Named after its first piece. Over `plain` track, signals clear by themselves."""

    track: str
    from_m: float
    to_m: float
    plain: bool


def cut_zones(lanes: list[Lane]) -> list[Zone]:
    """Gives every lane its spans. A zone ends at each signal and at a switch's fouling points."""
    ups = [lane for lane in lanes if lane.up]
    pieces = [(lane, start, end) for lane in ups for start, end in pairwise(_cuts(lane))]
    joined = DisjointSet(range(len(pieces)))
    at_switch = set()
    first_at: dict[str, int] = {}
    for number, (lane, start, end) in enumerate(pieces):
        for side, gap in ((lane, lane.length - end), (lane.back, start)):
            fouls = gap < reach(side) - _SAME_PLACE
            if fouls:
                at_switch.add(number)
            if fouls or (gap == 0.0 and _runs_on(side)):
                joined.merge(first_at.setdefault(side.end_node, number), number)
    zones: list[Zone] = []
    numbers: dict[int, int] = {}
    bit = 0
    for number, (lane, start, end) in enumerate(pieces):
        zone = numbers.setdefault(joined[number], len(zones))
        if zone == len(zones):
            zones.append(Zone(lane.name, start, end, True))
        two_way = lane.open and lane.back.open
        if two_way or number in at_switch or lane.station is not None:
            zones[zone] = zones[zone]._replace(plain=False)
        lane.spans.append(Span(start, end, zone, bit if two_way else -1))
        back = Span(lane.length - end, lane.length - start, zone, bit + 1 if two_way else -1)
        lane.back.spans.insert(0, back)
        bit += 2 * two_way
    for lane in lanes:
        if lane.station is not None and lane.open:
            for zone in _under_tail(lane):
                zones[zone] = zones[zone]._replace(plain=False)
    return zones


def _under_tail(lane: Lane) -> set[int]:
    """The zones that a train may take as it appears, on whichever track leads there."""
    found: set[int] = set()
    reached: dict[Lane, float] = {}
    open_lanes = [(lane, lane.length - _TAIL)]
    while open_lanes:
        lane, tail = open_lanes.pop()
        if tail < reached.get(lane, math.inf):
            reached[lane] = tail
            found |= {span.zone for span in lane.spans if span.end > tail}
            before = [each.back for each in lane.back.joins] if tail < 0.0 else []
            open_lanes += [(each, tail + each.length) for each in before]
    return found


def _cuts(lane: Lane) -> list[float]:
    wanted = [reach(lane.back), lane.length - reach(lane), *lane.signals]
    cuts = [0.0]
    for position in sorted([*wanted, *map(lane.back.along, lane.back.signals)]):
        if cuts[-1] + _SAME_PLACE < position < lane.length - _SAME_PLACE:
            cuts.append(position)
    return [*cuts, lane.length]


def _runs_on(lane: Lane) -> bool:
    """Whether the zone at its end goes on into the next track."""
    return bool(lane.joins) and not lane.ends_at_switch
