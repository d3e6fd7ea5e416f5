"""On-board recorders: time and speed, perhaps with distance, and no coordinates."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from commands import driver_agent
from gps_logs import NOON, assert_sound, calling, fixes, read, section, times_of, true_time, write

from driver_agent import InputError
from driver_lab import load_scenario, observe, survey

LINE = (1500, 2600, 1100, 1900)
NAMES = ["km 0.0", "km 1.5", "km 4.1", "km 5.2", "km 7.1"]
TIMES = [true_time(length) for length in LINE]


def recording(steps, hour=0, wheel=1.0):
    frame = fixes(steps, start=NOON + 3600 * hour)
    speed, distance = (3.6 * wheel * frame["speed"]).round(1), (wheel * frame["along"]).round()
    return pd.DataFrame({"time": frame["time"], "Speed (km/h)": speed, "Distance (m)": distance})


def renamed(speed, distance=None, per_kmh=1.0, per_m=1.0):
    frame = RIDE[["time"]].assign(**{speed: RIDE["Speed (km/h)"] * per_kmh})
    return frame.assign(**{distance: RIDE["Distance (m)"] * per_m}) if distance else frame


def sections(observation):
    return [tuple(row) for row in observation.driving_times[["from", "to"]].to_numpy()]


def observed(folder, *frames, scenario=None):
    paths = [write(folder, frame, f"{number}.csv") for number, frame in enumerate(frames)]
    return observe(paths, scenario, strict=True)


RIDE = recording(calling(*LINE))
OUT = list(pairwise(NAMES))
BACK = [(b, a) for a, b in OUT[::-1]]
STANDS = RIDE["Speed (km/h)"].rolling(3, center=True).max() == 0
SPELLINGS = {
    "with distance": RIDE,
    "speed alone": renamed("speed_kmh"),
    "mph and miles": renamed("Speed [mph]", "Distance [miles]", 1 / 1.609344, 1 / 1609.344),
    "a unit only for distance": renamed("v", "odometer_km", per_m=1e-3),
    "no units": renamed("Geschwindigkeit", "Weg"),
    "a coarse count that runs down": RIDE.assign(
        **{"Distance (m)": 9e4 - RIDE["Distance (m)"] // 100 * 100}
    ),
    "a count that starts again": RIDE.assign(**{"Distance (m)": RIDE["Distance (m)"] % 4100}),
    "signed speeds": renamed("speed_kmh", per_kmh=-1),
    "silent at rest": renamed("speed_kmh")[~STANDS],
    "newest first": RIDE[::-1],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_recorder_gives_the_true_times_and_lengths(tmp_path, name):
    found = observed(tmp_path, SPELLINGS[name])
    assert list(found.driving_times["driving_time_s"]) == pytest.approx(TIMES, abs=0.3)
    assert list(found.driving_times["length_m"]) == pytest.approx(LINE, abs=8)
    assert sections(found) == OUT
    assert_sound(found.reading)


@pytest.mark.parametrize("frame", [renamed("speed"), renamed("speed", "distance", per_m=1e-3)])
def test_a_unit_that_nothing_shows_must_be_given(tmp_path, frame):
    with pytest.raises(InputError, match="unit of its speeds: give --column speed_kmh=NAME"):
        read(tmp_path, frame)
    given = read(tmp_path, frame, columns={"speed_kmh": "speed"})
    assert times_of(given) == pytest.approx(TIMES, abs=0.3)


@pytest.mark.parametrize("frame", [RIDE, renamed("speed_kmh")], ids=["counted", "speed alone"])
def test_a_gap_that_hides_a_stop_gives_no_false_run(tmp_path, frame):
    found = observed(tmp_path, frame.drop(range(200, 380)))
    assert list(found.driving_times["driving_time_s"]) == pytest.approx(TIMES[::3], abs=0.3)


def test_rides_meet_at_the_same_stations(tmp_path):
    found = observed(
        tmp_path,
        RIDE,
        recording(calling(1500, 1700, 900, 1100, 1900), hour=1),  # held at a signal
        recording(calling(*LINE[::-1]), hour=2, wheel=1.02),
        recording(calling(*LINE[1:]), hour=3, wheel=0.98),
        recording(calling(4100, 1100, 1900), hour=4),
    )
    assert sections(found) == [*OUT, *OUT, *BACK, *OUT[1:], (NAMES[0], NAMES[2]), *OUT[2:]]
    assert found.driving_times["unplanned_stops"].sum() == 1


def test_a_wrong_size_of_wheel_is_made_up_for(tmp_path):
    steps = calling(4000, 6100, 5000, 7300)
    found = sections(observed(tmp_path, recording(steps), recording(steps, hour=1, wheel=1.055)))
    assert found[:4] == found[4:]


@pytest.mark.parametrize("layover", [60, 600])
def test_a_days_work_is_cut_where_the_train_reverses(tmp_path, layover):
    steps = [(30.0, 0.0)]
    for lengths in (LINE, LINE[::-1], LINE):
        steps += [*(step for length in lengths for step in section(length)), (layover, 0.0)]
    found = observed(tmp_path, recording(steps))
    assert sections(found) == [*OUT, *BACK, *OUT]
    assert found.driving_times["train"].nunique() == 3


def test_another_line_and_a_doubtful_ride_get_stations_of_their_own(tmp_path):
    found = observed(
        tmp_path,
        recording(calling(1500, 2600, 1500, 900, 3300)),
        recording(calling(700, 4400, 2000), hour=1),
        recording(calling(1500), hour=2),
    )
    assert [origin[:6] for origin, _ in sections(found)[5:]] == ["line 2"] * 3 + ["line 3"]
    assert "in several places" in found.reading.logs[2].notes[-1]


def test_a_few_distances_that_recur_on_a_long_line_are_no_match(tmp_path):
    long = recording(calling(*LINE, 3300, 800, 2200))
    found = observed(tmp_path, long, recording(calling(500, 2600, 1100), hour=1))
    assert sections(found)[-1] == ("line 2 km 3.1", "line 2 km 4.2")


def test_a_fleet_needs_its_column(tmp_path):
    later = recording(calling(*LINE), hour=0.02)
    fleet = pd.concat([RIDE.assign(unit_id=1), later.assign(unit_id=2)]).sort_values("time")
    assert sections(observed(tmp_path, fleet)) == OUT * 2
    with pytest.raises(InputError, match="--column vehicle=NAME"):
        read(tmp_path, fleet.drop(columns="unit_id"))


def test_a_scenario_with_coordinates_names_a_recorders_stations(tmp_path):
    (line,) = survey(write(tmp_path, fixes(calling(*LINE)))).scenarios
    names = [station.name for station in line.line.stations]
    found = observed(tmp_path, recording(calling(*LINE[1:])), scenario=line)
    assert sections(found) == list(pairwise(names[1:]))


def test_recorders_go_through_a_study(tmp_path):
    (tmp_path / "logs").mkdir()
    for hour, top in enumerate(np.linspace(22, 25, 3)):
        write(tmp_path / "logs", recording(calling(*LINE[:2], top=top), hour), f"{hour}.csv")
    options = ("--folds", 2, "--replications", 4, "--out", tmp_path)
    done = driver_agent("study", tmp_path / "logs", *options)
    assert done.status == 0, done.err
    assert list(pd.read_csv(tmp_path / "observed.csv")["to"]) == NAMES[1:3] * 3
    (surveyed,) = map(load_scenario, (tmp_path / "scenarios").iterdir())
    assert [(s.position_m, s.latitude) for s in surveyed.line.stations] == [
        (pytest.approx(at, abs=8), None) for at in (0, 1500, 4100)
    ]
    assert "Map of the rides" not in (tmp_path / "report.html").read_text()
