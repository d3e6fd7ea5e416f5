"""Writes the synthetic logs of this folder: python logs/make.py [FOLDER]"""

import gzip
import sys
from pathlib import Path

from driver_lab.output import write_files
from driver_lab.replicate import simulate
from driver_lab.synthetic.gps import write_gps_csv, write_gpx

HERE = Path(__file__).parent
GPS_RIDES = 12


def gps_logs() -> dict[str, str | bytes]:
    rides = simulate(HERE / "line.toml", replications=GPS_RIDES, trajectories=GPS_RIDES, seed=1)
    logs: dict[str, str | bytes] = {}
    for number, ride in enumerate(rides.trajectories, 1):
        name = f"gps/synthetic-{number:02}"
        if number == 1:
            logs[f"{name}.gpx"] = write_gpx(ride)
        elif number <= 6:
            logs[f"{name}.csv"] = write_gps_csv(ride)
        else:
            logs[f"{name}.gpx.gz"] = gzip.compress(write_gpx(ride).encode(), mtime=0)
    return logs


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    write_files({folder / name: text for name, text in gps_logs().items()})
