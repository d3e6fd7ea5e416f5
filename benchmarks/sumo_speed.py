"""How fast SUMO runs a scenario by itself: the yardstick for our own speed.

The `sumo` binary drives with its own deterministic driver: Rail model, 1 s step, no output. The
figure is train-km per second of CPU time, less that of a run that only loads the same files.
"""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from lxml import etree

from rail_sim.hosts.sumo.network import Network, binary, element, vehicle_type
from rail_sim.layout import Layout
from rail_sim.scenario.format import Scenario, load_scenario

CORRIDOR = Path(__file__).parent.parent / "examples" / "corridor.toml"
_OPTIONS = (
    "-n line.net.xml -r trains.rou.xml --step-length 1 --time-to-teleport -1 "
    "--xml-validation never --no-step-log --no-warnings --duration-log.disable"
)


def sumo_train_km_per_second(scenario: Scenario | str | Path = CORRIDOR, repeats: int = 3) -> float:
    layout = Layout(scenario if isinstance(scenario, Scenario) else load_scenario(scenario))
    return train_km_per_second(layout, partial(write_line, layout), repeats)


def write_line(layout: Layout, folder: Path) -> None:
    network = Network(layout)
    (folder / "line.net.xml").write_bytes(network.xml)
    (folder / "trains.rou.xml").write_bytes(_routes(layout, network))


def train_km_per_second(layout: Layout, write: Callable[[Path], None], repeats: int) -> float:
    """From the quickest of `repeats` runs, which favours SUMO. `write` makes its two files."""
    begin = _begin(layout)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder)
        train_km = train_km_of(layout, folder)
        start_up = min(_cpu_time(folder, f"-b {begin} -e {begin + 1}") for _ in range(repeats))
        whole = min(_cpu_time(folder, f"-b {begin}") for _ in range(repeats))
    return train_km / (whole - start_up)


def train_km_of(layout: Layout, folder: Path) -> float:
    """Of a run that writes output and is not timed."""
    begin = _begin(layout)
    _cpu_time(folder, f"-b {begin} -e {begin + 2 * 86_400} --tripinfo-output trips.xml")
    trips = etree.parse(folder / "trips.xml").findall("tripinfo")
    if len(trips) != len(layout.trains):
        raise RuntimeError(f"SUMO finished {len(trips)} of {len(layout.trains)} trains")
    return sum(float(trip.get("routeLength")) for trip in trips) / 1000


def _begin(layout: Layout) -> int:
    return int(min(train.calls[0].departure for train in layout.trains))


def _routes(layout: Layout, network: Network) -> bytes:
    root = element("routes")
    for number, each in enumerate(layout.vehicles.values()):
        root.append(vehicle_type(f"t{number}", each, each.top_speed, each.service_deceleration))
    for number, train in enumerate(sorted(layout.trains, key=lambda each: each.calls[0].departure)):
        first, start = network.locate(train.calls[0].position)
        last, end = network.locate(train.calls[-1].position)
        kind = f"t{list(layout.vehicles).index(train.vehicle.name)}"
        times = {"depart": train.calls[0].departure, "departSpeed": 0}
        places = {"departPos": start, "arrivalPos": end}
        vehicle = element("vehicle", root, id=number, type=kind, **times, **places)
        element("route", vehicle, edges=" ".join(network.route_from(first)[: last - first + 1]))
        for call in train.calls[1:]:
            if call.stops:
                edge, at = network.locate(call.position)
                until = {} if call.departure is None else {"until": call.departure}
                dwell = call.min_dwell
                element("stop", vehicle, lane=f"e{edge}_0", endPos=at, duration=dwell, **until)
    return etree.tostring(root)


def _cpu_time(folder: Path, options: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([binary("sumo"), *_OPTIONS.split(), *options.split()], cwd=folder, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    print(f"SUMO: {sumo_train_km_per_second(*sys.argv[1:2]):,.0f} train-km per second of CPU time")
