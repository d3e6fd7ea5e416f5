"""Measures path requests. Give one of: oracle, speed, day, driven, cologne."""

import sys
import time
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import pandas as pd
from request_cases import oracle, small
from request_cases.corridor import corridor, orders

from driver_lab import PathRequests, import_scenario, request, simulate
from rail_ops.capacity.paths import clock
from rail_ops.capacity.traffic import Traffic
from rail_sim.replications.batches import layout_of
from rail_sim.scenario.format import AnyScenario

DATA = Path(__file__).parents[2] / "shared" / "data"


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
    result = request(
        scenario, queue, progress=lambda *_: ticks.append(time.process_time()), **settings
    )
    median, p95, most = np.percentile(np.diff(ticks), [50, 95, 100])
    print(f"{result.finding} {settings}\nCPU s: set-up {ticks[0] - start:.2f}", end=", ")
    print(f"median {median:.3f}, p95 {p95:.3f}, most {most:.3f}", end="; ")
    print(f"variants from {result.answers['variants'].min()}; {result.cautions}")
    return result


def speed() -> None:
    scenario = corridor()
    timed(scenario, orders(20, least=10))


def day() -> None:
    result = timed(corridor(), orders(500), replications=0)
    traffic = Traffic(layout_of(result.scenario))  # planned afresh, from the scenario as written
    held = sorted(
        (zone, at + start, at + end, name)
        for train in traffic.layout.trains
        for name, at, use in traffic.bookings(train)
        for zone, start, end in use.claims
    )
    clashes, last = set(), (-1, 0, "")
    for zone, start, end, name in held:
        if zone == last[0] and start < last[1] and name != last[2]:
            clashes.add((last[2], name))
        last = max(last, (zone, end, name))
    new = [pair for pair in clashes if any(name.startswith("X") for name in pair)]
    print(f"pairs whose blocking times overlap: {len(clashes)}, with a new train {len(new)}")


def arrivals(scenario: AnyScenario, replications: int) -> "pd.Series[float]":
    run = simulate(scenario, replications=replications, calls=True)
    assert run.calls is not None
    print(_faults(run.summary))
    ends = run.calls.groupby(["train", "replication"])["time_s"].max()
    return ends.groupby("train").median()


def compare(before: AnyScenario, result: PathRequests, replications: int) -> None:
    was, now = (arrivals(each, replications) for each in (before, result.scenario))
    promised = result.answers[result.answers["accepted"]].set_index("train")["arrival_s"]
    off, moved = (now[promised.index] - promised.astype(float)).abs(), (now[was.index] - was).abs()
    print(
        f"off the promise: median {off.median():.0f} s, most {off.max():.0f} s,",
        (off > 60).sum(),
        "over 60 s",
    )
    print(
        f"others moved: most {moved.max():.0f} s,",
        (moved > 20).sum(),
        "of",
        len(moved),
        "over 20 s",
    )


def driven() -> None:
    scenario = corridor(7, 6)
    compare(scenario, timed(scenario, orders(16, 7, 1.5), replications=0), 9)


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
            ready = clock(random.uniform(6, 20) * 3600)
            rows.append((f"X{len(rows)}", origin, random.choice(ends), ready, "regional"))
        if len(rows) == 50:
            break
    queue = pd.DataFrame(rows, columns=["train", "from", "to", "ready", "stock"])
    result = timed(scenario, queue, replications=0)
    print(*filter(None, result.answers["reason"]), sep="\n")
    compare(scenario, result, 3)


def _faults(summary: dict[str, Any]) -> str:
    return f"{summary['finished']} of {summary['trains']} finished, {len(summary['faults'])} faults"


if __name__ == "__main__":
    runs = {"oracle": against_oracle} | {run.__name__: run for run in (speed, day, driven, cologne)}
    runs[sys.argv[1]]()
