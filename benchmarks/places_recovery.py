"""Whether known checks and habits come back from synthetic GPS logs, and none where there is none.

    python benchmarks/places_recovery.py [--rides 40] [--seeds 10]

The line is given, since a survey would take a place where all rides are slow for a limit.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from msgspec.structs import replace

from driver_lab import Scenario, observe, scenario_from, simulate
from driver_lab.scenario import Check, Habit, RandomTime
from driver_lab.studies.places.learning import Learned, learn
from driver_lab.synthetic import csv_log, on_the_map

STATIONS = dict(zip("ABCDEF", (0, 3000, 8000, 12_000, 16_000, 19_000), strict=True))
CHECK = Check(
    position_m=6500, share=0.3, red_for=RandomTime(distribution="lognormal", mean_s=150, sd_s=40)
)
PACE = Habit(from_m=9500, to_m=10_500, pace=0.55)
EASE = Habit(from_m=12_000, to_m=16_000, ease=0.15)


def plain_line() -> Scenario:
    stations = [{"name": name, "position_m": at} for name, at in STATIONS.items()]
    calls = [{"station": "A", "departure": "08:00"}, *({"station": name} for name in "BCDEF")]
    line = {"length_m": 19_000, "speed_limits": [[0, 100]], "stations": stations}
    train = {"name": "1", "stock": "intercity", "calls": calls}
    return scenario_from({"format": 1, "line": line, "trains": [train]})


def marked_line() -> Scenario:
    return replace(plain_line(), checks=(CHECK,), habits=(PACE, EASE))


def learned_from(truth: Scenario, rides: int, seed: int) -> Learned:
    driven = simulate(truth, replications=rides, trajectories=rides, seed=seed)
    line = on_the_map(plain_line())
    with tempfile.TemporaryDirectory() as folder:
        for number, ride in enumerate(driven.trajectories):
            Path(folder, f"{number}.csv").write_text(csv_log(ride))
        return learn(observe(folder, line).runs, [line], seed)


def found(line: Scenario) -> dict[str, float]:
    """What stands at the three known places, and how much stands anywhere else."""
    checks = [c for c in line.checks if abs((c.position_m or 0) - CHECK.position_m) < 300]
    paces = [h for h in line.habits if h.pace < 1 and h.from_m < 10_000 < h.to_m]
    eases = {habit.from_m: habit.ease for habit in line.habits if habit.ease}
    others = [eases.get(start, 0.0) for start in (0, 3000, 16_000)]
    return {
        "check position_m": checks[0].position_m if checks else float("nan"),
        "check share": sum(check.share for check in checks),
        "check mean_s": checks[0].red_for.mean_s if checks else float("nan"),
        "pace": paces[0].pace if paces else 1.0,
        "ease above the others": eases.get(EASE.from_m, 0.0) - sum(others) / len(others),
        "other checks' share": sum(c.share for c in line.checks if c not in checks),
        "other paces": sum(h.pace < 1 for h in line.habits) - len(paces),
        "spread of other eases": max(others) - min(others),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rides", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    print(CHECK, PACE, EASE, sep="\n")
    seeds = range(options.seeds)
    table = pd.DataFrame(
        found(learned_from(marked_line(), options.rides, s).lines[0]) for s in seeds
    )
    print(table.agg(["min", "median", "max"]).T.round(3).to_string())
    plain = [learned_from(plain_line(), options.rides, seed).lines[0] for seed in seeds]
    print("on the line without any, checks:", [len(each.checks) for each in plain])
    print("and habits:", [len(each.habits) for each in plain])


if __name__ == "__main__":
    main()
