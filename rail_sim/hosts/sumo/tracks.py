"""Writes a network for SUMO: an edge for each direction of a track, joined as its nodes allow.

SUMO's track is level, since a network's gradients need not add up to heights, and it has no
signals, since SUMO's rules for them would deadlock against our route setting.
"""

from collections.abc import Sequence
from typing import Any

from lxml import etree

from rail_sim.hosts.sumo.network import element
from rail_sim.network import Graph
from rail_sim.network.lanes import Lane

_RUN_OFF = 1000.0  # m beyond every track, for the step in which a train runs out
_SPEED = 200.0  # m/s; the limits are the drivers' to keep


def route_over(lanes: Sequence[Lane]) -> list[str]:
    return [*(f"e{lane.index}" for lane in lanes), f"x{lanes[-1].index}"]


def network_xml(graph: Graph) -> bytes:
    """Written directly: netconvert would want a place for every node."""
    net = element("net", version="1.20")
    nodes = {name: f"n{k}" for k, name in enumerate({lane.end_node: 0 for lane in graph.lanes})}
    arriving: dict[str, list[str]] = {}
    for lane in graph.lanes:
        index, start, end = lane.index, nodes[lane.back.end_node], nodes[lane.end_node]
        _edge(net, f"e{index}", start, end, lane.length, index).set("bidi", f"e{lane.back.index}")
        _edge(net, f"x{index}", end, f"end{index}", _RUN_OFF, -1 - index)
        arriving.setdefault(end, []).append(f"e{index}_0")
        arriving[f"end{index}"] = [f"x{index}_0"]
    for node, lanes in arriving.items():
        place = {"x": 0, "y": 0, "incLanes": " ".join(lanes), "intLanes": ""}
        element("junction", net, id=node, type="unregulated", **place)
    for lane in graph.lanes:
        for edge in (*(f"e{each.index}" for each in lane.joins), f"x{lane.index}"):
            how = {"fromLane": 0, "toLane": 0, "dir": "s", "state": "M"}
            element("connection", net, from_=f"e{lane.index}", to=edge, **how)
    return bytes(etree.tostring(net))


def _edge(net: Any, name: str, start: str, end: str, length: float, row: int) -> Any:
    edge = element("edge", net, id=name, from_=start, to=end, spreadType="center")
    shape = f"0,{10 * row} {max(length, 1.0)},{10 * row}"
    element("lane", edge, id=f"{name}_0", index=0, speed=_SPEED, length=length, shape=shape)
    return edge
