"""One train in several logs, and several trains in one."""

from pathlib import PureWindowsPath

import pandas as pd
import pytest
from gps_logs import NOON, assert_sound, calling, fixes, read, times_of, true_time, write

from driver_agent import InputError
from fitting import read_rides
from fitting.logs.files import own_parts

LENGTHS = (1500, 2000, 1200)
TIMES = [true_time(length) for length in LENGTHS]
RIDE = fixes(calling(*LENGTHS), noise=2)


def both(folder, one, other):
    reading = read_rides([write(folder, one, "a.csv"), write(folder, other, "b.csv")])
    assert_sound(reading)
    return reading


@pytest.mark.parametrize(
    "twin",
    [
        RIDE[120:],
        fixes(calling(*LENGTHS), noise=2, seed=1).drop(columns="speed"),
        fixes(calling(*LENGTHS), noise=2, seed=1, at=-150, start=NOON + 18, step=2),
    ],
    ids=["trimmed", "another logger", "at the rear, on GPS time"],
)
def test_a_ride_that_was_logged_twice_counts_once(tmp_path, twin):
    reading = both(tmp_path, twin, RIDE)
    assert len(times_of(reading)) == 3
    assert times_of(reading) == times_of(read_rides(reading.logs[0].path))
    assert "it holds the same rides as" in reading.skipped[0]


def test_logs_that_overlap_give_each_run_once(tmp_path):
    reading = both(tmp_path, RIDE[:290], RIDE[130:])
    assert sorted(times_of(reading)) == pytest.approx(sorted(TIMES), abs=1)
    assert "what both saw counts once" in "".join(n for log in reading.logs for n in log.notes)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (RIDE, fixes(calling(*LENGTHS), start=NOON + 120)),
        (RIDE, fixes(calling(*LENGTHS, top=22))),
        (RIDE.assign(time=RIDE["time"] - NOON), fixes(calling(*LENGTHS), start=0, noise=2, seed=1)),
    ],
    ids=["the next train", "a slower one alongside", "alike, on unknown days"],
)
def test_other_trains_are_no_twins(tmp_path, one, other):
    assert len(times_of(both(tmp_path, one, other))) == 6


def test_a_fleet_needs_its_column_and_coupled_units_are_one_train(tmp_path):
    starts = {"T0": 0, "T1": 100, "T2": 200, "T2 rear": 200}
    fleet = pd.concat(
        fixes(calling(*LENGTHS), start=NOON + start).assign(vehicle_id=name)
        for name, start in starts.items()
    )
    reading = read(tmp_path, fleet)
    assert [ride.name for ride in reading.rides] == ["T0", "T1", "T2"]
    assert times_of(reading) == pytest.approx(TIMES * 3, abs=0.5)
    with pytest.raises(InputError, match=r"several places at once.*--column vehicle=NAME"):
        read(tmp_path, fleet.rename(columns={"vehicle_id": "set"}))


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["C:/rides/mon/1.gpx", "c:/Rides/tue/1.gpx"], ["mon/1.gpx", "tue/1.gpx"]),
        (["C:/rides/1.gpx", "D:/rides/1.gpx"], ["C:/rides/1.gpx", "D:/rides/1.gpx"]),
        (["C:/1.gpx", "//depot/logs/1.gpx"], ["C:/1.gpx", "//depot/logs/1.gpx"]),
    ],
)
def test_logs_of_one_name_are_told_apart_on_windows_also_on_two_drives(files, names):
    assert own_parts([PureWindowsPath(file) for file in files]) == names
