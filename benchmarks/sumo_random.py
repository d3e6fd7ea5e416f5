"""Our drivers beside SUMO's own on made-up networks, with whatever SUMO lets a train do.

python benchmarks/sumo_random.py [COUNT [FIRST SEED]]
"""

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from sumo_networks import Watched, watch

from driver_agent import DRIVERS, Hub
from rail_sim.hosts.sumo.network import binary

MODELS = ['carFollowModel="Rail" trainType="RB425"', 'carFollowModel="Rail" trainType="ICE3"', ""]
_A_STEP_OF_BRAKING = 0.5  # m/s; any driver may enter a slower lane a step before SUMO has it down


def write_line(random: Random, folder: Path) -> list[float]:
    """One track of short and long edges, usable both ways. Returns their lengths."""
    lengths = [random.choice([30, 250, 600, 1500]) for _ in range(random.randint(3, 7))]
    lengths = [700.0, *lengths, 700.0]
    nodes, edges, height = [], [], 0.0
    for index, length in enumerate([0.0, *lengths]):
        height += length * random.choice([0, 0, 0.01, -0.01])
        inner = 0 < index < len(lengths)
        kind = random.choice(["rail_signal"] * 4 + ["priority"] * 2 + ["traffic_light"])
        place = f'x="{sum(lengths[:index])}" y="0" z="{height}"'
        nodes.append(f'<node id="n{index}" {place} type="{kind if inner else "priority"}"/>')
    for index in range(len(lengths)):
        shared = f'speed="{random.choice([8, 17, 28, 44])}" allow="rail" spreadType="center"'
        edges.append(f'<edge id="u{index}" from="n{index}" to="n{index + 1}" {shared}/>')
        edges.append(f'<edge id="d{index}" from="n{index + 1}" to="n{index}" {shared}/>')
    (folder / "nodes.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "edges.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    options = "-n nodes.xml -e edges.xml -o net.xml --xml-validation never"
    options += random.choice(["", " --no-internal-links"])
    command = [binary("netconvert"), *options.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return lengths


def a_stop(random: Random, edge: str, length: float) -> str:
    end = random.choice([random.uniform(0.5, 0.9) * length, -0.1])
    how = random.choice(
        ['duration="20"'] * 3
        + ['until="400"', 'duration="5" parking="true"', 'duration="9" onDemand="true"']
        + ['speed="6" startPos="5"']
    )
    return f'<stop lane="{edge}_0" endPos="{end:.1f}" {how}/>'


def write_trains(random: Random, folder: Path, lengths: list[float]) -> None:
    trains, departures = [], sorted(random.randrange(300) for _ in range(random.randint(1, 3)))
    for number, departure in enumerate(departures):
        route = [(f"u{index}", length) for index, length in enumerate(lengths)]
        if number == len(departures) - 1 and random.random() < 0.5:
            route += [(f"d{edge[1:]}", length) for edge, length in reversed(route)]
        stops = [a_stop(random, *each) for each in route[1:] if random.random() < 0.3]
        size = f'length="{random.choice([40, 150, 400])}" decel="{random.choice([0.5, 1.0])}"'
        factor = f'speedFactor="{random.choice([0.7, 1, 1.2])}" speedDev="0" accel="0.7"'
        speed = random.choice(['departSpeed="0"', 'departSpeed="max"', ""])
        trains.append(
            f'<vType id="t{number}" vClass="rail" {random.choice(MODELS)} {size} {factor}/>'
            f'<vehicle id="{number}" type="t{number}" depart="{departure}" {speed}>'
            f'<route edges="{" ".join(edge for edge, _ in route)}"/>{"".join(stops)}</vehicle>'
        )
    (folder / "trains.xml").write_text(f"<routes>{''.join(trains)}</routes>")


def both_ways(seed: int, folder: Path) -> tuple[Watched, Watched]:
    """With SUMO's drivers, and with ours."""
    random = Random(seed)
    write_trains(random, folder, write_line(random, folder))
    options = ["-n", folder / "net.xml", "-r", folder / "trains.xml", "--time-to-teleport", -1]
    options += ["--step-length", random.choice([0.5, 1, 1, 2]), "--collision.action", "warn"]
    options += ["--railsignal-moving-block"] * (random.random() < 0.25)
    hub = Hub(driver=random.choice(["agent", *DRIVERS]), seed=seed)
    return watch(options), watch(options, hub.send, until=8000.0)


def shortfalls(own: Watched, ours: Watched) -> list[str]:
    """Where our drivers do worse than SUMO's."""
    checks = {
        "a collision": ours.collisions > 0 == own.collisions,
        "too fast": ours.excess > max(own.excess + 0.01, _A_STEP_OF_BRAKING),
        "did not arrive": len(ours.arrived) < len(own.arrived),
        "a stop left out": bool(set(own.stops) - set(ours.stops)),  # SUMO's own skips a few
    }
    return [name for name, fails in checks.items() if fails] + ours.drivers.outcome.faults


def main(count: int = 300, first: int = 0) -> None:
    tally: Counter[str] = Counter()
    excess = own_excess = 0.0
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            own, ours = both_ways(seed, Path(folder))
        if found := shortfalls(own, ours):
            print(f"seed {seed}: {found}", flush=True)
        tally["networks with a shortfall"] += bool(found)
        excess, own_excess = max(excess, ours.excess), max(own_excess, own.excess)
        tally["trains"] += len(ours.trains)
        tally["driven"] += len(ours.driven - set(ours.drivers.left_to_sumo))
        tally["overruled"] += len(ours.drivers.overruled)
        tally["rides"] += len(ours.drivers.outcome.rides)
    print(f"{count} networks:", ", ".join(f"{number} {what}" for what, number in tally.items()))
    print(f"At most {3.6 * excess:.1f} km/h over; SUMO's own drivers {3.6 * own_excess:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
