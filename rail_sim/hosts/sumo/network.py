"""Writes a line as a SUMO network: one track, cut at every signal, limit and gradient."""

import math
import subprocess
import tempfile
from bisect import bisect_left, insort
from itertools import pairwise
from pathlib import Path
from typing import Any

from lxml import etree

from driver_agent.errors import InputError
from rail_sim.layout import Layout
from rail_sim.layout.vehicle import Vehicle

INSTALL = "SUMO is not installed: install driver-agent's extra `sumo`"

_RUN_OFF = 1000.0  # m of track beyond all that a train needs at either end
_SHORTEST_EDGE = 1.0  # m; a limit or gradient that changes closer to a node changes at it


def binary(name: str) -> str:
    """A program that comes with the package eclipse-sumo."""
    try:
        import sumo
    except ImportError as error:
        raise InputError(INSTALL) from error
    return str(Path(sumo.SUMO_HOME, "bin", name))


def element(tag: str, parent: Any = None, **attributes: object) -> Any:
    made = etree.Element(tag, {key.rstrip("_"): str(value) for key, value in attributes.items()})
    if parent is not None:
        parent.append(made)
    return made


class Network:
    """Edge k runs from node k to node k + 1. Names are numbers, as SUMO refuses much other text."""

    def __init__(self, layout: Layout) -> None:
        self.nodes = _nodes(layout)
        self.lights = [f"n{bisect_left(self.nodes, at)}" for at in layout.line.signals]
        self.xml = _convert(self._nodes_xml(layout), self._edges_xml(layout))

    def locate(self, position: float) -> tuple[int, float]:
        """The edge and the position on it. A head that is exactly at a signal has not passed it."""
        edge = bisect_left(self.nodes, position) - 1
        return edge, position - self.nodes[edge]

    def route_from(self, edge: int) -> list[str]:
        return [f"e{index}" for index in range(edge, len(self.nodes) - 1)]

    def _nodes_xml(self, layout: Layout) -> Any:
        root, lights, height = element("nodes"), set(self.lights), 0.0
        for index, (before, at) in enumerate(pairwise([self.nodes[0], *self.nodes])):
            height += (at - before) * layout.line.profile.gradient_at((before + at) / 2)
            kind = "rail_signal" if f"n{index}" in lights else "priority"
            element("node", root, id=f"n{index}", x=at, y=0, z=height, type=kind)
        return root

    def _edges_xml(self, layout: Layout) -> Any:
        root = element("edges")
        for index, (start, end) in enumerate(pairwise(self.nodes)):
            limit = layout.line.profile.limit_at((start + end) / 2)
            edge = element("edge", root, id=f"e{index}", from_=f"n{index}", to=f"n{index + 1}")
            edge.attrib.update({"length": str(end - start), "speed": str(limit), "allow": "rail"})
        return root


def _nodes(layout: Layout) -> list[float]:
    longest = max(vehicle.length for vehicle in layout.vehicles.values())
    end = max(
        [layout.line.scenario.line.length_m + layout.rules.stop_window_m, *layout.line.signals]
    )
    nodes = [-longest - _RUN_OFF, *layout.line.signals, end + _RUN_OFF]
    for at, _ in (*layout.line.profile.limits, *layout.line.profile.gradients):
        index = bisect_left(nodes, at)
        if min(nodes[index] - at, at - nodes[index - 1]) >= _SHORTEST_EDGE:
            insort(nodes, at)
    return nodes


def _convert(nodes: Any, edges: Any) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nodes.xml").write_bytes(etree.tostring(nodes))
        Path(folder, "edges.xml").write_bytes(etree.tostring(edges))
        # Without internal links, distances along the route are those along the line.
        options = "-n nodes.xml -e edges.xml -o net.xml --no-internal-links --precision 6"
        command = [binary("netconvert"), *options.split(), "--xml-validation", "never"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode:
            raise InputError(f"SUMO's netconvert could not build the line: {run.stderr.strip()}")
        return Path(folder, "net.xml").read_bytes()


def vehicle_type(
    name: str, vehicle: Vehicle, max_speed: float, deceleration: float, pull: float = 0.0
) -> Any:
    """For SUMO's Rail model, with the vehicle's own resistance, and its traction plus `pull`."""
    speeds = [step / 2 for step in range(2 * math.ceil(max_speed) + 1)]
    kn = vehicle.inertia / 1000.0
    return element(
        "vType",
        id=name,
        vClass="rail",
        carFollowModel="Rail",
        trainType="custom",
        length=vehicle.length,
        mass=vehicle.inertia / vehicle.rotating_mass_factor,
        massFactor=vehicle.rotating_mass_factor,
        maxSpeed=max_speed,
        speedDev=0,
        decel=deceleration,
        emergencyDecel=deceleration,
        speedTable=" ".join(map(str, speeds)),
        tractionTable=" ".join(str(kn * (vehicle.traction(speed) + pull)) for speed in speeds),
        resistanceTable=" ".join(str(kn * vehicle.resistance(speed)) for speed in speeds),
    )
