"""Drives random congested lines with every driver, and counts the faults.

    python benchmarks/safety.py [--rides 100000] [--run-ups 2000] [--first 0] [--keep FOLDER]

Then each driver takes a train alone over lines with a climb that needs a run-up.
`--keep` saves each line that shows a fault; those belong in tests/scenarios/.
"""

import argparse
import sys
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from random_lines import random_layout, run_up_layout

from driver_agent import DRIVERS, Hub, load_model
from rail_kit.parallel import each
from rail_sim.hosts import builtin

FAULTS = (
    "signals_passed_at_danger",
    "atp_interventions",
    "missed_stops",
    "stalled",
    "deadlocked",
    "message_loops",
)
LINES_AT_ONCE = 50
MODEL = load_model()


def drive(seed: int) -> dict[str, tuple[Counter[str], list[str]]]:
    layout, results = random_layout(seed), {}
    for driver in DRIVERS:
        hub = Hub(MODEL, driver=driver, seed=seed)
        outcome = builtin.run(layout, hub.send, seed=seed)
        counts = Counter(asdict(outcome.counters))
        counts.update(rides=len(outcome.rides), actions=hub.actions, safety=hub.safety_actions)
        counts.update(hindered=sum(ride.unplanned_yellows > 0 for ride in outcome.rides))
        results[driver] = counts, outcome.faults
    return results


def stalls(seed: int) -> list[str]:
    """The drivers who meet a fault alone on a line with a run-up."""
    layout = run_up_layout(seed)
    hubs = {driver: Hub(MODEL, driver=driver, seed=seed) for driver in DRIVERS}
    return [name for name, hub in hubs.items() if builtin.run(layout, hub.send, seed=seed).faults]


def climb(seeds: range, jobs: int) -> bool:
    """Whether all get through wherever flat-out does."""
    stuck = dict(zip(seeds, each(stalls, seeds, label="", jobs=jobs), strict=True))
    passable = {seed: names for seed, names in stuck.items() if "flat-out" not in names}
    failed = {seed: names for seed, names in passable.items() if names}
    print(
        f"{len(seeds)} lines with a run-up: flat-out gets over {len(passable)}, "
        f"and on {len(failed)} of those another driver does not",
        *failed.items(),
    )
    return not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rides", type=int, default=100_000)
    parser.add_argument("--run-ups", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first line")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    totals: dict[str, Counter[str]] = {driver: Counter() for driver in DRIVERS}
    first = options.first
    while sum(counts["rides"] for counts in totals.values()) < options.rides:
        seeds = range(first, first := first + LINES_AT_ONCE)
        for seed, results in zip(
            seeds, each(drive, seeds, label="", jobs=options.jobs), strict=True
        ):
            for driver, (counts, faults) in results.items():
                totals[driver].update(counts)
                if faults:
                    print(f"line {seed}, {driver}: {faults[0]}")
                if faults and options.keep:
                    text = random_layout(seed).scenario.to_toml()
                    (options.keep / f"random-{seed}.toml").write_text(text)
    print(f"{first - options.first} lines")
    for driver, counts in totals.items():
        print(
            f"{driver:9} {counts['rides']:6} rides, {counts['hindered'] / counts['rides']:.0%} "
            f"hindered, safety chose {counts['safety'] / counts['actions']:.1%} of the actions;",
            ", ".join(f"{counts[name]} {name}" for name in FAULTS),
        )
    over = climb(range(options.first, options.first + options.run_ups), options.jobs)
    return int(not over or any(counts[name] for counts in totals.values() for name in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
