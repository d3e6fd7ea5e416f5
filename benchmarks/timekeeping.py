"""How well `agent` keeps a plan, for every train, real line and amount of slack.

    python benchmarks/timekeeping.py DATA/lines [--replications 21] [--jobs 2]

Each cell is one train from one stop to the next. Its plan is flat-out's time plus the slack. It is
driven once with that arrival alone, and once with passing times too, which share the slack out
unevenly. The exit status says whether every target is met.
"""

import argparse
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from msgspec.structs import replace

from driver_agent import InputError
from driver_lab import Scenario, import_line, simulate
from driver_lab.scenario import Call, Service, Station, Stock
from rail_kit.parallel import each
from rail_sim.timeline import Timeline

SLACKS = (0.05, 0.10, 0.20, 0.35, 0.50)
METRO = Stock(  # made up
    mass_t=200,
    length_m=110,
    max_speed_kmh=80,
    rotating_mass_factor=1.08,
    max_traction_kn=250,
    max_power_kw=2800,
    resistance_kn=(3, 0.03, 0.0008),
    service_deceleration=1.0,
    max_deceleration=1.3,
)
KINDS = {
    "intercity": "intercity",
    "sprinter": "sprinter",
    "freight": "freight",
    "metro": "sprinter",
}
# Where the passing points lie along a run, and how much of the slack is used by then.
PASSES = ((1 / 3, 0.5), (2 / 3, 0.6))


def clock(seconds: float) -> str:
    return f"{int(seconds // 3600)}:{int(seconds // 60 % 60):02}:{seconds % 60:06.3f}"


def with_passing_points(line: Scenario, start: Station, end: Station) -> Scenario:
    length = end.position_m - start.position_m
    between = [
        Station(name=f"P{number}", position_m=start.position_m + share * length)
        for number, (share, _) in enumerate(PASSES)
    ]
    track = replace(line.line, stations=(start, *between, end), block_length_m=None, signals_m=())
    return replace(line, line=track, stock={"metro": METRO})


def timed(name: str, stock: str, stations: tuple[Station, ...], times: list[float]) -> Service:
    """`times` are those of the passes, if any, and the arrival."""
    passes = [
        Call(station=station.name, passing=clock(time))
        for station, time in zip(stations[1:-1], times[:-1], strict=False)
    ]
    arrival = Call(station=stations[-1].name, arrival=clock(times[-1]) if times else None)
    calls = (Call(station=stations[0].name, departure="0:00"), *passes, arrival)
    return Service(name=name, stock=stock, kind=KINDS[stock], calls=calls)


def cells(work: tuple[str, Scenario, str, int]) -> list[dict[str, object]]:
    name, run, stock, replications = work
    stations = run.line.stations
    try:
        alone = replace(run, trains=(timed("fastest", stock, stations, []),))
        fastest = simulate(alone, driver="flat-out", trajectories=1)
    except InputError:
        return []  # the train cannot run this line
    least = fastest.driving_times["driving_time_s"][0]
    places = np.array([station.position_m for station in stations[1:-1]])
    passing = Timeline(fastest.trajectories[0]).passing_time(places)
    rows = []
    for slack in SLACKS:
        arrival = least * (1 + slack)
        passes = [at + used * slack * least for at, (_, used) in zip(passing, PASSES, strict=True)]
        # The same names at every slack give the same drivers.
        plain = timed("plain", stock, stations, [arrival])
        trains = plain, timed("passing", stock, stations, [*passes, arrival])
        driven = simulate(replace(run, trains=trains), replications=replications, calls=True)
        rides = driven.driving_times.query("train == 'plain'")
        passed = driven.calls.query("kind == 'pass'")
        rows.append(
            {
                "line": name,
                "stock": stock,
                "from": stations[0].name,
                "slack": slack,
                "planned_s": arrival,
                **rides[["arrival_delay_s", "energy_kwh"]].median(),
                "pass_s": passed.groupby("station")["delay_s"].median().abs().max(),
                "passes_kept": (passed["delay_s"].abs() <= 30).mean(),
                "faults": len(driven.summary["faults"]),
            }
        )
    return rows


def measure(folder: Path, replications: int, jobs: int) -> pd.DataFrame:
    lines = {path.stem: import_line(path, stock="sprinter") for path in sorted(folder.iterdir())}
    work = [
        (name, with_passing_points(line, start, end), stock, replications)
        for name, line in lines.items()
        for start, end in pairwise(line.line.stations)
        for stock in KINDS
    ]
    table = pd.DataFrame([row for rows in each(cells, work, label="", jobs=jobs) for row in rows])
    runs = table.groupby(["line", "stock", "from"])["energy_kwh"]
    return table.assign(
        on_plan=table["arrival_delay_s"].abs() <= np.maximum(20, 0.02 * table["planned_s"]),
        less_energy=~(runs.diff() > 0),
        saved=1 - table["energy_kwh"] / runs.transform("first"),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--replications", type=int, default=21)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    table = measure(options.folder, options.replications, options.jobs)
    shown = {
        "on_plan": "mean",
        "arrival_delay_s": "median",
        "passes_kept": "mean",
        "saved": "median",
    }
    for by in ("stock", "slack"):
        print(table.groupby(by).agg(shown).round(3).to_string(), end="\n\n")
    missed = table[~table["on_plan"] | (table["pass_s"] > 30) | ~table["less_energy"]]
    print(missed.round(2).to_string(index=False))
    steps = table[table["slack"] > SLACKS[0]]
    print(
        f"{len(table)} cells, {table['faults'].sum()} faults. Median arrival on plan in "
        f"{table['on_plan'].mean():.1%}; median passes within 30 s in "
        f"{(table['pass_s'] <= 30).mean():.1%}; single passes {table['passes_kept'].mean():.1%}; "
        f"energy falls in {steps['less_energy'].mean():.1%} of the steps of slack"
    )
    met = table["on_plan"].mean() >= 0.95 and table["pass_s"].max() <= 30
    return int(not (met and steps["less_energy"].all()) or table["faults"].any())


if __name__ == "__main__":
    sys.exit(main())
