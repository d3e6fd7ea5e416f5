"""Writes a drawn network for SUMO to run by itself, with its own driver and rail signals.

Each signal stands where ours does, and each train takes the way that ours is planned on.
"""

import subprocess
from itertools import pairwise
from pathlib import Path

from lxml import etree

from rail_sim.hosts.sumo.network import binary, element, vehicle_type
from rail_sim.layout import Layout
from rail_sim.network.lanes import Lane

Places = dict[str, tuple[float, float]]


def _cuts(lane: Lane) -> list[float]:
    """Along the track, with its ends. The middle keeps parallel tracks apart."""
    signals = {each.along(at) for each in (lane, lane.back) for at in each.signals}
    return sorted({round(at, 3) for at in (0.0, lane.length / 2 + 0.5, *signals, lane.length)})


def _node(lane: Lane, at: float) -> str:
    ends = {0.0: lane.track.start, round(lane.length, 3): lane.track.end}
    return ends.get(round(at, 3), f"{lane.name}@{at:.1f}")


def _edges(lane: Lane) -> list[tuple[str, float, float]]:
    """In the order of travel, with their ends on the track."""
    cuts = _cuts(lane)[:: 1 if lane.up else -1]
    return [(f"e{lane.index}.{k}", *ends) for k, ends in enumerate(pairwise(cuts))]


def write_network(layout: Layout, places: Places, folder: Path) -> None:
    lanes = [lane for lane in layout.network.graph.lanes if lane.open]
    nodes, edges, links = element("nodes"), element("edges"), element("connections")
    drawn = {name: {"x": x, "y": y, "type": "priority"} for name, (x, y) in places.items()}
    for lane in lanes:
        (x, y), end_y = places[lane.track.start], places[lane.track.end][1]
        own, signals = _edges(lane), {_node(lane, lane.along(at)) for at in lane.signals}
        for name, start, end in own:
            aside = y + (end_y - y) * end / lane.length + 5 * (lane.index // 2 % 2) - 2
            node = drawn.setdefault(
                _node(lane, end), {"x": x + end, "y": aside, "type": "priority"}
            )
            node["type"] = "rail_signal" if _node(lane, end) in signals else node["type"]
            speed = lane.track.speed_limits[0][1] / 3.6
            how = {"length": abs(end - start), "speed": speed, "allow": "rail"}
            ends = {"from_": _node(lane, start), "to": _node(lane, end)}
            element("edge", edges, id=name, spreadType="center", **ends, **how)
        steps = [(a, b[0]) for a, b in pairwise(own)]
        for (name, _, end), to in steps + [(own[-1], _edges(each)[0][0]) for each in lane.onward]:
            free = {} if _node(lane, end) in signals else {"uncontrolled": "true"}
            element("connection", links, from_=name, to=to, fromLane=0, toLane=0, **free)
    for name, how in drawn.items():
        element("node", nodes, id=name, **how)
    for name, root in (("nodes", nodes), ("edges", edges), ("links", links)):
        (folder / f"{name}.xml").write_bytes(etree.tostring(root))
    options = "-n nodes.xml -e edges.xml -x links.xml -o line.net.xml --no-internal-links"
    command = [binary("netconvert"), *options.split(), "--no-turnarounds", "--no-warnings"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def write_trains(layout: Layout, folder: Path) -> None:
    root, stock = element("routes"), list(layout.vehicles)
    for number, each in enumerate(layout.vehicles.values()):
        root.append(vehicle_type(f"t{number}", each, each.top_speed, each.service_deceleration))
    for train in sorted(layout.trains, key=lambda each: each.calls[0].departure):
        (leg,) = train.legs
        stops = [_locate(*leg.lane_at(call.position)) for call in train.calls]
        route = [edge[0] for lane in leg.lanes for edge in _edges(lane)]
        route = route[: route.index(stops[-1][0]) + 1]
        start = {"departEdge": route.index(stops[0][0]), "departPos": stops[0][1], "departSpeed": 0}
        kind, due = f"t{stock.index(train.vehicle.name)}", train.calls[0].departure
        vehicle = element("vehicle", root, id=train.number, type=kind, depart=due, **start)
        vehicle.set("arrivalPos", str(stops[-1][1]))
        element("route", vehicle, edges=" ".join(route))
        for call, (edge, at) in zip(train.calls[1:], stops[1:], strict=True):
            element("stop", vehicle, lane=f"{edge}_0", endPos=at, duration=call.min_dwell)
    (folder / "trains.rou.xml").write_bytes(etree.tostring(root))


def _locate(lane: Lane, at: float) -> tuple[str, float]:
    name, start, _ = next(edge for edge in _edges(lane) if min(edge[1:]) <= at <= max(edge[1:]))
    return name, abs(at - start)
