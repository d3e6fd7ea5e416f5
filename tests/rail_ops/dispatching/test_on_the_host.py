"""Dispatching with real trains: the example, disruptions, random networks and the command."""

import json
import tomllib
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
from commands import driver_agent
from dispatch_cases import random_runs

from driver_agent import InputError
from driver_lab import Strategy, dispatch, inspect, scenario_from

EXAMPLES = Path(__file__).parents[3] / "examples"
UTRECHT = EXAMPLES / "utrecht.toml"


def shuttle(line=(), without=(), **more):
    tables = tomllib.loads((EXAMPLES / "passing-loop.toml").read_text()) | {"trains": []}
    network = tables["network"]
    network["tracks"] = [track for track in network["tracks"] if track["name"] not in without]
    own = {"name": "A", "stock": "sprinter", "stations": ["Aden", "Brill", "Cole"], "every_s": 1800}
    return scenario_from(tables | {"lines": [own | dict(line)]} | more)


def test_six_trains_keep_up_the_service_around_utrecht():
    result = dispatch(UTRECHT, hours=6, warm_up=2)
    assert min(result.summary["frequency"], result.summary["regularity"]) >= 0.95
    assert (result.summary["faults"], result.cautions) == ([], [])
    trips = result.departures
    before = trips.groupby("train")["line"].shift()
    changes = trips[before.notna() & (before != trips["line"])]
    assert "Ut" in set(changes["from"])
    assert "Brn" not in set(changes["from"])


def test_a_train_that_turns_at_den_dolder_holds_up_no_train_to_baarn():
    class Lingering(Strategy):
        def departure(self, turn, choice):
            return turn.ready_s + 3600 * (turn.station == "Dld" and turn.ready_s > 10 * 3600)

    result = dispatch(UTRECHT, strategy=Lingering("stat"), trains=4, hours=1.5, driver="flat-out")
    assert result.lines.loc[result.lines["line"] == "Ut-Brn", "delay"].max() < 1.1


def test_a_train_without_a_way_on_is_stabled_as_soon_as_it_is_ready():
    result = dispatch(
        shuttle(without=["a2", "c2"]), trains=4, hours=4, driver="flat-out", trajectories=1
    )
    paths = {path.train: path.points for path in result.trajectories}
    stabled = []
    for train, own in result.departures.groupby("train"):
        for count, (before, trip) in enumerate(pairwise(own.to_dict("records")), 1):
            left, came = paths[f"{train}/{count}"][-1], paths[f"{train}/{count + 1}"][0]
            if came.time > left.time:
                assert left.time == pytest.approx(trip["ordered_s"])
                assert came.time >= left.time + 300 >= before["arrival_s"] + 600
                stabled.append(trip["from"])
    assert result.summary["stabled_at"] == Counter(stabled) != {}
    assert f"the sidings at {stabled[0]}" in " ".join(result.cautions)
    assert result.summary["faults"] == []


def test_no_train_leaves_the_track_where_there_are_no_sidings():
    breakdown = {"train": 1, "at": "10:05", "stands_s": 0}
    scenario = shuttle(
        without=["a2", "c2"], dispatching={"sidings": ["Aden"], "breakdowns": [breakdown]}
    )
    result = dispatch(scenario, trains=5, hours=3, driver="flat-out", trajectories=1)
    trips = result.departures
    assert list(trips.loc[trips["train"] == 1, "to"]) == ["Cole", "Aden"]
    assert [*result.summary["faults"], *random_runs.vanishings(result)] == []
    with pytest.raises(InputError, match="line 'A' need sidings"):
        dispatch(shuttle(dispatching={"sidings": []}))
    with pytest.raises(InputError, match="no line ends at 'Brill'"):
        dispatch(shuttle(dispatching={"sidings": ["Brill"]}))


def test_trains_without_room_stay_out_and_do_not_take_the_others_departures():
    single = shuttle(without=["a2", "b2", "c2"])
    few, many = (dispatch(single, trains=count, hours=3, driver="flat-out") for count in (3, 12))
    assert (few.summary["unused"], many.summary["unused"], many.summary["stabled"]) == (2, 11, 0)
    assert "11 stayed in the sidings" in many.cautions[0]
    assert many.summary["supply"] == few.summary["supply"] > 0.7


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


def test_a_departure_after_the_end_revives_no_line():
    closure = {"tracks": ["west", "east"], "from": "10:50", "until": "15:00"}
    result = dispatch(shuttle(closures=[closure]), hours=4, driver="flat-out")
    assert result.departures["departure_s"].max() > 14 * 3600
    assert result.lines["died"].all()
    assert "25% of all wanted departures" in result.finding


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
        ({}, {"drivers": 3}, "only with crews"),
        ({}, {"turning": "random"}, "choose from stat, dyn"),
    ],
)
def test_refusals(line, options, message):
    with pytest.raises(InputError, match=message):
        dispatch(shuttle(line), **options)


def test_a_scenario_with_only_lines_is_inspected():
    found = inspect(shuttle())
    tables = {table.title: table.rows for table in found.tables}
    assert (found.error, found.warnings) == (None, [])
    assert tables["Lines"][0][:5] == ("A", "Aden", "Cole", "sprinter", "1800")
    assert [row[0] for row in tables["Planned ways"]] == ["A to Cole", "A to Aden"]
    assert inspect(shuttle({"stock": "tram"})).error.startswith("lines[0].stock")


def test_the_command_writes_its_files_and_simulate_points_to_it(tmp_path):
    scenario = tmp_path / "lines.toml"
    scenario.write_text(shuttle({"name": "<A>"}).to_toml())
    options = ["--hours", 1.2, "--crews", "two-step", "--replications", 2, "--report"]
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
