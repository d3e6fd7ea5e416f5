from itertools import pairwise

import numpy as np
import pytest
from gps_logs import NOON, calling, fixes, reversed_steps, rides_of, straight, write
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod
from survey_recovery import known_line, limits_at, logged_rides, score

from driver_lab import survey
from driver_lab.studies.survey import runs_on, scenario_files, survey_rides
from fitting.places.stations import find_stations, split_runs
from rail_sim.layout.vehicle import Vehicle
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario

REST = [(30, 0)]
STOP = [(40, 0), (30, 0)]


def surveyed(folder, *journeys, **how):
    """Each journey is its steps, or its steps and where it starts."""
    frames = (
        fixes(steps, start=NOON + 4000 * number, at=at, step=2.0)
        for number, journey in enumerate(journeys)
        for steps, at in [journey if isinstance(journey, tuple) else (journey, 0)]
    )
    return survey_rides(rides_of(folder, *frames), **how)


def driven(*legs):
    """From rest to rest over (metres, km/h) legs, changing speed at 0.6 m/s2 within the faster."""
    speeds = [0.0, *(kmh / 3.6 for _, kmh in legs), 0.0]
    steps = []
    for (metres, _), before, speed, after in zip(
        legs, speeds, speeds[1:], speeds[2:], strict=False
    ):
        up, down = max(speed**2 - before**2, 0) / 1.2, max(speed**2 - after**2, 0) / 1.2
        steps += [(max(speed - before, 0) / 0.6, speed), ((metres - up - down) / speed, speed)]
        steps.append((max(speed - after, 0) / 0.6, min(speed, after)))
    return [*REST, *steps, *REST]


def positions(scenario):
    return [station.position_m for station in scenario.line.stations]


def limits(scenario):
    return [limit for _, limit in scenario.line.speed_limits]


@pytest.mark.parametrize("rides", [1, 3])
def test_restrictions_are_found_in_throats_and_on_the_line(tmp_path, rides):
    steps = driven((600, 39), (3000, 118), (700, 58), (3000, 118), (800, 39))
    (scenario,) = surveyed(tmp_path, *[steps] * rides)
    assert limits(scenario) == [40, 120, 60, 120, 40]
    # Each rise lies the assumed 100 m of train before the place where the rides gain speed.
    starts = [start for start, _ in scenario.line.speed_limits]
    assert starts == pytest.approx([0, 500, 3600, 4200, 7300], abs=75)


def test_accelerating_coasting_and_braking_are_no_limits(tmp_path):
    coasting = [(50, 33), (200, 22), *STOP]
    short_hop = [(25, 17), *STOP]
    rolling_in = [(50, 33), (60, 33), (35, 11), (25, 10), (15, 0), (30, 0)]
    (scenario,) = surveyed(tmp_path, *[REST + coasting + short_hop + rolling_in] * 3)
    assert limits(scenario) == [120]


def test_one_slow_ride_makes_no_limit(tmp_path):
    held_up = driven((2000, 99), (1000, 40), (2000, 99))
    (scenario,) = surveyed(tmp_path, held_up, driven((5000, 99)), driven((5000, 80)))
    assert limits(scenario) == [100]


def test_the_opposite_direction_is_heard_only_where_rides_are_few(tmp_path):
    slow, home = (
        driven((2000, 99), (1000, 59), (2000, 99)),
        (reversed_steps(driven((5000, 99))), 5000),
    )
    assert [limits(each) for each in surveyed(tmp_path, slow, home)] == [[100], [100]]
    assert [limits(each) for each in surveyed(tmp_path, slow, slow, slow, home)] == [
        [100, 60, 100],
        [100],
    ]


def test_two_rides_show_a_throat_that_the_opposite_direction_does_not_have(tmp_path):
    entering, home = driven((4000, 99), (1000, 39)), (reversed_steps(driven((5000, 99))), 5000)
    assert [limits(each) for each in surveyed(tmp_path, entering, home)] == [[100], [100]]
    found = surveyed(tmp_path, entering, entering, home)
    assert [limits(each) for each in found] == [[100, 40], [100]]


def test_a_crawl_that_all_rides_but_one_share_is_a_limit(tmp_path):
    crawl = driven((3000, 79), (400, 14))
    (scenario,) = surveyed(tmp_path, crawl, crawl, driven((3400, 79)))
    assert limits(scenario) == [80, 15]


def test_an_odd_five_is_posted_where_it_is_held_exactly(tmp_path):
    assert limits(surveyed(tmp_path, driven((6000, 125)))[0]) == [125]


def test_stopping_patterns_and_overlapping_rides_make_one_route(tmp_path):
    journeys = calling(2000, 3000), calling(2000, 5500), (calling(3000, 2500, 1500), 2000)
    (scenario,) = surveyed(tmp_path, *journeys)
    assert positions(scenario) == pytest.approx([0, 2000, 5000, 7500, 9000], abs=10)
    (train,) = scenario.trains
    assert [call.station for call in train.calls] == [s.name for s in scenario.line.stations]
    assert [call.departure or call.arrival for call in train.calls] == ["08:00:00", *[None] * 4]
    assert (scenario.line.signals_m, scenario.line.block_length_m) == ((), None)


def test_given_stations_are_placed_though_no_ride_stops_there(tmp_path):
    local, express = rides_of(tmp_path, fixes(calling(2000, 3000)), fixes(calling(5000)))
    there, back = survey_rides([express], find_stations([local]), both_ways=True)
    assert positions(there) == pytest.approx([0, 2000, 5000], abs=10)
    assert positions(back) == pytest.approx([0, 3000, 5000], abs=10)
    assert limits(there) == limits(back) == [90]


def test_a_fork_makes_two_routes_with_the_same_names_on_the_trunk(tmp_path):
    def branch(along):
        junction = [degrees[0] for degrees in straight(np.array([2500.0]))]
        return np.where(along < 2500, straight(along), straight(along - 2500, junction, 100.0))

    steps = calling(2000, 3000)
    one, other = survey_rides(rides_of(tmp_path, fixes(steps), fixes(steps, track=branch)))
    names = [[station.name for station in each.line.stations] for each in (one, other)]
    assert names[0][:2] == names[1][:2]
    assert names[0][2] != names[1][2]


def test_every_run_round_a_ring_lies_on_a_route(tmp_path):
    def ring(along):
        ones = np.ones(len(along))
        return Geod(ellps="WGS84").fwd(5 * ones, 52 * ones, along / 25, 9000 / 2 / np.pi * ones)[
            1::-1
        ]

    rides = rides_of(tmp_path, fixes(calling(*[3000] * 7), track=ring, step=2.0))
    scenarios = survey_rides(rides)
    assert len(find_stations(rides)) == 3
    assert [run.length_m for run in runs_on(scenarios, rides)] == pytest.approx([3000] * 7, abs=10)
    assert len(scenario_files(scenarios)) == len(scenarios)


def test_a_known_line_and_train_are_recovered_from_simulated_drivers():
    known = known_line(0)
    (found,) = survey_rides(logged_rides(known, 6))
    right, too_low, restrictions, traction, resistance, length = score(known, found)
    assert right > 0.9
    assert too_low < 0.05
    assert restrictions >= 0.75
    assert 0.85 < traction < 1.05
    assert 0.8 < resistance < 1.25
    assert length < 0.002


def test_the_train_has_the_rates_of_the_brisker_rides(tmp_path):
    journeys = (calling(3000, 3000, rate=rate) for rate in (0.5, 0.9, 0.9))
    train = Vehicle("", *surveyed(tmp_path, *journeys)[0].stock.values())
    assert train.traction(12) - train.resistance(12) == pytest.approx(0.9, abs=0.04)
    assert train.service_deceleration == pytest.approx(0.9, abs=0.04)


_LEG = st.tuples(st.integers(0, 1500), st.integers(12, 150))


@settings(max_examples=15)
@given(st.lists(st.lists(_LEG, min_size=1, max_size=4), min_size=1, max_size=2))
def test_any_ride_gives_a_believable_scenario_that_runs(tmp_path_factory, sections):
    legs = ([(300 + metres + kmh**2 / 7, kmh) for metres, kmh in each] for each in sections)
    folder = tmp_path_factory.mktemp("survey")
    found = survey(
        write(
            folder,
            fixes(calling(1000) + [s for each in legs for s in driven(*each)], step=2.0, noise=1),
        )
    )
    ((name, text),) = scenario_files(found.scenarios).items()
    scenario = load_scenario(write(folder, text, name))
    starts = [start for start, _ in scenario.line.speed_limits]
    assert all(limit % 5 == 0 for limit in limits(scenario))
    assert all(b - a >= 175 for a, b in pairwise([*starts, scenario.line.length_m]))
    (ride,) = found.reading.rides
    over = ride.fixes["speed_ms"] * 3.6 - limits_at(scenario, ride.fixes["distance_m"])
    assert np.quantile(over, 0.9) < 6
    assert simulate(scenario, driver="flat-out").summary["finished"] == 1


def test_flat_out_on_the_real_survey_beats_every_real_run(shared_data):
    found = survey(shared_data / "gps" / "caltrain")
    (scenario,) = found.scenarios
    rides = found.reading.rides
    table = simulate(scenario, driver="flat-out", rest_speed=1.0).driving_times
    fastest = table.set_index("from")["driving_time_s"]
    runs = runs_on([scenario], rides)
    assert len(runs) == len(split_runs(rides, find_stations(rides)))
    assert all(1 < run.driving_time_s / fastest[run.origin] < 1.35 for run in runs)
    assert max(limits(scenario)) in (125, 130)  # the line's 79 mph


def test_one_ride_that_seems_far_too_fast_moves_neither_limit_nor_train(tmp_path):
    usual = [driven((3000, 59))] * 4
    (without,) = surveyed(tmp_path, *usual)
    (scenario,) = surveyed(tmp_path, *usual, calling(3000, top=39, rate=2.0))
    assert limits(scenario) == limits(without) == [60]
    one, other = (Vehicle("", *each.stock.values()) for each in (scenario, without))
    assert one.traction(8) == pytest.approx(other.traction(8), rel=0.1)
    assert one.service_deceleration == pytest.approx(other.service_deceleration, rel=0.1)


def test_many_rides_show_a_brief_crawl_into_a_stop(tmp_path):
    assert limits(surveyed(tmp_path, *[driven((1500, 59), (200, 24))] * 6)[0]) == [60, 25]


def test_limits_are_found_from_a_fix_every_half_minute(tmp_path):
    steps = [*REST, *driven((6000, 99), (3000, 59), (6000, 99)), *REST]
    frames = (fixes(steps, start=NOON + 4000 * n)[7 * n :: 30] for n in range(4))
    assert limits(survey_rides(rides_of(tmp_path, *frames))[0]) == [100, 60, 100]


def test_a_held_speed_is_a_limit_though_it_wavers(tmp_path):
    wavering = [(45, 26), *[(6, 27.7), (6, 26)] * 10, *STOP]
    steps = [*driven((6000, 139)), *wavering]
    assert limits(surveyed(tmp_path, steps, steps)[0]) == [140, 100]
