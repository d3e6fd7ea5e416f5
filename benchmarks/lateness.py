"""How much time a real driver makes up at a given lateness, and `agent` on the same runs.

    python benchmarks/lateness.py DATA/realised/finland-ic27-2020.csv

The file has no distances, limits or train. So each section is assumed to be level at one limit, and
as long as gives flat-out the time of the quickest twentieth of the real runs. `agent` then leaves
as late as each real train did, with the same planned arrival and the published model.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from timekeeping import clock

from driver_lab import Scenario, scenario_from, simulate

LIMIT_KMH = 140
BANDS = [-np.inf, 60, 180, 360, 720, np.inf]
NAMES = ["under 1", "1 to 3", "3 to 6", "6 to 12", "over 12"]


def real_runs(path: Path) -> pd.DataFrame:
    """From each commercial stop to the next."""
    rows = pd.read_csv(path, parse_dates=["scheduledTime", "actualTime"])
    rows = rows[rows["commercialStop"].eq(True)]
    then = rows.groupby("departureDate").shift(-1)
    runs = pd.DataFrame(
        {
            "section": rows["stationShortCode"] + "-" + then["stationShortCode"],
            "late_s": (rows["actualTime"] - rows["scheduledTime"]).dt.total_seconds(),
            "planned_s": (then["scheduledTime"] - rows["scheduledTime"]).dt.total_seconds(),
            "real_s": (then["actualTime"] - rows["actualTime"]).dt.total_seconds(),
        }
    )[rows["type"].eq("DEPARTURE")].dropna()
    return runs[runs.groupby("section")["real_s"].transform("size") >= 20]


def section(length: float, times_left: list[float]) -> Scenario:
    trains = [
        {
            "name": str(number),
            "stock": "intercity",
            "calls": [
                {"station": "A", "departure": "0:00"},
                {"station": "B", "arrival": clock(max(left, 1.0))},
            ],
        }
        for number, left in enumerate(times_left)
    ]
    stations = [{"name": "A", "position_m": 0}, {"name": "B", "position_m": length}]
    line = {"length_m": length, "speed_limits": [[0, LIMIT_KMH]], "stations": stations}
    return scenario_from({"format": 1, "line": line, "trains": trains})


def driven(runs: pd.DataFrame) -> pd.Series:
    def beyond_the_quickest(length: float) -> float:
        times = simulate(section(length, [1.0]), driver="flat-out").driving_times
        return times["driving_time_s"][0] - runs["real_s"].quantile(0.05)

    length = brentq(beyond_the_quickest, 200, 400_000, xtol=1)
    left = (runs["planned_s"] - runs["late_s"]).tolist()
    times = simulate(section(length, left), replications=11).driving_times
    medians = times.groupby(times["train"].astype(int))["driving_time_s"].median()
    return pd.Series(medians.to_numpy(), runs.index)


def main(path: Path) -> None:
    runs = real_runs(path)
    runs["agent_s"] = pd.concat(driven(own) for _, own in runs.groupby("section"))
    bands = runs.groupby(pd.cut(runs["late_s"], BANDS, labels=NAMES).rename("minutes late"))
    table = bands.size().to_frame("runs").assign(late_s=bands["late_s"].median())
    for name in ("real", "agent"):
        made_up = (runs["planned_s"] - runs[f"{name}_s"]).groupby(bands.ngroup())
        for label, level in (("25%", 0.25), ("median", 0.5), ("75%", 0.75)):
            table[f"{name} {label}"] = made_up.quantile(level).to_numpy()
    print(f"Seconds made up on {len(runs)} runs over {runs['section'].nunique()} sections")
    print(table.round().to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
