"""Measures path requests. Give one of: oracle, speed, day, driven, networks, cologne."""

import sys
import time
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace
from random_networks import random_network
from request_cases import oracle, small
from request_cases.corridor import corridor, orders
from track_checker import Checker

from driver_lab import PathRequests, blocking_times, import_scenario, request, simulate
from rail_kit.phrases import full_clock
from rail_ops.capacity.traffic import start_of
from rail_sim.replications.batches import layout_of
from rail_sim.scenario.format import AnyScenario

DATA = Path(__file__).parents[2] / "shared" / "data"
OTHER_SEED = 1  # so that paths are not tried on the very drivers whom they were fitted to
_COLUMNS = ["train", "from", "to", "ready", "stock"]

_Shifts = tuple["pd.Series[float]", "pd.Series[float]"]
"""By how much new trains miss their promise, and by how much the others move."""


def against_oracle(count: int = 2000) -> None:
    tally: Counter[str] = Counter()
    for seed in range(count):
        case = small.random_case(seed)
        best = oracle.best(case)
        tally["refused by the oracle"] += best is None
        for temper in ("friendly", "choosy", "stubborn", "evil"):
            path = small.by_agents(case, temper, seed)
            tally[f"{temper} equal"] += small.times_of(path) == best
            tally["unsafe"] += path is not None and not oracle.is_safe(case, path)
        if seed % 250 == 249:
            print(seed + 1, dict(tally))


def timed(scenario: AnyScenario, queue: pd.DataFrame, **settings: Any) -> PathRequests:
    ticks: list[float] = []
    start = time.process_time()

    def tick(label: str, *_: int) -> None:
        if label == "Answering orders":
            ticks.append(time.process_time())

    result = request(scenario, queue, progress=tick, **settings)
    median, p95, most = np.percentile(np.diff(ticks), [50, 95, 100])
    print(f"{result.finding} {settings}\nCPU s: set-up {ticks[0] - start:.2f}", end=", ")
    print(f"median {median:.3f}, p95 {p95:.3f}, most {most:.3f}", end="; ")
    print(f"variants from {result.answers['variants'].min()}; {result.cautions}")
    return result


def speed() -> None:
    scenario = corridor()
    timed(scenario, orders(20, least=10))


def day() -> None:
    """Nothing that finds a path judges it: all trains are driven, and their runs are checked."""
    result = timed(corridor(), orders(500))
    run = simulate(result.scenario, trajectories=1, seed=OTHER_SEED)
    print(_faults(run.summary))
    print("trains that meet on a track:", Checker(result.scenario.network).faults(run.trajectories))
    print(run.driving_times[["unplanned_yellows", "unplanned_reds"]].sum().to_dict())
    pairs = blocking_times(run).headways
    new = pairs[pairs["leader"].str.startswith("X") | pairs["follower"].str.startswith("X")]
    print(f"blocking times overlap in {pairs['conflict'].sum()} of {len(pairs):,} pairs;", end=" ")
    print(f"a new train's least buffer is {new['buffer_s'].min():.0f} s")


def arrivals(scenario: AnyScenario, replications: int) -> "pd.Series[float]":
    run = simulate(scenario, replications=replications, calls=True, seed=OTHER_SEED)
    assert run.calls is not None
    if run.summary["faults"] or run.summary["finished"] < run.summary["trains"]:
        print(_faults(run.summary))
    ends = run.calls.groupby(["train", "replication"])["time_s"].max()
    return ends.groupby("train").median()


def compare(before: AnyScenario, result: PathRequests, replications: int) -> _Shifts:
    was, now = (arrivals(each, replications) for each in (before, result.scenario))
    promised = result.answers[result.answers["accepted"]].set_index("train")["arrival_s"]
    return (now[promised.index] - promised.astype(float)).abs(), (now[was.index] - was).abs()


def show(off: "pd.Series[float]", moved: "pd.Series[float]") -> None:
    for what, shifts, most in (("off their promise", off, 60), ("others moved", moved, 20)):
        print(f"{what}: median {shifts.median():.0f} s, most {shifts.max():.0f} s;", end=" ")
        print(f"{(shifts > most).sum()} of {len(shifts)} over {most} s")
        print(
            *(f"  {name}: {shift:.0f} s\n" for name, shift in shifts[shifts > most].items()), end=""
        )


def driven() -> None:
    scenario = corridor(7, 6)
    show(*compare(scenario, timed(scenario, orders(16, 7, 1.5), replications=0), 9))


def networks(count: int = 60) -> None:
    """Their timetables are full of conflicts, closures and holds. Random delays are left out."""
    shifts = []
    for seed in range(count):
        layout, random = random_network(seed)[0], Random(seed)
        trains = tuple(replace(each, entry_delay=None, count=1) for each in layout.scenario.trains)
        scenario = replace(layout.scenario, checks=(), trains=trains)
        stations, first = sorted(layout.network.graph.platforms), min(map(start_of, layout.trains))
        rows = [
            (f"X{at}", *random.sample(stations, 2), full_clock(first + random.uniform(-600, 1800)))
            for at in range(4)
        ]
        queue = pd.DataFrame(rows, columns=_COLUMNS[:-1]).assign(stock=trains[0].stock)
        shifts.append(compare(scenario, request(scenario, queue, replications=0), 3))
    show(*(pd.concat(own, keys=range(count)) for own in zip(*shifts, strict=True)))


def cologne() -> None:
    files = [*DATA.glob("networks/cologne*"), *DATA.glob("timetables/db-*")]
    scenario = import_scenario(*files).scenario
    random, rows = Random(0), []
    platforms = layout_of(scenario).network.graph.platforms
    for origin in (random.choice(sorted(platforms)) for _ in range(1000)):
        seen, fresh = set(), set(platforms[origin])
        while fresh:
            seen |= fresh
            fresh = {onward for lane in fresh for onward in lane.onward} - seen
        if ends := sorted({lane.station for lane in seen if lane.station} - {origin}):
            ready = full_clock(random.uniform(6, 20) * 3600)
            rows.append((f"X{len(rows)}", origin, random.choice(ends), ready, "regional"))
        if len(rows) == 50:
            break
    result = timed(scenario, pd.DataFrame(rows, columns=_COLUMNS))
    print(*filter(None, result.answers["reason"]), sep="\n")
    show(*compare(scenario, result, 3))


def _faults(summary: dict[str, Any]) -> str:
    return f"{summary['finished']} of {summary['trains']} finished, {len(summary['faults'])} faults"


if __name__ == "__main__":
    runs = {"oracle": against_oracle} | {
        run.__name__: run for run in (speed, day, driven, networks, cologne)
    }
    runs[sys.argv[1]]()
