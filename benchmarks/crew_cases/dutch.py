"""The Dutch timetables of the shared data, which is read in place."""

import random
from pathlib import Path

import pandas as pd

from rail_kit.phrases import clock

FIRST_HOUR, HOURS = 6, 18


def series_timetable(folder: Path) -> pd.DataFrame:
    """Every series both ways for 18 hours. The file has no clock times, so phases are drawn."""
    draws, rows = random.Random(0), []
    for series, stops in pd.read_csv(folder / "ns-lines-2026.csv").groupby("series"):
        there = list(stops[["station", "arrival_min", "departure_min"]].itertuples(index=False))
        length, headway = there[-1][1], int(stops["headway_min"].iloc[0])
        back = [(name, length - left, length - came) for name, came, left in reversed(there)]
        for way, calls in (("a", there), ("b", back)):
            starts = range(draws.randrange(headway), 60 * HOURS, headway)
            for number, start in enumerate(starts, 1):
                for name, *minutes in calls:
                    times = (clock(round(60 * (60 * FIRST_HOUR + start + m))) for m in minutes)
                    rows.append((f"{series}{way}{number}", name, *times))
    return pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])


def real_day(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "nl-day-2025-07-22.csv.gz", dtype=str, keep_default_na=False)
