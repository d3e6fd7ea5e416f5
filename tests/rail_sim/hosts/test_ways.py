"""What the line is to each train: its own signs, limits and gradients, entry and exit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import driver_agent
from driving import HEAVY, START, drive, hold, line, tables
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from driver_agent import DRIVERS, InputError
from driver_lab import load_scenario, scenario_from, simulate
from rail_sim.layout.mass import felt_along

CASES = Path(__file__).parents[2] / "cases" / "driving"
THROUGH = [{"station": "A", "pass": "06:00"}, {"station": "B", "pass": "06:06"}]


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_train_that_it_never_meets_changes_nothing(driver):
    both = load_scenario(CASES / "unrelated-train.toml")
    alone = replace(both, trains=both.trains[:1])
    rows = [simulate(each, driver=driver, replications=3).driving_times for each in (both, alone)]
    pd.testing.assert_frame_equal(rows[0].query("train == 'IC'").reset_index(drop=True), rows[1])


def test_a_ramp_shorter_than_the_train_stops_only_a_point_mass():
    ramp = load_scenario(CASES / "ramp-shorter-than-train.toml")
    assert simulate(ramp, driver="flat-out").summary["finished"] == 1
    with pytest.raises(InputError, match="cannot climb the gradient of 15 per mille"):
        simulate(replace(ramp, rules=replace(ramp.rules, mass="point")))


@given(st.lists(st.integers(-25, 25), min_size=1, max_size=6), st.integers(20, 750))
def test_the_felt_gradients_lift_the_train_as_its_mean_height_rises(rises, length):
    gradients = [(400.0 * at, rise / 1000) for at, rise in enumerate([*rises, 0])]
    grid = np.arange(-1000.0, 4000.0, 0.25)

    def heights(steps):
        starts, values = zip((-1e9, 0.0), *steps, strict=True)
        return np.cumsum(np.take(values, np.searchsorted(starts, grid, "right") - 1)) / 4

    mean = pd.Series(heights(gradients)).rolling(4 * length, min_periods=1).mean()
    felt = felt_along(gradients, length)
    assert np.abs(heights(felt) - mean).max() < 0.1
    assert not felt or felt[-1][1] == 0


def test_limits_differ_by_kind_of_train():
    own = {"speed_limits_by_kind": {"freight": [(0, 90), (4000, 50)]}, "stock": HEAVY}
    speeds = {
        kind: drive(line(train={"kind": kind}, **own), "flat-out").check().kmh_at(7000)
        for kind in ("freight", "intercity")
    }
    assert speeds == pytest.approx({"freight": 50, "intercity": 100})
    with pytest.raises(InputError, match=r"speed_limits_by_kind\.freight: the first limit"):
        drive(line(speed_limits_by_kind={"freight": [(100, 80)]}))


def test_a_train_enters_and_leaves_at_speed_and_gets_its_row():
    ride = drive(line(limits=[(0, 120)], train={"calls": THROUGH}), "flat-out").outcome.rides[0]
    assert (ride.origin, ride.destination, ride.departure_s) == ("A", "B", START)
    assert (ride.driving_time_s, ride.planned_s) == pytest.approx((300, 360))
    assert ride.arrival_delay_s == pytest.approx(-60)
    kept = drive(line(limits=[(0, 120)], train={"calls": THROUGH})).check().outcome.rides[0]
    assert abs(kept.arrival_delay_s) < 15


@pytest.mark.parametrize("driver", DRIVERS)
def test_it_enters_no_faster_than_it_wishes_and_can_stop(driver):
    wished = line(train={"calls": [THROUGH[0] | {"speed_kmh": 60}, THROUGH[1]]})
    assert drive(wished, driver).check().kmh_at(0) == pytest.approx(60)
    for keys in ({"limits": [(0, 140), (300, 40)]}, {"signals_m": [200], "top": hold(200, 300)}):
        assert 30 < drive(line(train={"calls": THROUGH}, **keys), driver).check().kmh_at(0) < 80


def test_only_an_entering_train_is_given_a_speed():
    wrong = tables(train={"calls": [THROUGH[0], THROUGH[1] | {"speed_kmh": 60}]})
    with pytest.raises(InputError, match=r"calls\[1\]\.speed_kmh: only a train that passes"):
        simulate(scenario_from(wrong))


def test_sumo_takes_a_train_in_at_speed_too():
    pytest.importorskip("libsumo", reason="needs the extra `sumo`")
    through = line(limits=[(0, 120)], train={"calls": THROUGH}, block_length_m=1500)
    run = simulate(through, driver="flat-out", host="sumo")
    assert run.summary["faults"] == []
    assert run.driving_times["driving_time_s"][0] == pytest.approx(300, abs=1)


def test_calls_are_written_against_their_plan(tmp_path):
    done = driver_agent("simulate", CASES / "ends-with-pass.toml", "--calls", "--out", tmp_path)
    assert done.status == 0
    calls, rides = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("calls", "driving_times"))
    assert list(calls)[:6] == ["replication", "train", "station", "kind", "planned_s", "time_s"]
    assert calls[["station", "kind", "planned_s"]].to_numpy().tolist() == [
        ["A", "departure", 28_800],
        ["Border", "pass", 29_280],
    ]
    assert rides[["from", "to"]].to_numpy().tolist() == [["A", "Border"]]
    assert rides["arrival_delay_s"][0] == calls["delay_s"][1]
