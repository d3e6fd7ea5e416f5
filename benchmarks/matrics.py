"""MATRICS files to decision tables beside a bare lxml iterparse, in CPU time, on synthetic logs.

It also times a log of ten times the size. With --gigabytes it follows the memory while that many
logs are read; they are written to the temporary folder and removed afterwards.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from known_trees import busy_line
from lxml import etree
from timing import in_turns

from driver_lab.studies.synthetic import matrics_log
from fitting.decisions import decision_tables, join_tables
from fitting.logs.matrics import read_matrics
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Scenario, scenario_from

INTERVAL = 0.125  # s between train states, which gives about the thesis's 9 MB to a ride
NUMBERS = {
    *("Time", "Acceleration", "Coasting", "Speed", "Position", "ThrottleValue", "BrakeValue"),
    *("DistanceToNextRedSignal", "DistanceToNextSignal", "SignalNumber"),
    *("PreviousATBSpeed", "CurrentATBSpeed", "ATBSpeed"),
}


def bare(path: Path) -> None:
    for _, element in etree.iterparse(path):
        tag = element.tag
        if tag in NUMBERS:
            float(element.text.replace(",", "."))
        elif tag == "LogItem":
            element.clear()


def ours(path: Path) -> object:
    return decision_tables(read_matrics(path))


def seconds(work: Callable[[Path], object], logs: list[Path]) -> float:
    start = time.process_time()
    for log in logs:
        work(log)
    return time.process_time() - start


def megabytes(logs: list[Path]) -> float:
    return sum(log.stat().st_size for log in logs) / 1e6


def write(folder: Path, scenario: Scenario, seed: int = 0) -> list[Path]:
    logs = []
    for ride in simulate(scenario, trajectories=1, seed=seed).trajectories:
        logs.append(folder / f"{scenario.line.length_m:.0f}-{seed}-{ride.train}.xml")
        logs[-1].write_text(matrics_log(ride, scenario, interval=INTERVAL))
    return logs


def plain_line(sections: int) -> Scenario:
    stations = [{"name": f"S{n}", "position_m": 8000 * n} for n in range(sections + 1)]
    calls = [
        {"station": "S0", "departure": "06:00"},
        *({"station": s["name"]} for s in stations[1:]),
    ]
    line = {"length_m": 8000 * sections, "speed_limits": [[0, 130]], "block_length_m": 1500}
    train = {"name": "T", "stock": "sprinter", "calls": calls}
    return scenario_from({"format": 1, "line": line | {"stations": stations}, "trains": [train]})


def show_speed(folder: Path) -> None:
    logs = write(folder, busy_line())
    theirs, mine, ratio = in_turns(lambda: seconds(bare, logs), lambda: seconds(ours, logs))
    size = megabytes(logs)
    print(
        f"{len(logs)} logs, {size:.0f} MB: {size / mine:.1f} MB/s to decision tables; "
        f"bare iterparse {size / theirs:.1f} MB/s; {ratio:.2f}x as fast"
    )


def show_growth(folder: Path) -> None:
    short, long = write(folder, plain_line(5)), write(folder, plain_line(50))
    ratio = in_turns(lambda: seconds(ours, long), lambda: seconds(ours, short * 10) / 10).ratio
    print(
        f"one log of {megabytes(long):.0f} MB, {megabytes(long) / megabytes(short):.1f}x the size: "
        f"{ratio:.1f}x the time"
    )


def follow_memory(logs: list[Path]) -> None:
    """Runs in a fresh process, so that the peak is the reader's own."""
    tables = []
    for done, log in enumerate(logs, 1):
        tables.append(ours(log))
        if done in (1, len(logs) // 10, len(logs) // 2, len(logs)):
            peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
            print(
                f"after {megabytes(logs[:done]):,.0f} MB: peak {int(peak) / 1024:.0f} MiB",
                flush=True,
            )
    joined = join_tables(tables).values()
    size = sum(table.memory_usage().sum() for table in joined) / 2**20
    print(f"the tables of {len(logs)} logs: {sum(map(len, joined)):,} rows, {size:.1f} MiB")


def show_memory(folder: Path, gigabytes: float) -> None:
    logs: list[Path] = []
    while megabytes(logs) < 1000 * gigabytes:
        logs += write(folder, busy_line(), seed=len(logs) + 1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(follow_memory, logs).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=0.0, help="needs Linux")
    gigabytes = parser.parse_args().gigabytes
    with tempfile.TemporaryDirectory() as folder:
        show_speed(Path(folder))
        show_growth(Path(folder))
        if gigabytes:
            show_memory(Path(folder), gigabytes)


if __name__ == "__main__":
    main()
