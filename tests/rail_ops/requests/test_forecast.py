"""A path must fit the trains as they run, and not only as they are planned."""

import numpy as np
import pandas as pd
import pytest
from driving import START, clock
from networks import network, run, single_track, station, track, train
from request_cases.corridor import corridor

from driver_lab import request
from rail_ops.capacity.traffic import Traffic
from rail_ops.requests.driven import Runs
from rail_ops.requests.risk import conflicts
from rail_ops.requests.tables.orders import Order
from rail_ops.requests.ways import Ways
from rail_sim.layout import Layout


def answered(scenario, ready, origin="W", end="E", **more):
    """How late the new train is when all are driven, and how far the others then move."""
    order = {"train": "new", "from": origin, "to": end, "ready": clock(ready), "stock": "100 m"}
    result = request(scenario, pd.DataFrame([order | more]), replications=0)
    before, after = (run(each, "agent", seed=1) for each in (scenario, result.scenario))
    moved = [after.times(each.name)[-1] - before.times(each.name)[-1] for each in scenario.trains]
    late = START + after.times("new")[-1] - result.answers["arrival_s"][0]
    return abs(late), max(map(abs, moved))


@pytest.mark.parametrize("order", ["first_come", "timetable"])
def test_a_train_that_another_holds_up_is_kept_clear_of(order):
    trains = train("first", "W", "E"), train("held up", "E", "W", at=30)
    scenario = network(single_track(length=9000), *trains, rules={"order": order})
    late, moved = answered(scenario, 60)
    assert late < 60
    assert moved < 20


def test_a_train_that_waits_for_a_closure_is_kept_clear_of():
    closures = [{"tracks": ["s0"], "from": clock(-60), "until": clock(900)}]
    scenario = network(single_track(length=9000), train("a", "W", "E"), closures=closures)
    late, moved = answered(scenario, 0, "E", "W")
    assert late < 60
    assert moved < 20


def test_no_path_ends_so_shortly_before_a_closure_that_it_would_be_kept_out():
    closures = [{"tracks": ["s0"], "from": clock(530), "until": clock(1500)}]
    scenario = network(
        single_track(length=12_000), train("a", "W", "E", at=3000), closures=closures
    )
    assert answered(scenario, 0)[0] < 60


def test_a_hold_whose_signal_lies_beyond_a_station_is_waited_for():
    tracks = [track("west", "w", "m"), *station("M", "m", "n", 1), track("east", "n", "e")]
    tracks += [*station("W", None, "w", 2), *station("E", "e", None, 1)]
    for each in tracks:
        each["direction"] = "up"
        each["signals"] = [{"position_m": 390, "facing": "up"}]
    holds = [{"track": "west", "position_m": 1000, "until": clock(900)}]
    assert answered(network(tracks, train("a", "W", "E", at=3000), holds=holds), 0)[0] < 60


def test_a_train_that_stops_far_from_its_exit_signal_is_not_overtaken_there():
    tracks = single_track("M", length=9000)
    for each in tracks[-2:]:
        each |= {"length_m": 900, "stop_up_m": 200}
    scenario = network(tracks, train("fast", "W", "E", at=900))
    late, moved = answered(scenario, 0, stops="M", mass_t=3000)
    assert late < 60
    assert moved < 20


def test_a_network_without_switches_takes_a_stop_on_the_way():
    tracks = [track("west", "w", "m"), *station("M", "m", "n", 1), track("east", "n", "e")]
    tracks += [*station("W", None, "w", 1), *station("E", "e", None, 1)]
    assert answered(network(tracks, train("a", "W", "E", at=3000)), 0, stops="M")[0] < 60


def test_a_train_that_passes_through_a_slow_loop_needs_the_way_out_as_early_as_any():
    traffic = Traffic(Layout(corridor(4, 1)))
    order = Order("new", ("S0", "S2"), 0, "freight", "freight")
    routes = Ways(traffic, 0.1).variants(order).routes
    line = traffic.layout.network.graph.tracks["S1 east"].spans[0].zone
    starts = {
        use.platform: claim.start
        for use in routes
        for claim in use.claims
        if use.activity == "D" and claim.zone == line
    }
    assert starts["east 2"] <= starts["east 1"] < -120


def test_a_train_that_comes_back_leaves_the_track_free_between():
    there_and_back = Runs(np.array([7, 7]), np.array([[[0, 100]], [[900, 1000]]], float))
    between = Runs(np.array([7]), np.array([[[90, 200], [400, 500], [800, 901]]], float))
    assert list(conflicts(between, there_and_back)) == [1, 0, 1]
