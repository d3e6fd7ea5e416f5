"""A track diagram for a network without coordinates: trains run across, and tracks lie in rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from rail_kit.arrays import Floats
from rail_sim.network import Graph
from rail_sim.network.lanes import Lane

_WIDTH, _HEIGHT = 1000.0, 600.0
_ROW = 22.0  # between two rows, at most
_SAME_M = 25.0  # nodes closer than this along the line stand above one another


def schematic(graph: Graph) -> dict[str, Floats]:
    """The points of each track, upwards. Long stretches shrink, so that stations have room."""
    parts = list(_parts(graph))
    along: dict[str, float] = {}
    stations: dict[str, float] = {}
    lanes: list[Lane] = []
    for part in sorted(parts, key=len, reverse=True):
        part, own = _beside(part, stations)
        along |= own
        stations = _stations(part, own) | stations
        lanes += part
    x = _squeezed(along)
    node_rows, lane_rows = _rows(lanes, x)
    rows = [*node_rows.values(), *lane_rows.values()]
    gap = min(_ROW, _HEIGHT / (max(rows) - min(rows) + 1))
    shapes = {}
    for lane in lanes:
        start, end = ((x[node], -gap * node_rows[node]) for node in (_start(lane), lane.end_node))
        row = lane_rows.get(lane)
        points = np.array([start, end] if row is None else _by_row(start, end, -gap * row, gap))
        shapes[lane.name] = points if lane.up else points[::-1]
    return shapes


def _start(lane: Lane) -> str:
    return lane.back.end_node


def _parts(graph: Graph) -> Iterator[list[Lane]]:
    """Each connected part, with that lane of every track which is to run to the right."""
    meeting = defaultdict(list)
    for lane in graph.lanes:
        meeting[_start(lane)].append(lane)
    seen: set[str] = set()
    for first in graph.tracks.values():
        part: list[Lane] = []
        joined, crossing = [first], list[Lane]()
        while joined or crossing:
            lane = (joined or crossing).pop()
            if lane.name not in seen:
                seen.add(lane.name)
                part.append(lane)
                joined += [*lane.joins, *(each.back for each in lane.back.joins)]
                touching = (*meeting[_start(lane)], *meeting[lane.end_node])
                crossing += [graph.tracks[each.name] for each in touching if each.name not in seen]
        if part:
            yield part


def _along(part: Sequence[Lane]) -> dict[str, float]:
    """Metres from the left, so that no track is too short. A ring is cut somewhere."""
    leaving = defaultdict(list)
    for lane in part:
        leaving[_start(lane)].append(lane)
    order = _in_order(leaving)
    rank = {node: number for number, node in enumerate(order)}
    onward = {a: [at for at in leaving[a] if rank[at.end_node] > rank[a]] for a in order}
    along = dict.fromkeys(order, 0.0)
    for node in order:
        for lane in onward[node]:
            along[lane.end_node] = max(along[lane.end_node], along[node] + _drawn(lane))
    # What is not on a way from the far left moves right, up to where it joins.
    fixed = {max(order, key=along.__getitem__)}
    for node in reversed(order):
        if any(at.end_node in fixed and _is_tight(at, along) for at in onward[node]):
            fixed.add(node)
    for node in order:
        fixed.update(at.end_node for at in onward[node] if node in fixed)
    for node in reversed(order):
        if node not in fixed and onward[node]:
            along[node] = min(along[at.end_node] - _drawn(at) for at in onward[node])
    return along


def _drawn(lane: Lane) -> float:
    return max(lane.length, 2 * _SAME_M)


def _is_tight(lane: Lane, along: dict[str, float]) -> bool:
    return along[_start(lane)] + _drawn(lane) >= along[lane.end_node]


def _in_order(leaving: dict[str, list[Lane]]) -> list[str]:
    """Each node before those that it leads to, but for the track that closes a ring."""
    reached = {lane.end_node for lanes in leaving.values() for lane in lanes}
    seen: set[str] = set()
    done: list[str] = []
    stack = [(node, False) for node in sorted(leaving, key=lambda at: at not in reached)]
    while stack:
        node, finished = stack.pop()
        if finished:
            done.append(node)
        elif node not in seen:
            seen.add(node)
            stack += [(node, True), *((lane.end_node, False) for lane in leaving.get(node, ()))]
    return done[::-1]


def _stations(part: Sequence[Lane], along: dict[str, float]) -> dict[str, float]:
    return {
        lane.station: (along[_start(lane)] + along[lane.end_node]) / 2
        for lane in part
        if lane.station is not None
    }


def _beside(part: list[Lane], placed: dict[str, float]) -> tuple[list[Lane], dict[str, float]]:
    """Turned and moved to suit the stations so far, as the other track of a double line must be."""
    along = _along(part)
    own = _stations(part, along)
    shared = sorted((name for name in own if name in placed), key=own.__getitem__)
    if not shared:
        return part, along
    sign = -1.0 if placed[shared[0]] > placed[shared[-1]] else 1.0
    shift = float(np.mean([placed[name] - sign * own[name] for name in shared]))
    turned = part if sign > 0 else [lane.back for lane in part]
    return turned, {node: shift + sign * at for node, at in along.items()}


def _squeezed(along: dict[str, float]) -> dict[str, float]:
    steps = np.floor(np.array(list(along.values())) / _SAME_M + 0.5)
    places, index = np.unique(steps, return_inverse=True)
    x = np.append(0.0, np.cumsum(np.sqrt(np.diff(places))))
    return dict(zip(along, (x[index] * _WIDTH / max(x[-1], 1.0)).tolist(), strict=True))


def _chains(lanes: Sequence[Lane], x: dict[str, float]) -> list[list[Lane]]:
    """Runs of track that keep to one row. Each comes after those that it branches from."""
    leaving, arriving = defaultdict(list), defaultdict(list)
    right, left = dict(x), dict(x)  # how far one can get from each node
    forward = sorted(
        (at for at in lanes if x[_start(at)] < x[at.end_node]), key=lambda at: x[_start(at)]
    )
    for lane in forward:
        leaving[_start(lane)].append(lane)
        arriving[lane.end_node].append(lane.back)
        left[lane.end_node] = min(left[lane.end_node], left[_start(lane)])
    for lane in reversed(forward):
        right[_start(lane)] = max(right[_start(lane)], right[lane.end_node])
    depths: dict[str, int] = {}
    taken: set[str] = set()

    def follow(node: str, ways: dict[str, list[Lane]], reach: dict[str, float]) -> Iterator[Lane]:
        while node not in depths and (free := [at for at in ways[node] if at.name not in taken]):
            far = [(abs(reach[at.end_node] - x[node]), _speed(at)) for at in free]
            lane = free[far.index(max(far))]
            yield lane
            node = lane.end_node

    chains = []
    for lane in sorted(lanes, key=lambda at: (left[_start(at)] - right[at.end_node], -_speed(at))):
        if lane.name in taken:
            continue
        chain = [lane]
        if x[_start(lane)] < x[lane.end_node]:
            behind = [each.back for each in follow(_start(lane), arriving, left)]
            chain = [*behind[::-1], lane, *follow(lane.end_node, leaving, right)]
        nodes = _nodes(chain)
        depth = 1 + max(depths.get(node, -1) for node in nodes)
        depths |= {node: depth for node in nodes if node not in depths}
        taken.update(each.name for each in chain)
        chains.append((depth, abs(x[nodes[-1]] - x[nodes[0]]), chain))
    return [chain for *_, chain in sorted(chains, key=lambda each: each[:2])]


def _speed(lane: Lane) -> float:
    return max(limit for _, limit in lane.track.speed_limits)


def _nodes(chain: Sequence[Lane]) -> list[str]:
    return [_start(chain[0]), *(lane.end_node for lane in chain)]


def _rows(lanes: Sequence[Lane], x: dict[str, float]) -> tuple[dict[str, int], dict[Lane, int]]:
    """Each chain takes the nearest row that has room. A crossover needs none."""
    node_rows: dict[str, int] = {}
    lane_rows: dict[Lane, int] = {}
    filled: dict[int, list[tuple[float, float]]] = defaultdict(list)
    joined: set[tuple[str, ...]] = set()
    for chain in _chains(lanes, x):
        nodes = _nodes(chain)
        anchors = [node_rows[node] for node in nodes if node in node_rows]
        between_rows = len(nodes) == len(set(anchors)) == 2 and chain[0].station is None
        crossover = between_rows and tuple(nodes) not in joined
        joined.update(pairwise(nodes))
        if crossover:
            continue
        # A free end keeps its distance, or it would seem to join what lies beyond it.
        low, high = sorted((nodes[0], nodes[-1]), key=x.__getitem__)
        start = x[low] + (0.01 if low in node_rows else -3.0)
        end = max(x[high] - (0.01 if high in node_rows else -3.0), start + 1.0)
        joints = [(x[node], node_rows[node]) for node in nodes if node in node_rows]
        row = _best_row(filled, start, end, joints)
        filled[row].append((start, end))
        node_rows |= {node: row for node in nodes if node not in node_rows}
        lane_rows |= dict.fromkeys(chain, row)
    return node_rows, lane_rows


def _best_row(
    filled: dict[int, list[tuple[float, float]]],
    start: float,
    end: float,
    joints: Sequence[tuple[float, int]],
) -> int:
    """The nearest free row above or below, whichever the `joints` reach across fewer tracks."""

    def is_free(row: int, left: float, right: float) -> bool:
        return all(b < left or right < a for a, b in filled[row])

    def cost(row: int) -> tuple[int, int]:
        passed = [(x, at) for x, own in joints for at in range(min(own, row) + 1, max(own, row))]
        return sum(not is_free(at, x, x) for x, at in passed), abs(row - near)

    near = joints[0][1] if joints else 0
    free = (next(at for at in count(near, side) if is_free(at, start, end)) for side in (1, -1))
    return min(free, key=cost)


def _by_row(
    start: tuple[float, float], end: tuple[float, float], y: float, gap: float
) -> list[tuple[float, float]]:
    """From a node to the track's own row, along that, and to the other node."""
    if start == end:
        return [
            start,
            (start[0] + gap, y),
            (start[0] + 2 * gap, y),
            (start[0] + gap, start[1]),
            end,
        ]
    slant = min(gap, abs(end[0] - start[0]) / 4)
    out = [(start[0] + slant, y)] * (start[1] != y)
    back = [(end[0] - slant, y)] * (end[1] != y)
    return [start, *out, *back, end]
