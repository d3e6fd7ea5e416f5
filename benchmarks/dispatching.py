"""Dispatching without a timetable: against theory, as in the paper, and on random networks.

python benchmarks/dispatching.py theory [--hours 30]
python benchmarks/dispatching.py paper [--seeds 30] [--driver agent] [--only crews]
python benchmarks/dispatching.py random [--networks 100] [--runs 10] [--hours 1.5]
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

from dispatch_cases import fixed_times, oracle, random_runs
from msgspec.structs import replace

from driver_lab import Dispatch, Strategy, dispatch, load_scenario
from rail_kit.parallel import each
from rail_ops.dispatching.railway import railway_of

UTRECHT = load_scenario(Path(__file__).parent.parent / "examples" / "utrecht.toml")
DENSE = replace(
    UTRECHT,
    lines=tuple(at if at.name == "Ut-Brn" else replace(at, every_s=900) for at in UTRECHT.lines),
)
STRATEGIES = [(turning, timing) for timing, turning in product(("asap", "sync"), ("stat", "dyn"))]
ON_LINE = {4: [1, 1, 1, 1], 5: [1, 1, 1, 2], 6: [2, 1, 1, 2], 7: [2, 1, 2, 2], 8: [2, 1, 2, 3]}


def theory(options: argparse.Namespace) -> int:
    """The mean frequency, and that of the line that is furthest off, against the closed form."""
    runs, hours = railway_of(UTRECHT).plan.runs, options.hours
    timed = [
        line._replace(trips=(out.trip_s, back.trip_s))
        for line, out, back in zip(oracle.UTRECHT, runs[::2], runs[1::2], strict=True)
    ]
    print(f"Fixed times for 500 h; the host flat out for {hours:g} h; a fifth is warm-up")
    misses = 0
    for (turning, timing), (trains, on_line) in product(STRATEGIES, ON_LINE.items()):
        strategy, plan = Strategy(turning, timing), fixed_times.plan_of(oracle.UTRECHT)
        fixed = [at.frequency for at in fixed_times.long_run(plan, strategy, trains, 500)]
        span = {"hours": hours, "warm_up": hours / 5}
        hosted = dispatch(UTRECHT, strategy=strategy, trains=trains, driver="flat-out", **span)
        print(f"{strategy.name:9} {trains} trains:", end="")
        for name, found, lines, allowed in (
            ("fixed times", fixed, oracle.UTRECHT, 0.005),
            ("host", list(hosted.lines["frequency"]), timed, 0.05),
        ):
            mean, worst = _miss(found, oracle.closed_form(lines, on_line, turning, timing))
            print(f"  {name} {fmean(found):.3f} ({mean:+.2%}, worst {worst:+.2%})", end="")
            misses += abs(mean) > allowed
        print("  stabled", hosted.summary["stabled"], flush=True)
    for driver in ("flat-out", "agent"):
        result = dispatch(UTRECHT, driver=driver, hours=hours, warm_up=hours / 5, replications=3)
        print(f"SYNC-DYN, 6 trains, {driver}:", _figures(result))
    print(misses, "means are off by more than 0.5% at fixed times, or 5% on the host")
    return int(misses > 0)


def _miss(found: list[float], by_line: list[float]) -> tuple[float, float]:
    worst = max((each / by_line[at // 2] - 1 for at, each in enumerate(found)), key=abs)
    return fmean(found) / fmean(by_line) - 1, worst


def experiments() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    strategies = [{"turning": turning, "timing": timing} for turning, timing in STRATEGIES]
    yield from (("six", UTRECHT, each) for each in strategies)
    yield from (("crews", UTRECHT, {"crews": each}) for each in ("one-step", "two-step"))
    yield "crews", UTRECHT, {"crews": "two-step", "turning": "stat"}
    yield from (("dense", DENSE, each | {"trains": 10}) for each in strategies)
    for crews in ("one-step", "two-step"):
        yield "crews", DENSE, {"crews": crews, "trains": 10}
    for trains, strategy in product((4, 5, 7, 8), strategies):
        yield "fleets", UTRECHT, strategy | {"trains": trains}


def paper(options: argparse.Namespace) -> int:
    """Flat out and without crews nothing is random, so one seed stands for all."""
    faults = 0
    for group, scenario, settings in experiments():
        if options.only in (None, group):
            fixed = options.driver == "flat-out" and "crews" not in settings
            size = {"replications": 1 if fixed else options.seeds, "jobs": options.jobs}
            result = dispatch(scenario, driver=options.driver, **size, **settings)
            facts = result.summary
            name = f"{facts['strategy']} {facts['fleet']}{' dense' * (scenario is DENSE)}"
            print(f"{name:19}", _figures(result), _crews(result), flush=True)
            faults += len(facts["faults"])
    print(faults, "faults")
    return int(faults > 0)


def _figures(result: Dispatch) -> str:
    facts, trips = result.summary, result.departures
    parts = []
    for name in ("frequency", "regularity", "delay"):
        low, high = facts["intervals"][name] or (0, 0)
        parts.append(f"{name[0].upper()} {facts[name]:.3f} +-{(high - low) / 2:.3f}")
    lines = result.lines.groupby("line", sort=False)[["frequency", "delay"]].mean()
    before = trips.groupby(["replication", "train"])["line"].shift()
    swaps = (trips["line"] != before)[before.notna()].mean()
    by_line = " ".join(f"{at.frequency:.2f}/{at.delay:.2f}" for at in lines.itertuples())
    return (
        f"{'  '.join(parts)}  F/D by line {by_line}  swaps {swaps:.0%}  stabled {facts['stabled']}"
    )


def _crews(result: Dispatch) -> str:
    """Of the morning shift, whose duties end within the run."""
    facts = result.summary
    if not facts["duties"]:
        return ""
    early = result.drivers[result.drivers["on_s"] < facts["start_s"]]
    hours, lines = early["duty_s"] / 3600, result.lines
    dead = lines[lines["died"]].groupby(["replication", "line"])["longest_gap_s"].min()
    stop = f", {(facts['end_s'] - facts['start_s'] - dead.median()) / 3600:.1f} h in" * (
        len(dead) > 0
    )
    return (
        f"\n    {facts['crews']}: of {len(early)} morning duties"
        f" {(hours <= 9).mean():.0%} within 9 h,"
        f" {early['past_planned_end'].sum()} past the end (mean {60 * (hours.mean() - 8):.0f} min),"
        f" {early['past_maximum'].sum()} over 10 h, longest {hours.max():.2f} h,"
        f" {early['missed_break'].sum()} missed a break (mean excess"
        f" {(early['longest_spell_s'] / 60 - 270).clip(lower=0).mean():.0f} min);"
        f" died {facts['dead_lines']}{stop}"
    )


def random(options: argparse.Namespace) -> int:
    work = partial(random_runs.drive, runs=options.runs, hours=options.hours)
    seeds = range(options.first, options.first + options.networks)
    totals: Counter[str] = Counter()
    for counts, faults in each(work, seeds, label="", jobs=options.jobs):
        totals.update(counts, faults=len(faults))
        if faults:
            print(faults[0], flush=True)
        if totals["runs"] % (10 * options.runs) == 0:
            print(f"{totals['runs']:,} runs so far", file=sys.stderr, flush=True)
    print(
        f"{totals['runs']:,} runs of {options.hours:g} h, {totals['large']} with "
        f"{random_runs.MANY} lines or more and {totals['few_sidings']} with few sidings: "
        f"{totals['finished']:,} of {totals['trains']:,} trips "
        f"finished, {totals['faults']} faults; {totals['stabled']:,} trains stabled, "
        f"in {totals['gridlocked']} runs"
    )
    return int(totals["faults"] > 0 or totals["finished"] < totals["trains"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(required=True)
    for work, defaults in (
        (theory, {"hours": 30.0}),
        (paper, {"seeds": 30, "driver": "agent", "only": None, "jobs": 1}),
        (random, {"networks": 100, "runs": 10, "hours": 1.5, "first": 0, "jobs": 1}),
    ):
        part = parts.add_parser(work.__name__)
        part.set_defaults(work=work)
        for name, value in defaults.items():
            part.add_argument(
                f"--{name}", default=value, type=str if value is None else type(value)
            )
    options = parser.parse_args()
    status = options.work(options)
    print(f"{time.process_time():.0f} s of CPU in this process")
    return status


if __name__ == "__main__":
    sys.exit(main())
