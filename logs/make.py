"""Writes the synthetic logs of this folder: python logs/make.py [FOLDER]"""

import gzip
import sys
from pathlib import Path

from msgspec.structs import replace

from driver_lab.studies.synthetic import csv_log, gpx_log, matrics_log
from rail_kit.output import write_files
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Hold, load_scenario

HERE = Path(__file__).parent
GPS_RIDES = 12
MATRICS_RIDES = 8


def gps_logs() -> dict[str, str | bytes]:
    rides = simulate(HERE / "line.toml", replications=GPS_RIDES, trajectories=GPS_RIDES, seed=1)
    logs: dict[str, str | bytes] = {}
    for number, ride in enumerate(rides.trajectories, 1):
        name = f"gps/synthetic-{number:02}"
        if number == 1:
            logs[f"{name}.gpx"] = gpx_log(ride)
        elif number <= 6:
            logs[f"{name}.csv"] = csv_log(ride)
        else:
            logs[f"{name}.gpx.gz"] = gzip.compress(gpx_log(ride).encode(), mtime=0)
    return logs


def matrics_logs() -> dict[str, str | bytes]:
    """With one signal held at red, so that there are decisions to log."""
    line = replace(
        load_scenario(HERE / "line.toml"), holds=(Hold(position_m=5400, until="08:07:30"),)
    )
    rides = simulate(
        line, driver="tielman", replications=MATRICS_RIDES, trajectories=MATRICS_RIDES, seed=2
    )
    texts = (matrics_log(ride, line) for ride in rides.trajectories)
    return {
        f"matrics/synthetic-cab-{number}.xml.gz": gzip.compress(text.encode(), mtime=0)
        for number, text in enumerate(texts, 1)
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    write_files({folder / name: text for name, text in (gps_logs() | matrics_logs()).items()})
