import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from gps_logs import (
    NOON,
    assert_sound,
    calling,
    every,
    fixes,
    nmea,
    read,
    reversed_steps,
    section,
    spelled,
    straight,
    times_of,
    true_time,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from driver_agent.errors import InputError
from fitting.logs.gps import read_rides
from fitting.places.stations import find_stations, split_runs

STEPS = calling(2000, 3000)  # cruising from 62 s to 110 s, at rest from 142 s to 181 s
RIDE = fixes(STEPS)


def true_times(within):
    return pytest.approx([true_time(2000), true_time(3000)], abs=within)


def changed(rows, **columns):
    frame = RIDE.assign(satellites=9, accuracy=5.0, fix="3D")
    for name, value in columns.items():
        frame.loc[rows, name] = value(frame.loc[rows, name]) if callable(value) else value
    return frame


PLACE = RIDE.loc[79, ["latitude", "longitude"]].to_dict()
FAULTS = [
    ("no position", 3, changed([70, 71, 72], latitude=0.0, longitude=0.0)),
    ("no position", 2, changed([70, 71], fix="No fix")),
    ("no time", 1, changed([70], time=np.nan)),
    ("too few satellites", 2, changed([70, 90], satellites=3)),
    ("inaccurate", 1, changed([70], accuracy=900.0)),
    ("time repeats", 5, pd.concat([RIDE[:80], RIDE[75:]])),
    ("time steps back", 1, changed([90], time=lambda time: time - 20.5)),
    ("time steps back", 1, changed([90], time=lambda time: time + 5000)),
    ("frozen position", 12, changed(list(range(80, 92)), speed=0.0, **PLACE)),
    ("jump in position", 1, changed([80], latitude=lambda degrees: degrees + 0.002)),
    ("jump in position", 10, changed(list(range(80, 90)), latitude=48.0)),
    ("jump in position", 1, changed([0], latitude=48.0)),
    ("jump in speed", 1, changed([80], speed=0.0)),
]


@pytest.mark.parametrize(("cause", "count", "frame"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_bad_fixes_are_counted_by_cause_and_change_nothing(tmp_path, cause, count, frame):
    reading = read(tmp_path, frame)
    dropped = reading.logs[0].dropped
    assert dropped.keys() == {cause, "too slow", "outside a ride"}
    assert dropped[cause] == count
    assert times_of(reading) == true_times(0.2)
    assert reading.rides[0].fixes["speed_ms"].max() == pytest.approx(25, abs=0.3)
    assert_sound(reading)


@pytest.mark.parametrize(("step", "within"), [(0.04, 1.5), (0.2, 1.5), (1, 2), (5, 3), (10, 5)])
@pytest.mark.parametrize("speed", [[], ["speed"]], ids=["logged speed", "positions only"])
def test_any_rate_of_noisy_fixes(tmp_path, step, within, speed):
    reading = read(tmp_path, fixes(STEPS, step=step, noise=2).drop(columns=speed))
    assert times_of(reading) == true_times(within)
    assert reading.rides[0].stops[-1].distance_m == pytest.approx(5000, abs=15)
    assert_sound(reading)


def test_five_fixes_a_second_under_whole_seconds(tmp_path):
    reading = read(tmp_path, spelled(fixes(STEPS, step=0.2)))
    assert reading.logs[0].dropped["time repeats"] > 4 * len(RIDE) - 5
    assert times_of(reading) == true_times(0.2)


@pytest.mark.parametrize("layout", ["%H:%M:%S", "20.03.2025 %H:%M:%S", "NMEA"])
def test_midnight_without_a_new_date(tmp_path, layout):
    frame = fixes(STEPS, start=NOON + 12 * 3600 - 160)
    text = "\n".join(nmea(frame, ("GGA",))) if layout == "NMEA" else spelled(frame, layout)
    reading = read(tmp_path, text)
    stop = reading.rides[0].stops[1]
    assert stop.departure_s - stop.arrival_s == pytest.approx(42.5, abs=0.5)
    assert times_of(reading) == true_times(0.5)


@pytest.mark.parametrize("day", [(2025, 3, 30), (2025, 10, 26)], ids=["spring", "autumn"])
@pytest.mark.parametrize("lead", [90, 160], ids=["running", "standing"])
@pytest.mark.parametrize(("offset", "zone"), [("%z", None), ("", None), ("", "Europe/Berlin")])
def test_a_clock_change_during_a_ride(tmp_path, day, lead, offset, zone):
    start = datetime.datetime(*day, 1, tzinfo=datetime.UTC).timestamp() - lead
    frame = spelled(fixes(STEPS, start=start), "%Y-%m-%d %H:%M:%S" + offset, "Europe/Berlin")
    reading = read(tmp_path, frame, time_zone=zone)
    assert times_of(reading) == true_times(0.2)
    assert np.ptp(reading.rides[0].fixes["time_s"]) < 400
    if offset or zone:
        assert reading.rides[0].stops[0].departure_s == pytest.approx(start + 31.25, abs=0.2)


def test_a_real_wait_of_an_hour_is_no_clock_change(tmp_path):
    steps = [(30, 0), *section(2000, dwell=3600), *section(3000)]
    reading = read(tmp_path, spelled(every(fixes(steps), 60), "%Y-%m-%d %H:%M:%S"))
    stop = reading.rides[0].stops[1]
    assert stop.departure_s - stop.arrival_s == pytest.approx(3602.5, abs=3)


@settings(max_examples=15)
@given(st.floats(0.3, 1.2), st.floats(15, 300), st.integers(0, 59), st.integers(0, 99))
def test_a_stop_that_shows_only_as_a_gap(tmp_path_factory, rate, dwell, at, seed):
    steps = calling(2000, 3000, 2500, rate=rate, dwell=dwell)
    frame = every(fixes(steps, at=at, noise=2, seed=seed), 60)
    stops = read(tmp_path_factory.getbasetemp(), frame).rides[0].stops
    middle = [stop for stop in stops if stop.departure_s > stop.arrival_s]
    assert len(middle) == 2
    assert middle[1].arrival_s - middle[0].departure_s == pytest.approx(
        true_time(3000, rate=rate), abs=4
    )


_MISHAP = st.tuples(
    st.integers(0, 150), st.integers(1, 40), st.sampled_from([0, 0.0005, 0.004, 0.1])
)


@settings(max_examples=25)
@given(st.sampled_from([0, 5, 30]), st.integers(1, 8), st.lists(_MISHAP, max_size=5))
def test_any_mishaps_give_sound_rides_or_a_message(tmp_path_factory, noise, thinning, mishaps):
    frame = fixes(STEPS, step=2.0, noise=noise).drop(columns="speed")
    for first, count, shift in mishaps:
        frame.loc[first : first + count, "latitude"] += shift or np.nan
    try:
        assert_sound(read(tmp_path_factory.getbasetemp(), frame[::thinning]))
    except InputError as error:
        assert "no train ride" in str(error)  # noqa: PT017


def test_a_tunnel_at_speed_is_no_stop(tmp_path):
    frame = fixes(calling(8000))
    assert times_of(read(tmp_path, frame.drop(range(100, 280)))) == pytest.approx(
        [true_time(8000)], abs=0.2
    )


def test_a_stop_that_a_gap_hides_wholly_gives_no_false_run(tmp_path):
    frame = fixes(calling(2000, 4000, 4000, 3000))
    reading = read(tmp_path, frame[~frame["along"].between(4500, 7500)])
    assert times_of(reading) == true_times(0.2)


def test_a_log_that_begins_at_a_steady_crawl_has_no_stop_there(tmp_path):
    frame = fixes([(10, 5), (100, 5), (20, 20), (60, 20), (25, 0), (30, 0)])
    assert len(read(tmp_path, frame[30:]).rides[0].stops) == 1


def test_a_crawl_is_part_of_the_ride(tmp_path):
    steps = [
        (30, 0),
        (20, 16),
        (20, 16),
        (18, 1.6),
        (200, 1.6),
        (18, 16),
        (20, 16),
        (20, 0),
        (30, 0),
    ]
    assert times_of(read(tmp_path, fixes(steps, noise=1))) == pytest.approx([313.5], abs=1)


def test_a_reversal_makes_two_rides(tmp_path):
    reading = read(tmp_path, fixes(STEPS + reversed_steps(calling(3000)), noise=2))
    assert [(ride.name, len(ride.stops)) for ride in reading.rides] == [
        ("log #1", 3),
        ("log #2", 2),
    ]
    assert times_of(reading) == pytest.approx([true_time(x) for x in (2000, 3000, 3000)], abs=1)


@pytest.mark.parametrize("speed", [[], ["speed"]], ids=["logged speed", "positions only"])
def test_walking_at_either_end_is_left_out(tmp_path, speed):
    walk = [(2, 1.4), (200, 1.4), (2, 0)]
    frame = fixes(walk + STEPS + reversed_steps(walk), noise=1).drop(columns=speed)
    reading = read(tmp_path, frame)
    assert times_of(reading) == true_times(1.5)
    assert reading.logs[0].dropped["outside a ride"] > 400


def test_noise_at_rest_adds_no_distance(tmp_path):
    frame = fixes(calling(2000, 3000, dwell=600), noise=6).drop(columns="speed")
    stops = read(tmp_path, frame).rides[0].stops
    assert [stop.distance_m for stop in stops] == pytest.approx([0, 2000, 5000], abs=20)


def test_a_ride_across_the_date_line(tmp_path):
    frame = fixes(STEPS, track=partial(straight, origin=(-17.0, 179.98)))
    assert times_of(read(tmp_path, frame)) == true_times(0.2)


def test_modern_stock_may_exceed_the_thesis_acceleration(tmp_path):
    frame = fixes(calling(2000, rate=1.3))
    assert read(tmp_path, frame).rides[0].fixes["acceleration_ms2"].max() == pytest.approx(
        1.3, abs=0.05
    )
    assert read(tmp_path, frame, max_acceleration_ms2=1).logs[0].dropped["jump in speed"] > 30


def test_slow_fixes_go_only_after_the_stops_are_found(tmp_path):
    usual, whole = (read(tmp_path, RIDE, min_speed_ms=least) for least in (1, 0))
    assert usual.rides[0].stops == whole.rides[0].stops
    assert usual.rides[0].fixes["speed_ms"].min() == 1
    assert (whole.rides[0].fixes["speed_ms"] == 0).sum() == usual.logs[0].dropped["too slow"] == 42


def test_more_neighbours_calm_the_acceleration(tmp_path):
    frame = fixes(STEPS, noise=3)
    rough, calm = (
        read(tmp_path, frame, neighbours=count)
        .rides[0]
        .fixes["acceleration_ms2"][:100]
        .diff()
        .abs()
        .max()
        for count in (0, 10)
    )
    assert calm < rough / 2


@pytest.mark.parametrize(
    ("folder", "runs", "stations", "top_kmh"),
    [
        ("kolkata", 80, 22, 105),
        ("caltrain", 27, 8, 140),
        ("westfalen", 185, 42, 175),
    ],
)
def test_real_rides(shared_data, folder, runs, stations, top_kmh):
    reading = read_rides(shared_data / "gps" / folder, strict=True)
    assert_sound(reading)
    found = find_stations(reading.rides)
    table = pd.DataFrame(map(vars, split_runs(reading.rides, found)))
    assert len(found) == stations
    assert len(table) >= runs
    assert table.groupby(["origin", "destination"])["length_m"].agg(np.ptp).max() < 200
    assert max(ride.fixes["speed_ms"].max() for ride in reading.rides) * 3.6 < top_kmh


def test_awkward_real_logs(shared_data):
    reading = read_rides(shared_data / "gps" / "awkward")
    assert_sound(reading)
    assert all(ride.fixes["speed_ms"].max() < 40 for ride in reading.rides)
    # Twice its receiver catches up at over 110 km/h, on a line for 90, and the ride is cut there.
    ring = [ride for ride in reading.rides if ride.log == "tokyo-waypoints"]
    assert len(ring) == 3
    assert 24 <= sum(len(ride.stops) for ride in ring) <= 27
    assert len(reading.logs) == 3
    with pytest.raises(InputError, match="inaccurate: 207"):
        read_rides(shared_data / "gps" / "awkward" / "speed-unknown.csv")
