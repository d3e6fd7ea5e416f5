"""Time and memory of whole commands on the largest tables, and on files made to exhaust them.

    python benchmarks/sizes.py [WORD...]

Words choose the cases whose names hold them. The files take 600 MB of the temporary folder.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

MIB = 1 << 20
MOST = 1_500_000
SWISS = (
    "BETRIEBSTAG;FAHRT_BEZEICHNER;BETREIBER_ID;BETREIBER_ABK;BETREIBER_NAME;PRODUKT_ID;LINIEN_ID;"
    "LINIEN_TEXT;UMLAUF_ID;VERKEHRSMITTEL_TEXT;ZUSATZFAHRT_TF;FAELLT_AUS_TF;BPUIC;"
    "HALTESTELLEN_NAME;ANKUNFTSZEIT;AN_PROGNOSE;AN_PROGNOSE_STATUS;ABFAHRTSZEIT;AB_PROGNOSE;"
    "AB_PROGNOSE_STATUS;DURCHFAHRT_TF\n"
)


def rides(count: int, sections: int, calls: int, seed: int) -> pd.DataFrame:
    """As `simulate` writes them, from journeys over `calls` sections."""
    random, row = np.random.default_rng(seed), np.arange(count)
    section, journey = row % sections, row // calls
    names = np.array([f"Station {number}" for number in range(sections + 1)], dtype=object)
    times, leaves = 200 + section + random.gamma(4, 6, count), random.uniform(2e4, 8e4, count)
    columns = {"replication": journey // 100, "train": 3500 + journey % 100}
    columns |= {"from": names[section], "to": names[section + 1], "driving_time_s": times}
    columns |= {"departure_s": leaves, "arrival_s": leaves + times, "planned_s": 230 + section}
    return pd.DataFrame(columns).round(3)


def two_tables(folder: Path, sections: int, calls: int, simulated: int) -> list[str]:
    counts = {"observed.csv": MOST, "simulated.csv": simulated}
    for seed, (name, count) in enumerate(counts.items()):
        rides(count, sections, calls, seed).to_csv(folder / name, index=False)
    return ["compare", "observed.csv", "simulated.csv"]


def ist_daten(folder: Path) -> list[str]:
    """200,000 journeys of 15 stops on 2,000 lines, one in ten by train."""
    random = np.random.default_rng(0)
    clock = [
        f"{3 + s // 86400:02}.03.2025 {s // 3600 % 24:02}:{s // 60 % 60:02}" for s in range(10**5)
    ]
    with (folder / "istdaten.csv").open("w", encoding="utf-8") as file:
        file.write(SWISS)
        for journey in range(200_000):
            line, start = journey % 2000, 18_000 + journey // 2000 * 660
            kind = "Bus" if line % 10 else "Zug"
            who = f"03.03.2025;85:{line}:{journey}:001;85:{line};VB;Zürichsee"
            for stop, late in enumerate(random.integers(0, 50, 15).tolist()):
                at = start + 240 * stop
                times = (
                    f"{clock[at]};{clock[at]}:{late:02};REAL;{clock[at]};{clock[at]}:{late + 9:02}"
                )
                place = f"85{line:04}{stop};Ort {line}, Halt {stop}"
                file.write(
                    f"{who};{kind};{journey};{line};;B;false;false;{place};{times};REAL;false\n"
                )
    simulated = rides(14_000, 14, 14, 0)
    for side in ("from", "to"):
        simulated[side] = simulated[side].str.replace("Station", "Ort 0, Halt")
    simulated.to_csv(folder / "simulated.csv", index=False)
    return ["compare", "istdaten.csv", "simulated.csv"]


def repeated(
    folder: Path, start: str, piece: str, count: int, command: str = "observe"
) -> list[str]:
    with gzip.open(folder / "log.gz", "wt") as file:
        file.write(start)
        for _ in range(count // 10_000):
            file.write(piece * 10_000)
    return [command, *["log.gz"] * (2 if command == "compare" else 1)]


def far_corner(folder: Path) -> list[str]:
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(folder / "log.xlsx")
    return ["observe", "log.xlsx"]


def many_files(folder: Path) -> list[str]:
    with zipfile.ZipFile(folder / "logs.zip", "w") as archive:
        for number in range(20_000):
            archive.writestr(f"{number}.csv", "")
    return ["observe", "logs.zip"]


LOG, FIX = "time,lat,lon\n", "1,52,5\n"
CASES: dict[str, Callable[[Path], list[str]]] = {
    "compare 1.5 million with as many, on 50 sections": partial(
        two_tables, sections=50, calls=10, simulated=MOST
    ),
    "compare 1.5 million journeys of one ride with 20,000": partial(
        two_tables, sections=1, calls=1, simulated=20_000
    ),
    "compare the same with as many": partial(two_tables, sections=1, calls=1, simulated=MOST),
    "compare a day of Ist-Daten, 3 million rows": ist_daten,
    "bomb: 36 million short rows": partial(repeated, start=LOG, piece=FIX, count=36_000_000),
    "bomb: 2 million short rows": partial(repeated, start=LOG, piece=FIX, count=2_000_000),
    "bomb: one endless row": partial(repeated, start=LOG, piece='"\n",', count=1_900_000),
    "bomb: empty GPX points": partial(repeated, start="<gpx>", piece="<trkpt/>", count=30_000_000),
    "bomb: empty JSON objects": partial(repeated, start="[", piece="{},", count=20_000_000),
    "bomb: short NMEA sentences": partial(repeated, start="", piece="$GPRMC,", count=30_000_000),
    "bomb: a workbook with a cell in its far corner": far_corner,
    "bomb: an archive of 20,000 files": many_files,
}


def run(arguments: list[str], folder: Path) -> tuple[int, float, float, str]:
    """The status, CPU seconds, peak MiB and last words of a command."""
    command = [sys.executable, "-m", "driver_lab", *arguments, "--out", "out"]
    with (folder / "said").open("w+") as said:
        child = subprocess.Popen(command, cwd=folder, stdout=said, stderr=said)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        said.seek(0)
        last = said.read().splitlines()[-1]
    return child.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, last


def main(words: list[str]) -> None:
    # A child starts with its parent's peak, so the files are made in another process.
    with ProcessPoolExecutor(1) as maker:
        for name, make in CASES.items():
            if words and not any(word in name for word in words):
                continue
            with tempfile.TemporaryDirectory() as folder:
                arguments = maker.submit(make, Path(folder)).result()
                size = Path(folder, arguments[1]).stat().st_size / MIB
                status, seconds, peak, last = run(arguments, Path(folder))
            print(f"{name} ({size:.2f} MiB): status {status}, {seconds:.1f} s, {peak:.0f} MiB")
            print(f"    {last[:150]}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
