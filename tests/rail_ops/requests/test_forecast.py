"""A path must fit the trains as they run, and not only as they are planned."""

import numpy as np
import pandas as pd
import pytest
from driving import START, clock
from networks import network, run, single_track, train

from driver_lab import request
from rail_ops.requests.driven import Runs
from rail_ops.requests.risk import conflicts


def answered(scenario, ready, origin="W", end="E"):
    """How late the new train is when all are driven, and how far the others then move."""
    order = {"train": "new", "from": origin, "to": end, "ready": clock(ready), "stock": "100 m"}
    result = request(scenario, pd.DataFrame([order]), replications=0)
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


def test_a_train_that_comes_back_leaves_the_track_free_between():
    there_and_back = Runs(np.array([7, 7]), np.array([[[0, 100]], [[900, 1000]]], float))
    between = Runs(np.array([7]), np.array([[[90, 200], [400, 500], [800, 901]]], float))
    assert list(conflicts(between, there_and_back)) == [1, 0, 1]
