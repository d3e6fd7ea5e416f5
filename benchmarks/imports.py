"""Imports each real network and timetable, and drives the result once under a separate checker.

    python benchmarks/imports.py DATA [WORD...]

DATA holds `networks/` and `timetables/`. Words choose the cases whose names hold them.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from track_checker import Checker

from driver_lab import import_scenario, simulate

LATE_S = 180
HEADER = (
    "Files | km of track | Trains kept | Left out | Import, CPU s | Import, MB | Run, CPU s"
    " | Finished | Faults | Arrivals under 3 min late"
)


def cases(data: Path) -> list[list[Path]]:
    files = [*sorted(data.glob("networks/*")), *sorted(data.glob("timetables/*"))]
    both = [*data.glob("networks/cologne*"), *data.glob("timetables/db-*")]
    return [[file] for file in files] + [both]


def measure(files: list[Path]) -> str:
    imported = import_scenario(*files)
    scenario = imported.scenario
    scenario.to_toml()
    reading, memory = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    run = simulate(scenario, calls=True, trajectories=1)
    driving = time.process_time() - reading
    faults = run.summary["faults"] + Checker(scenario.network).faults(run.trajectories)
    arrivals = run.calls.query("kind == 'arrival'").dropna(subset="planned_s")
    punctual = (arrivals["time_s"] - arrivals["planned_s"] < LATE_S).mean()
    figures = (
        " + ".join(file.name for file in files),
        f"{sum(track.length_m for track in scenario.network.tracks) / 1000:,.0f}",
        f"{sum(service.count for service in scenario.trains):,}",
        len(imported.left_out),
        f"{reading:.1f}",
        f"{memory / 1024:.0f}",
        f"{driving:.1f}",
        f"{run.summary['finished']:,}",
        faults[:3] or 0,
        f"{punctual:.1%}" if len(arrivals) else "",
    )
    return " | ".join(map(str, figures))


if __name__ == "__main__":
    data, words = Path(sys.argv[1]), sys.argv[2:]
    print(HEADER)
    for files in cases(data):
        if all(word in " ".join(file.name for file in files) for word in words):
            with ProcessPoolExecutor(1) as fresh:  # so that its memory is its own
                print(fresh.submit(measure, files).result(), flush=True)
