from pathlib import Path

import pytest
from driving import drive
from hypothesis import given
from hypothesis import strategies as st
from random_lines import random_layout, run_up_layout

from driver_agent import DRIVERS, PRESETS
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario

KEPT = Path(__file__).parents[2] / "scenarios"  # each named after the seed that found it


@given(st.integers(0, 10**9), st.sampled_from(DRIVERS), st.sampled_from([None, *PRESETS.values()]))
def test_no_train_is_ever_stuck_unsafe_or_too_fast(seed, driver, settings):
    layout = random_layout(seed)
    outcome = drive(layout, driver, seed=seed, settings=settings).check().outcome
    ways = {train.name: train.way for train in layout.trains}
    for trajectory in outcome.trajectories:
        for point in trajectory.points:
            limit = ways[trajectory.train].profile.limit_at(
                point.position + 1e-3, trajectory.length - 0.01
            )
            assert point.speed * 3.6 <= limit * 3.6 + 5.1


@pytest.mark.parametrize("seed", [*range(10), 53, 1528])
def test_no_driver_alone_stalls_where_flat_out_gets_through(seed):
    layout = run_up_layout(seed)
    faults = {driver: drive(layout, driver, seed=seed).outcome.faults for driver in DRIVERS}
    assert faults["flat-out"] or not any(faults.values())


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("path", sorted(KEPT.glob("random-*")), ids=lambda path: path.stem)
def test_a_line_that_once_showed_a_fault(path, driver):
    drive(load_scenario(path), driver, seed=int(path.stem.split("-")[-1])).check()


@pytest.mark.parametrize("path", sorted(KEPT.glob("stepped-*")), ids=lambda path: path.stem)
def test_a_line_that_once_showed_a_fault_at_steps_of_two_seconds(path):
    pytest.importorskip("libsumo", reason="needs the extra `sumo`")
    seed, driver = path.stem.split("-", 2)[1:]
    summary = simulate(path, driver=driver, seed=int(seed), host="sumo", step=2.0).summary
    assert (summary["faults"], summary["finished"]) == ([], summary["trains"])
