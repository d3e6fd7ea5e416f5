"""How well driving times are measured in logs that fall silent at low speed.

Real rides with a logged speed every second are the reference. They are read again as a logger
would have kept them that records no speed, and a fix only every so many metres.

    python benchmarks/gps_stops.py [FOLDER]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from fitting.logs.gps.gpx import read_gpx

from fitting.logs.files import find_logs
from fitting.logs.gps import GpsOptions, read_rides
from fitting.logs.gps.cleaning.screening import points_of
from fitting.logs.gps.raw import Tally
from fitting.places.stations import find_stations, split_runs
from rail_kit.earth import lengths

KOLKATA = Path(__file__).parents[2] / "shared" / "data" / "gps" / "kolkata"


def thinned(log: Path, metres: float) -> str:
    fixes = read_gpx(log, GpsOptions(), Tally()).fixes
    points, kept = points_of(fixes), [0]
    for row, point in enumerate(points):
        if lengths(point - points[kept[-1]]) > metres:
            kept.append(row)
    return fixes.iloc[kept][["time_s", "latitude", "longitude"]].to_csv(index=False)


def main(folder: Path) -> None:
    started = time.process_time()
    reading = read_rides(folder)
    rate = sum(log.fixes_read for log in reading.logs) / (time.process_time() - started)
    stations = find_stations(reading.rides)
    reference = split_runs(reading.rides, stations)
    print(f"{len(reference)} runs, read at {rate:,.0f} fixes a second of CPU time")
    print("A fix every  Runs found  Median error  Median size  90% within")
    for metres in (0, 20, 60, 100):
        with tempfile.TemporaryDirectory() as scratch:
            for log in find_logs(folder):
                Path(scratch, f"{log.stem}.csv").write_text(thinned(log, metres))
            runs = split_runs(read_rides(scratch).rides, stations)
        times = {(run.log, run.origin, run.destination): run.driving_time_s for run in runs}
        errors = [
            times[key] - run.driving_time_s
            for run in reference
            if (key := (run.log, run.origin, run.destination)) in times
        ]
        middle, most = np.quantile(np.abs(errors), [0.5, 0.9])
        bias = np.median(errors)
        print(f"{metres:9} m {len(errors):11} {bias:+11.1f} s {middle:10.1f} s {most:9.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else KOLKATA)
