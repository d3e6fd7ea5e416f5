import pytest
from made_runs import DRAG, level, made_run, moves

from fitting.episodes import approaches
from fitting.fit import fit_runs
from fitting.phases import Course, phases_of

TO_RED = [(72, 0.5), (None, 30), (0, 0.25), (None, 60)]
TO_PLATFORM = [(108, 0.5), (None, 40), (36, 0.5), (27, DRAG), (0, 0.5)]


def approach(steps, surroundings=None):
    course = Course(made_run(moves(*steps), surroundings or level()))
    return approaches(course, phases_of(course))[-1]


def test_the_five_tables_hold_the_figures_of_a_run():
    tables = fit_runs([made_run(moves(*TO_RED, *TO_PLATFORM), level(planned_s=400))]).episodes()
    assert {name: len(table) for name, table in tables.items()} == {
        "braking_for_stop": 2,
        "braking_to_red": 1,
        "braking": 3,
        "traction": 2,
        "sections": 1,
    }
    first = {
        "initial_speed_kmh": 108,
        "final_speed_kmh": 36,
        "speed_difference_kmh": -72,
        "distance_m": 800,
        "mean_acceleration_ms2": -0.5,
        "max_deceleration_ms2": 0.5,
        "distance_to_stop_m": 800 + 437.5 + 56.25,
        "initial_due_s": (1293.75 - 30**2 / 2.4) / 30,
        "final_due_s": (493.75 - 10**2 / 2.4) / 10,
        "braking_number": 0,
    }
    assert tables["braking_for_stop"].loc[0, list(first)].to_dict() == pytest.approx(
        first, rel=0.01
    )
    assert tables["braking_for_stop"].loc[1, "braking_number"] == 1
    assert tables["braking_to_red"].loc[0, "distance_to_stop_m"] == pytest.approx(800)
    section = {"planned_s": 400, "cruising_count": 2, "cruising_m": 1800, "coasting_m": 437.5}
    assert tables["sections"].loc[0, list(section)].to_dict() == pytest.approx(section, rel=0.01)


def test_a_braking_for_a_logged_red_that_clears_is_still_to_a_red():
    run = made_run(moves((72, 0.5), (None, 30), (36, 0.25), *TO_PLATFORM), level())
    run.fixes["red_m"] = (2000 - run.fixes["distance_m"]).where(run.fixes["time_s"] < 100)
    assert fit_runs([run]).episodes()["braking_to_red"]["distance_to_red_m"].tolist() == [1000]


def test_a_braking_for_a_limit_is_no_part_of_the_stop():
    steps = [(108, 0.5), (None, 20), (36, 0.5), (None, 30), (0, 0.5)]
    assert approach(steps).first.start_m == pytest.approx(1500)
    assert approach(steps, level((0, 110), (2310, 40))).first is None


def test_a_braking_without_a_pause_is_parted_where_it_eases():
    found = approach([(108, 0.5), (None, 20), (36, 0.8), (0, 0.2)])
    assert (found.first.end_speed, found.single) == (pytest.approx(10, abs=0.3), False)


def test_a_braking_that_grows_harder_becomes_a_steady_one_of_the_same_time():
    found = approach([(108, 0.5), (None, 20), (72, 0.25), (0, 1.0)])
    # 1,200 m in 60 s: the same as 20 s at 30 m/s, and then 40 s of steady braking.
    assert found.single
    assert (found.first.start_s, found.first.start_m) == pytest.approx((100, 2100))
