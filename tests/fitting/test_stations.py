from functools import partial

import numpy as np
import pytest
from gps_logs import NOON, calling, fixes, reversed_steps, rides_of, straight, true_time

from fitting.places.stations import find_stations, split_runs


def stations_and_runs(folder, *frames):
    rides = rides_of(folder, *frames)
    stations = find_stations(rides)
    return stations, split_runs(rides, stations)


def ride(number, *lengths, at=0.0):
    return fixes(calling(*lengths), start=NOON + 4000 * number, at=at, step=2.0)


def back(number, *lengths):
    steps = reversed_steps(calling(*lengths))
    return fixes(steps, start=NOON + 4000 * number, at=sum(lengths), step=2.0)


def test_where_one_ride_passes_every_stop_is_a_station(tmp_path):
    stations, runs = stations_and_runs(tmp_path, ride(0, 2000, 300, 1000))
    assert len({station.name for station in stations}) == 4
    assert [run.length_m for run in runs] == pytest.approx([2000, 300, 1000], abs=5)
    first, last = runs[1].fixes.iloc[0], runs[1].fixes.iloc[-1]
    assert (first["time_s"], last["time_s"]) == (runs[1].departure_s, runs[1].arrival_s)
    assert (first["distance_m"], last["distance_m"]) == pytest.approx((0, 300), abs=5)


@pytest.mark.parametrize("signal", [1800, 2850])
def test_a_stop_that_others_do_not_make_is_unplanned(tmp_path, signal):
    frames = ride(0, 3000), ride(1, signal, 3000 - signal), ride(2, 3000)
    stations, runs = stations_and_runs(tmp_path, *frames)
    assert len(stations) == 2
    assert [len(run.unplanned_stops) for run in runs] == [0, 1, 0]
    assert runs[1].unplanned_stops[0].distance_m == pytest.approx(signal, abs=5)
    assert runs[1].length_m == pytest.approx(3000, abs=5)


def test_a_signal_that_stops_some_rides_of_one_direction_is_no_station(tmp_path):
    frames = [ride(0, 1800, 1200), ride(1, 1800, 1200), ride(2, 3000), back(3, 3000), back(4, 3000)]
    assert len(stations_and_runs(tmp_path, *frames)[0]) == 2


def test_an_express_skips_a_station(tmp_path):
    stations, runs = stations_and_runs(
        tmp_path, ride(0, 2000, 2000), ride(1, 2000, 2000), ride(2, 4000)
    )
    assert len(stations) == 3
    assert (runs[-1].origin, runs[-1].destination) == (runs[0].origin, runs[1].destination)
    assert runs[-1].driving_time_s == pytest.approx(true_time(4000), abs=0.5)


@pytest.mark.parametrize("seat", [120, 380])
def test_the_seat_in_the_train_makes_no_second_station(tmp_path, seat):
    stations, runs = stations_and_runs(tmp_path, ride(0, 3000), ride(1, 3000, at=seat))
    assert len(stations) == 2
    assert [run.length_m for run in runs] == pytest.approx([3000, 3000], abs=5)


def test_names_come_from_the_place_alone(tmp_path):
    _, (out, home) = stations_and_runs(tmp_path, ride(0, 3000), back(1, 3000))
    assert (out.origin, out.destination) == (home.destination, home.origin)
    assert (out.origin, out.destination) == ("52.00N 5.00E", "52.01N 5.04E")
    south = fixes(calling(3000), track=partial(straight, origin=(-33.4, -70.6)))
    assert stations_and_runs(tmp_path, south)[1][0].origin == "33.40S 70.60W"


def test_no_rides_have_no_stations():
    assert find_stations([]) == []


def test_close_stops_that_every_ride_makes_are_two_stations(tmp_path):
    stations, runs = stations_and_runs(tmp_path, *(ride(n, 500, 220, 500) for n in range(4)))
    assert len(stations) == 4
    assert [run.length_m for run in runs] == pytest.approx([500, 220, 500] * 4, abs=5)


def test_one_stray_stop_moves_no_station(tmp_path):
    frames = [ride(number, 1500, 1500) for number in range(4)]
    usual, _ = stations_and_runs(tmp_path, *frames)
    stations, runs = stations_and_runs(tmp_path, *frames, ride(4, 1080, 1920))
    assert stations == usual
    assert [stop.distance_m for stop in runs[-1].unplanned_stops] == pytest.approx([1080], abs=5)


def test_a_wait_just_outside_a_station_is_no_station_though_most_rides_make_it(tmp_path):
    frames = [ride(0, 2850, 150, 3000), ride(1, 2850, 150, 3000), ride(2, 3000, 3000)]
    stations, runs = stations_and_runs(tmp_path, *frames)
    assert len(stations) == 3
    assert [run.length_m for run in runs] == pytest.approx([3000] * 6, abs=5)


def test_a_tram_that_waits_at_lights_and_skips_the_stop_beyond_has_not_called(tmp_path):
    frames = [*(ride(n, 450, 450, 450) for n in range(3)), ride(3, 450, 250, 650)]
    stations, runs = stations_and_runs(tmp_path, *frames)
    assert len(stations) == 4
    assert (runs[-1].length_m, len(runs[-1].unplanned_stops)) == (pytest.approx(900, abs=5), 1)


def test_a_stop_that_one_receiver_puts_beside_the_line_is_no_station(tmp_path):
    astray = ride(2, 2500, 2500)
    astray["latitude"] += 0.0025 * np.exp(-(((astray["along"] - 2500) / 900) ** 2))
    assert len(stations_and_runs(tmp_path, ride(0, 5000), ride(1, 5000), astray)[0]) == 2


def test_a_run_that_creeps_through_a_station_may_hide_a_call_and_is_left_out(tmp_path):
    creeps = [(30, 0), (25, 20), (75, 20), (23, 1.6), (10, 1.6), (23, 20), (75, 20), (25, 0)]
    frames = ride(0, 2006, 2006), ride(1, 2006, 2006), fixes([*creeps, (30, 0)], start=NOON + 9e3)
    assert [run.log for run in stations_and_runs(tmp_path, *frames)[1]] == ["0", "0", "1", "1"]
