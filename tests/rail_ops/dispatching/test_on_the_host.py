"""Dispatching with real trains: the example, disruptions, random networks and the command."""

import json
import tomllib
from pathlib import Path

import pytest
from commands import driver_agent
from dispatch_cases import random_runs

from driver_agent import InputError
from driver_lab import Strategy, dispatch, scenario_from

EXAMPLES = Path(__file__).parents[3] / "examples"
UTRECHT = EXAMPLES / "utrecht.toml"


def shuttle(line=(), **more):
    tables = tomllib.loads((EXAMPLES / "passing-loop.toml").read_text()) | {"trains": []}
    own = {"name": "A", "stock": "sprinter", "stations": ["Aden", "Brill", "Cole"], "every_s": 1800}
    return scenario_from(tables | {"lines": [own | dict(line)]} | more)


def test_six_trains_keep_up_the_service_around_utrecht():
    result = dispatch(UTRECHT, hours=9, warm_up=3)
    assert min(result.summary["frequency"], result.summary["regularity"]) >= 0.95
    assert result.summary["faults"] == []
    trips = result.departures
    before = trips.groupby("train")["line"].shift()
    changes = trips[before.notna() & (before != trips["line"])]
    assert "Ut" in set(changes["from"])
    assert "Brn" not in set(changes["from"])


def test_a_train_that_breaks_down_kills_its_line_until_it_is_mended():
    breakdown = {"train": 1, "at": "11:00", "stands_s": 600}
    options = {"trains": 1, "hours": 4, "driver": "flat-out"}
    lost = dispatch(shuttle(dispatching={"breakdowns": [breakdown]}), **options)
    assert lost.summary["dead_lines"] == {"A": 1}
    mended = shuttle(dispatching={"breakdowns": [breakdown | {"until": "12:30"}]})
    times = dispatch(mended, **options).departures["departure_s"]
    assert times[times > 11.5 * 3600].min() == pytest.approx(12.5 * 3600)


def test_no_train_gets_through_a_closure():
    closure = {"tracks": ["east"], "from": "10:30", "until": "11:30"}
    result = dispatch(shuttle(closures=[closure]), hours=3, driver="flat-out")
    assert not result.departures["arrival_s"].between(10.75 * 3600, 11.5 * 3600).any()
    assert result.summary["finished"] == len(result.departures)


def test_the_least_fleet_is_the_first_that_serves_every_line():
    result = dispatch(shuttle({"every_s": 1500}), least_fleet=0.95, hours=3, driver="flat-out")
    assert list(result.fleets["weakest_frequency"] >= 0.95) == [False, True]
    assert result.summary["least_fleet"] == result.summary["fleet"] == 2


def test_a_strategy_of_ones_own():
    class OnTheHour(Strategy):
        def departure(self, turn, choice):
            return -(-turn.ready_s // 3600) * 3600

    result = dispatch(shuttle(), strategy=OnTheHour(), hours=3, driver="flat-out")
    assert list(result.departures["departure_s"] / 3600) == [10, 10, 11, 11, 12, 12]


@pytest.mark.parametrize(("seed", "runs"), [(1, 3), (9, 1), (37, 3), (66, 5)])
def test_random_networks_end_without_a_fault(seed, runs):
    counts, faults = random_runs.drive(seed, runs, 1.0)
    assert faults == []
    assert counts["finished"] == counts["trains"] > 0


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ({"stations": ["Aden", "Coal"]}, {}, "no station 'Coal'"),
        ({"stations": ["Aden"]}, {}, "two different terminals"),
        ({}, {"hours": float("nan")}, "hours"),
        ({}, {"warm_up": 6}, "warm-up"),
        ({}, {"trains": 10**6}, "limit"),
        ({}, {"turning": "random"}, "choose from stat, dyn"),
    ],
)
def test_refusals(line, options, message):
    with pytest.raises(InputError, match=message):
        dispatch(shuttle(line), **options)


def test_the_command_writes_its_files_and_simulate_points_to_it(tmp_path):
    scenario = tmp_path / "lines.toml"
    scenario.write_text(shuttle({"name": "<A>"}).to_toml())
    options = ["--hours", 2, "--crews", "two-step", "--replications", 2, "--report"]
    done = driver_agent("dispatch", scenario, "--out", tmp_path, *options)
    assert done.status == 0, done.err
    facts = json.loads((tmp_path / "summary.json").read_text())
    low, high = facts["intervals"]["delay"]
    assert low < facts["delay"] < high
    header = (tmp_path / "departures.csv").read_text().splitlines()[0]
    assert header.startswith("replication,line,from,to,departure_s,arrival_s")
    page = (tmp_path / "report.html").read_text()
    assert "ASAP-STAT" in page
    assert "<A>" not in page
    refused = driver_agent("simulate", scenario, "--out", tmp_path / "other")
    assert refused.status == 2
    assert "driver-agent dispatch" in refused.err
