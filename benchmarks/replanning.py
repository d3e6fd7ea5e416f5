"""Measures replanning. Give one of: oracle, speed, grids, driven, networks."""

import json
import sys
import time
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
from replan_cases import grids, railways, searched, small

from driver_lab import Replanning, load_scenario, replan
from rail_ops.replanning.flex.plans import best_ways, plan_of
from rail_ops.replanning.flex.problem import Rule
from rail_sim.layout import Layout
from rail_sim.scenario.format import AnyScenario

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data" / "replanning"


def oracle(count: int = 2000) -> None:
    tally: Counter[str] = Counter()
    for seed in range(count):
        tally.update(searched.compare(small.random_case(seed)))
        if seed % 250 == 249:
            print(seed + 1, dict(tally), flush=True)


def speed() -> None:
    """From the scenario to all four rules' tables, without drivers."""
    for make in (railways.double_track, railways.single_track):
        scenario = make()
        train = next(each for each in Layout(scenario).trains if each.name == "T60")
        start = time.process_time()
        result = replan(scenario, train.name, replications=0)
        print(
            f"{make.__name__}: {len(train.legs[0].moves)} blocks, {len(scenario.trains)} trains, "
            f"{len(result.tipping_points)} tipping points, {time.process_time() - start:.2f} CPU s"
        )


def on_grids() -> None:
    """No hold is too long, and all ends when the last agent has arrived, as in FlexSIPP's runs."""
    runs = json.loads((DATA / "answers" / "peer-benchmarks.json").read_text())["runs"]
    rigid = {run["network"]: run for run in runs if not run["flexibility"]}
    for run in runs:
        start = time.process_time()
        cells = grids.read_cells(DATA / "benchmarks" / run["network"])
        paths = grids.read_paths(DATA / "benchmarks" / run["plan"])
        problem, horizon = grids.grid_problem(cells, paths, run["max_delay"]), max(map(len, paths))
        loaded = time.process_time()
        pieces = best_ways(problem, Rule(horizon * run["flexibility"]), horizon)
        done = time.process_time()
        print(
            f"{run['network']}, flexibility {run['flexibility']}: FlexSIPP {run['cpu_s']} s,",
            end=" ",
        )
        print(f"loading {loaded - start:.2f} s, search {done - loaded:.2f} s")
        plans = [
            plan_of(problem, at, t) for first, last, at in pieces for t in range(first, last + 1)
        ]
        grids.explain(cells, paths, plans, run, rigid[run["network"]])


def misses(scenario: AnyScenario, result: Replanning, late: int, runs: int) -> tuple[float, ...]:
    """Against the promise: the late train's arrival. Against the timetable: the most of a train
    that is not held. And the greatest overlap of planned blocking times."""
    plan, train = result.plan(late), result.summary["train"]
    pieces = result.arrivals[result.arrivals["late_until_s"] >= late].iloc[0].to_numpy()
    promise = np.interp(late, pieces[:2], pieces[2:])
    before, after = (railways.median_arrivals(each, runs) for each in (scenario, plan))
    holds = result.holds
    held = holds["train"][(holds["late_from_s"] <= late) & (late <= holds["late_until_s"])]
    third = (after - before).drop([train, *held])
    return after[train] - promise, max(third, default=0.0), railways.greatest_overlap(plan)


def show(found: list[tuple[float, ...]]) -> None:
    late, third, overlap = np.array(found).T
    print(
        f"{len(found)} plans, {(abs(late) <= 60).sum()} within a minute of their promise:", end=" "
    )
    print(f"median {np.median(late):+.0f} s, from {late.min():+.0f} to {late.max():+.0f} s.")
    print(f"A train that is not held loses over a minute in {(third > 60).sum()}, at most", end=" ")
    print(f"{third.max():.0f} s. Blocking times overlap by at most {overlap.max():.0f} s.")


def driven() -> None:
    """Just before and after each tipping point of the first half hour."""
    for name, train in (
        ("den-helder", "north-1"),
        ("den-helder", "south-2"),
        ("passing-loop", "up-2"),
    ):
        scenario = load_scenario(ROOT / "examples" / f"{name}.toml")
        result = replan(scenario, train, until_s=1800, replications=0)
        delays = [0, *(late + by for late in set(result.tipping_points["late_s"]) for by in (0, 1))]
        print(name, train)
        show([misses(scenario, result, late, 5) for late in delays])


def networks(count: int = 60) -> None:
    """A random train of each, at a random delay."""
    found = []
    for seed in range(count):
        random = Random(seed)
        if scenario := railways.random_timetable(seed):
            result = replan(scenario, random.choice(scenario.trains).name, replications=0)
            found.append(misses(scenario, result, random.randrange(1200), 3))
            if max(map(abs, found[-1])) > 60 or found[-1][2] > 5:
                print(f"network {seed}: {np.round(found[-1])}")
    show(found)


if __name__ == "__main__":
    runs = {"grids": on_grids} | {run.__name__: run for run in (oracle, speed, driven, networks)}
    runs[sys.argv[1]](*map(int, sys.argv[2:]))
