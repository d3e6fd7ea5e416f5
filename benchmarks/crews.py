"""The figures of docs/reference/crews.md. Times are CPU seconds.

    python benchmarks/crews.py checker | optimum | trends
    python benchmarks/crews.py covering | scale DATA/crews [FOLDER]

FOLDER keeps the generated Dutch duties from one run to the next.
"""

import logging
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

import pandas as pd
from crew_cases import checker, dutch, made_up, orlib, trials

from driver_lab import duties, reschedule
from rail_kit.phrases import clock

SITES = {
    "Groningen-Zwolle": ("GN", "ZL", "16:00", "17:00"),
    "Lombardijen": ("RLB", "BRD", "16:00", "19:00"),  # the stopping trains' two tracks
    "Gouda-Utrecht": ("GD", "UT", "10:00", "12:00"),
}
WEIGHTS = [(1, 25, 50), (2, 25, 50), (10, 25, 50), (2, 5, 50), (2, 50, 50), (2, 25, 10), (2, 25, 0)]
FACTS = [
    "hit_duties",
    "changed_duties",
    "standbys_used",
    "overtime_min",
    "taxis",
    "uncovered",
    "cost",
]


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def random_disruptions(railways: int = 100) -> None:
    counts: Counter[str] = Counter()
    for seed in range(railways):
        timetable = made_up.railway(seed, 3 + seed % 3, 16, (30, 60))
        made = duties(timetable)
        faults = checker.planning_faults(timetable, made.duties, made.uncovered)
        counts["duties"] += made.summary["duties"]
        method = ("exchange", "best")[seed % 2]
        for result, found in trials.checked(
            timetable, made.duties, Random(seed), (8, 13, 19), method
        ):
            faults += [fault for fault in found if not trials.is_declared(fault, result)]
            counts.update(disruptions=1, breaches=len(result.summary["breaches"]))
            counts.update({key: result.summary[key] for key in ("hit_duties", "uncovered")})
        counts["violations"] += len(faults)
        for fault in faults:
            print(seed, fault)
    print(dict(counts))


def optimum(first: int = 1000, cases: int = 200) -> None:
    """The method was developed on the seeds below 1000."""
    found = pd.DataFrame(filter(None, map(trials.against_the_optimum, range(first, first + cases))))
    found = found[found["optimum"] > 0]
    gaps = found[["plain", "exchange", "best"]].div(found["optimum"], axis=0) - 1
    print(f"{len(found)} cases of {found['drivers'].min()} to {found['drivers'].max()} drivers")
    for name, its in (("all", gaps), ("every task coverable", gaps[found["left"] == 0])):
        rows = {"mean": its.mean(), "median": its.median(), "least": its.min(), "worst": its.max()}
        print(
            name, len(its), (100 * pd.DataFrame(rows | {"optimal": (its < 1e-6).mean()})).round(2)
        )
    print("summed", (found[["plain", "exchange", "best"]].sum() / found["optimum"].sum()).to_dict())
    print("best worse than exchange:", (found["best"] > found["exchange"]).sum())


def covering(data: Path) -> None:
    optima = pd.read_csv(data / "orlib" / "optima.csv").to_numpy().tolist()
    runs = [(timed(orlib.least_cost, data, tasks, crews), known) for tasks, crews, known in optima]
    right, longest = sum(cost == known for (cost, _), known in runs), max(t for (_, t), _ in runs)
    print(f"{right} of {len(runs)} optima; the longest took {longest:.1f} s")


def generated(name: str, timetable: pd.DataFrame, folder: Path) -> tuple[Path, Path]:
    table, trains = folder / f"{name}-duties.csv", folder / f"{name}.csv"
    if not table.exists():
        timetable.to_csv(trains, index=False)
        made, seconds = timed(duties, trains)
        faults = checker.planning_faults(timetable, made.duties, made.uncovered)
        print(name, f"{seconds:.0f} s", made.summary, len(made.uncovered), "left,", faults)
        made.duties.to_csv(table, index=False)
    return table, trains


def scale(data: Path, folder: Path) -> None:
    series = dutch.series_timetable(data)
    for name, timetable in (("series", series), ("day", dutch.real_day(data))):
        table, trains = generated(name, timetable, folder)
        before = pd.read_csv(table, dtype=str, keep_default_na=False)
        for site, closure in SITES.items():
            for method in ("exchange", "best"):
                options = {"close": [closure], "method": method}
                result, seconds = timed(reschedule, table, trains, closure[2], **options)
                faults = checker.repair_faults(before, result, closure[2])
                print(
                    name,
                    site,
                    method,
                    f"{seconds:.1f} s",
                    [result.summary[f] for f in FACTS],
                    faults,
                )
            print("   ", dict(Counter(result.uncovered["reason"])), result.summary["requests"])
    single_tasks(*generated("series", series, folder))


def single_tasks(table: Path, trains: Path, cases: int = 12) -> None:
    """An extra train of one task, with half an hour to two hours' notice."""
    before, draws = pd.read_csv(table, dtype=str, keep_default_na=False), Random(0)
    drives = before.index[(before["kind"] == "drive") & before["departure"].between("08", "22")]
    timetable, rows = pd.read_csv(trains, dtype=str, keep_default_na=False), []
    for row in draws.sample(list(drives), cases):
        _, _, _, here, leaves, there, comes = before.loc[row]
        extra = pd.DataFrame([("extra", here, leaves, leaves), ("extra", there, comes, comes)])
        both = trains.with_name("with-extra.csv")
        pd.concat([timetable, extra.set_axis(timetable.columns, axis=1)]).to_csv(both, index=False)
        now = clock(checker.seconds(leaves) - 60 * draws.randint(30, 120))
        for method in ("exchange", "best"):
            result, seconds = timed(reschedule, table, both, now, method=method)
            rows.append((method, seconds, result.summary["uncovered"], result.summary["cost"]))
    found = pd.DataFrame(rows, columns=["method", "seconds", "uncovered", "cost"])
    print(found.groupby("method").agg(["median", "max", "sum"]).round(2).to_string())


def trends(cases: int = 40) -> None:
    """Means over closures of an hour on made-up railways, by the exchange."""
    keys, rows = ("overtime_minute", "member", "standby"), []
    for seed in range(cases):
        timetable, draws = made_up.railway(seed, 4, 10, (30,)), Random(seed)
        table = duties(timetable).duties
        train = timetable["station"][timetable["train"] == draws.choice(timetable["train"])]
        start = 60 * draws.randrange(9 * 60, 14 * 60)
        now, until = clock(start), clock(start + 3600)
        options = {"close": [(*train[:2], now, until)], "method": "exchange"}
        names = sorted(set(table["duty"]))
        standbys = {name: {"available": False} for name in names if name.startswith("S")}
        half = standbys | {name: {"available": False} for name in names[::2]}
        variants = {str(each): {"costs": dict(zip(keys, each, strict=True))} for each in WEIGHTS}
        variants |= {"no stand-bys": {"drivers": standbys}, "nor half the rest": {"drivers": half}}
        for name, rules in variants.items():
            result, seconds = timed(reschedule, table, timetable, now, rules=rules, **options)
            rows.append((name, len(names), *(result.summary[fact] for fact in FACTS), seconds))
    found = pd.DataFrame(rows, columns=["variant", "duties", *FACTS, "seconds"])
    print(found.groupby("variant", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    part, *paths = sys.argv[1:]
    if work := {"checker": random_disruptions, "optimum": optimum, "trends": trends}.get(part):
        work()
    elif part == "covering":
        covering(Path(paths[0]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            scale(Path(paths[0]), Path(paths[1] if paths[1:] else scratch))
