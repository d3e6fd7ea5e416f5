"""What does not change in SUMO's network, read when a train first needs it."""

import gzip
import math
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

_RAIL_SIGNAL = 1  # among SUMO's kinds of traffic light
_SLOPE_STEP = 100.0  # m


class Light(NamedTuple):
    """One link of a rail signal, or of any other traffic light."""

    name: str
    link: int
    is_rail_signal: bool


class Lane(NamedTuple):
    name: str
    edge: str
    length: float
    gradients: list[tuple[float, float]]  # from where, in per mille
    onward: dict[str, list[tuple[str, str]]]  # by edge: its lane, and the very next on the way

    @property
    def is_in_junction(self) -> bool:
        return self.name.startswith(":")


class Track:
    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self._lanes: dict[str, Lane] = {}
        self._lights: dict[tuple[str, str], Light] = {}
        lights = sumo.trafficlight
        for name in lights.getIDList():
            is_rail = any(each.type == _RAIL_SIGNAL for each in lights.getAllProgramLogics(name))
            for index, links in enumerate(lights.getControlledLinks(name)):
                self._lights |= {(link[0], link[1]): Light(name, index, is_rail) for link in links}
        self._by_class: dict[tuple[str, str], tuple[float, float]] = {}
        for file in sumo.simulation.getOption("net-file").split(","):
            with suppress(OSError, EOFError, etree.XMLSyntaxError):  # SUMO may run elsewhere
                self._by_class |= _speeds_by_class(Path(file))

    def lane(self, name: str) -> Lane:
        if name not in self._lanes:
            lanes = self._sumo.lane
            edge, length = lanes.getEdgeID(name), lanes.getLength(name)
            onward: dict[str, list[tuple[str, str]]] = {}
            for link in lanes.getLinks(name):
                onward.setdefault(lanes.getEdgeID(link[0]), []).append(
                    (link[0], link[4] or link[0])
                )
            gradients = [] if name.startswith(":") else self._gradients(edge, length)
            self._lanes[name] = Lane(name, edge, length, gradients, onward)
        return self._lanes[name]

    def lane_towards(self, lane: Lane, edge: str) -> Lane | None:
        """This lane, or else one beside it, from which the edge can be reached."""
        if edge in lane.onward:
            return lane
        count = self._sumo.edge.getLaneNumber(lane.edge)
        beside = (self.lane(f"{lane.edge}_{index}") for index in range(count))
        return next((each for each in beside if edge in each.onward), None)

    def reverses(self, lane: Lane, edge: str) -> bool:
        return not lane.is_in_junction and self._sumo.edge.getBidiEdge(lane.edge) == edge

    def light(self, lane: str, onward: str) -> Light | None:
        return self._lights.get((lane, onward))

    def limit(self, lane: str, vehicle_class: str) -> float:
        """As it is now. A class's own limit holds unless a sign or the user has set the lane's."""
        speed: float = self._sumo.lane.getMaxSpeed(lane)
        usual, own = self._by_class.get((lane, vehicle_class), (speed, speed))
        return own if math.isclose(speed, usual) else min(speed, own)

    def _gradients(self, edge: str, length: float) -> list[tuple[float, float]]:
        count = math.ceil(length / _SLOPE_STEP)
        places = [length * (index / count) for index in range(count + 1)]
        heights = [self._sumo.simulation.convert3D(edge, at)[2] for at in places]
        return [
            (at, round(1000.0 * (high - low) * count / length, 1))
            for at, (low, high) in zip(places, pairwise(heights), strict=False)
        ]


def _speeds_by_class(net: Path) -> dict[tuple[str, str], tuple[float, float]]:
    """By lane and class, the lane's speed and the class's. TraCI does not show the second."""
    of_types: dict[str, dict[str, float]] = {}
    found = {}
    with gzip.open(net) if net.suffix == ".gz" else net.open("rb") as file:
        for _, each in etree.iterparse(file, tag=("type", "edge"), resolve_entities=False):
            if each.tag == "type":
                if own := {
                    r.get("vClass"): float(r.get("speed")) for r in each.iter("restriction")
                }:
                    of_types[each.get("id")] = own
            elif not of_types:
                break
            for kind, speed in of_types.get(each.get("type"), {}).items():
                for lane in each.iter("lane"):
                    found[lane.get("id"), kind] = float(lane.get("speed")), speed
            each.clear()
    return found
