"""Our drivers beside SUMO's own, on the rail networks in SUMO's package or on any other.

python benchmarks/sumo_networks.py [OPTION OF SUMO]...
"""

import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import libsumo
from lxml import etree
from sumo import SUMO_HOME

from driver_agent import Hub
from driver_agent import messages as m
from driver_lab.hosts.sumo import SumoDrivers

GAMES = Path(SUMO_HOME, "tools", "game")
QUIET = ["--no-step-log", "--no-warnings", "--xml-validation", "never"]


@dataclass
class Watched:
    """What SUMO itself says of a run, but for `drivers` and `driven`."""

    drivers: SumoDrivers | None = None
    driven: set[str] = field(default_factory=set)  # given an action by a driver
    trains: set[str] = field(default_factory=set)
    arrived: dict[str, float] = field(default_factory=dict)
    collisions: int = 0
    excess: float = 0.0  # m/s, the most over the allowed speed
    stops: list[tuple[str, str]] = field(default_factory=list)  # train and lane, waypoints too
    speeds: list[tuple[str, float, float]] = field(default_factory=list)  # lane, position, speed


def watch(options, send=None, until=4000.0, each_step=None, **more) -> Watched:
    """Without `send`, SUMO drives."""
    seen = Watched()

    def noting(message):
        reply = send(message)
        if reply.action is not None and not isinstance(message, m.RealisationTrainActivity):
            seen.driven.add(message.state.train)
        return reply

    folder = tempfile.TemporaryDirectory()
    stops = Path(folder.name, "stops.xml")
    libsumo.start(["sumo", *map(str, options), "--stop-output", str(stops), *QUIET])
    try:
        simulation = libsumo.simulation
        seen.drivers = SumoDrivers(libsumo, noting, **more) if send else None
        while simulation.getMinExpectedNumber() and simulation.getTime() < until:
            libsumo.simulationStep()
            if seen.drivers:
                seen.drivers.step()
            _note(seen)
            if each_step:
                each_step(simulation.getTime())
    finally:
        libsumo.close()
    with folder:
        made = etree.parse(stops).iter("stopinfo")
        seen.stops = [(each.get("id"), each.get("lane")) for each in made]
    return seen


def _note(seen: Watched) -> None:
    simulation, vehicles = libsumo.simulation, libsumo.vehicle
    seen.collisions += len(simulation.getCollisions())
    seen.arrived |= dict.fromkeys(simulation.getArrivedIDList(), simulation.getTime())
    for name in vehicles.getIDList():
        seen.trains.add(name)
        lane, speed = vehicles.getLaneID(name), vehicles.getSpeed(name)
        if lane:
            seen.excess = max(seen.excess, speed - vehicles.getAllowedSpeed(name))
            seen.speeds.append((lane, vehicles.getLanePosition(name), speed))


def game(name: str, folder: str | Path) -> list[str | Path]:
    """As it ships, but for where its output goes."""
    return ["-c", GAMES / f"{name}.sumocfg", "--tripinfo-output", Path(folder, "trips.xml")]


def player(seed: int):
    """In the game `rail` all waits at red. This changes a light now and then, so trains collide."""
    random, lights = Random(seed), libsumo.trafficlight

    def play(now: float) -> None:
        if now % 2 == 0:
            name = random.choice(lights.getIDList())
            lights.setPhase(name, int(random.random() < 0.8))

    return play


def compare(label: str, options: list, until: float, seeds: int, played: bool = False) -> None:
    for seed in [None, *range(seeds)]:
        start = time.process_time()
        send = None if seed is None else Hub(seed=seed).send
        seen = watch(options, send, until, player(seed or 0) if played else None)
        said = (
            f"{len(seen.stops)} stops, {len(seen.arrived)} arrived, {seen.collisions} collisions, "
            f"{3.6 * seen.excess:.1f} km/h over, {time.process_time() - start:.1f} s"
        )
        if drivers := seen.drivers:
            ours = len(seen.driven - set(drivers.left_to_sumo))
            said += f"; {ours} of {len(seen.trains)} driven, {len(drivers.overruled)} overruled"
            said += f", {len(drivers.outcome.faults)} faults"
        print(f"{label}, {'SUMO' if seed is None else f'seed {seed}'}: {said}")


if __name__ == "__main__":
    if sys.argv[1:]:
        compare("yours", sys.argv[1:], 86_400.0, 1)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare("rail", game("rail", scratch), 1200.0, 5)
            compare("rail, played", game("rail", scratch), 1200.0, 5, played=True)
            compare("rail_demo", game("rail_demo", scratch), 7200.0, 5)
