"""The case of docs/guides/experiments.md, worked out on paper, and simulated journeys."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driver_agent import InputError
from rail_sim.blocking import PARTS, blocking_times
from rail_sim.hosts.outcome import Activity, Point, Trajectory
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import scenario_from
from rail_sim.timeline import Timeline

STOCK = {
    "mass_t": 200,
    "length_m": 200,
    "max_speed_kmh": 72,
    "max_traction_kn": 200,
    "max_power_kw": 4000,
    "resistance_kn": [1, 0, 0],
    "service_deceleration": 0.5,
    "max_deceleration": 1.2,
}


def line(signals=(1000, 2000, 3000, 4000, 5000), **train):
    calls = [{"station": "A", "departure": "00:00"}, {"station": "B"}]
    stations = [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 6000}]
    track = {"length_m": 6000, "speed_limits": [[0, 72]], "signals_m": signals}
    return scenario_from(
        {
            "format": 1,
            "line": track | {"stations": stations},
            "stock": {"unit": STOCK},
            "trains": [{"name": "T", "stock": "unit", "calls": calls, **train}],
        }
    )


def journey(name, states, departures=(), replication=0):
    points = [Point(*state, 0.0, 0.0, 0.0, "cruising") for state in states]
    activities = [Activity(time, "departure", "A", None) for time in departures]
    return Trajectory(name, replication, "unit", 200.0, points, [], activities)


def steady(name, start, speed=20.0, replication=0):
    return journey(name, [(start, 0, speed), (start + 6000 / speed, 6000, speed)], (), replication)


def blocking(*trajectories, **fixed):
    return blocking_times(replace(simulate(line()), trajectories=list(trajectories)), **fixed)


def test_the_case_on_paper():
    found = blocking(steady("first", 0), steady("second", 180))
    block = found.blocks.query("train == 'first' and from_m == 2000").iloc[0]
    assert list(block[list(PARTS)]) == [12, 9, 50, 50, 10, 2]
    assert (block["start_s"], block["end_s"]) == (29, 162)
    pair = found.pairs.iloc[0]
    assert (pair["leader"], pair["follower"]) == ("first", "second")
    assert list(pair[["headway_s", "minimum_headway_s", "buffer_s"]]) == [180, 133, 47]


def test_the_simulated_case_agrees_with_the_paper():
    simulation = simulate(line(), driver="flat-out", trajectories=1)
    block = blocking_times(simulation).blocks.query("from_m == 3000").iloc[0]
    assert list(block[list(PARTS)]) == pytest.approx([12, 9, 50, 50, 10, 2], abs=0.01)


def test_the_probability_of_conflict_is_the_share_of_overlaps():
    starts = [120, 132, 134, 180]
    leaders = [steady("first", 0, replication=at) for at in range(4)]
    followers = [steady("second", start, replication=at) for at, start in enumerate(starts)]
    found = blocking(*followers, *leaders)
    assert list(found.headways["buffer_s"]) == [-13, -1, 1, 47]
    assert list(found.pairs["conflict_probability"]) == [0.5]


def test_behind_a_slower_train_the_last_block_is_critical():
    found = blocking(
        steady("slow", 0, 10.0), steady("fast", 500), setup_s=0, sight_s=0, release_s=0
    )
    # The slow train is gone at 600 s; the fast one passes the signal at 4 km at 700 s.
    assert list(found.pairs.iloc[0][["critical_m", "buffer_s", "headway_s"]]) == [5000, 100, 450]


def test_a_dwell_is_occupation_and_the_next_approach_begins_at_the_departure():
    states = [(0, 0, 20), (125, 2500, 20), (165, 2900, 0), (225, 2900, 0), (265, 3300, 20)]
    stopping = journey("T", [*states, (400, 6000, 20)], departures=[225])
    blocks = blocking(stopping).blocks.set_index("from_m")
    # From rest at 0.5 m/s2, the 100 m to the signal take 20 s.
    assert blocks.at[2000, "occupation_s"] == pytest.approx(145)
    assert blocks.at[2000, "clearing_s"] == pytest.approx(1200**0.5 - 20)
    assert blocks.at[3000, "approach_s"] == pytest.approx(20)


def test_short_blocks_are_approached_from_the_first_warning():
    short = simulate(line(tuple(range(1000, 5001, 250))), driver="flat-out", trajectories=1)
    # Stopping from 20 m/s takes 400 m, so the warning stands two blocks back.
    approach = blocking_times(short).blocks.set_index("from_m").at[3000, "approach_s"]
    assert approach == pytest.approx(25, abs=0.01)


def test_trains_that_never_overlap_are_never_hindered():
    for every, conflict in ((100, True), (240, False)):
        simulation = simulate(line(every_s=every, count=2), driver="flat-out", trajectories=1)
        assert blocking_times(simulation).headways["conflict"].tolist() == [conflict]
        assert simulation.driving_times["unplanned_yellows"].any() == conflict


@given(st.floats(0, 399.9))
def test_time_and_position_undo_each_other(position):
    timeline = Timeline(journey("T", [(0, 0, 0), (30, 0, 0), (70, 400, 20)]))
    time = timeline.passing_time(np.array([position]))
    assert time == pytest.approx(30 + (4 * position) ** 0.5, abs=1e-6)
    assert timeline.position_at(time) == pytest.approx(position, abs=1e-6)


def test_refusals():
    with pytest.raises(InputError, match="has no signals"):
        blocking_times(simulate(line(()), trajectories=1))
    with pytest.raises(InputError, match="need trajectories"):
        blocking_times(simulate(line()))
    with pytest.raises(InputError, match="0 s or more"):
        blocking(steady("T", 0), setup_s=-1)
