"""Everything that takes a scenario, on the example network."""

import json
import tomllib

import pandas as pd
import pytest
from commands import driver_agent
from driving import clock, line, model_with
from networks import network, single_track, train
from pandas.testing import assert_frame_equal

from driver_agent import InputError
from driver_lab import (
    Policy,
    blocking_times,
    calibrate,
    cluster,
    compare,
    inspect,
    load_scenario,
    observe,
    scenario_from,
    simulate,
    sweep,
)
from driver_lab.shipped import shipped

LOOP = shipped("examples") / "passing-loop.toml"


def overlaps(occupations):
    rows = occupations.sort_values("enters_s")
    before = rows.groupby(["replication", "track", "from_m"])["clears_s"].shift()
    return (before > rows["enters_s"]).sum()


def test_a_report_has_the_causes_of_delay_without_their_table_being_written(tmp_path):
    driver_agent("simulate", LOOP, "--out", tmp_path, "--driver", "flat-out", "--report")
    assert {at.name for at in tmp_path.iterdir()} == {
        "driving_times.csv",
        "report.html",
        "summary.json",
    }
    assert "Late on entering" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_example_runs_and_writes_who_was_where(tmp_path):
    flags = ["--replications", 3, "--occupations", "--delays", "--calls"]
    done = driver_agent("simulate", LOOP, "--out", tmp_path, *flags)
    assert "48 of 48 trains finished" in done.out
    assert json.loads((tmp_path / "summary.json").read_text())["faults"] == []
    rows = pd.read_csv(tmp_path / "occupations.csv")
    assert " ".join(rows) == "replication train track from_m to_m enters_s clears_s"
    assert (rows["from_m"] < rows["to_m"]).all()
    assert overlaps(rows) == 0
    west = rows.query("replication == 0 and train == 'down-1' and track == 'west'")
    assert (west["to_m"] - west["from_m"]).sum() == pytest.approx(8000)
    assert west.sort_values("enters_s")["from_m"].is_monotonic_decreasing
    late = pd.read_csv(tmp_path / "calls.csv").groupby(["replication", "train"])["delay_s"].last()
    causes = pd.read_csv(tmp_path / "delays.csv").groupby(["replication", "train"])["delay_s"].sum()
    assert (causes - late).abs().max() < 0.01


def test_a_line_has_occupations_and_delays_too():
    delay = {"distribution": "exponential", "mean_s": 100}
    busy = line(block_length_m=1500, train={"every_s": 60, "count": 4, "entry_delay": delay})
    run = simulate(busy, occupations=True, delays=True)
    assert set(run.occupations["track"]) == {"line"}
    assert overlaps(run.occupations) == 0
    assert {"entry", "train"} <= set(run.delays["cause"])
    assert run.trajectories == []


def test_a_network_survives_being_written_and_read():
    scenario = load_scenario(LOOP)
    assert scenario_from(tomllib.loads(scenario.to_toml())) == scenario


def test_blocking_times_find_the_conflict_of_a_meet_that_is_planned_too_late():
    tables = tomllib.loads(LOOP.read_text())
    for each in tables["trains"]:
        each.pop("entry_delay", None)
    run = simulate(scenario_from(tables), driver="flat-out", trajectories=1)
    planned = blocking_times(run)
    assert not planned.headways["conflict"].any()
    assert ("up-1", "down again-1") not in set(zip(*planned.pairs.T.to_numpy()[:2], strict=True))
    del tables["trains"][0]["calls"][1]
    tables["trains"][1]["calls"][0]["departure"] = "08:03"
    late = blocking_times(simulate(scenario_from(tables), driver="flat-out", trajectories=1))
    worst = late.pairs.sort_values("buffer_s").iloc[0]
    assert (worst["leader"][:4], worst["follower"][:2]) == ("down", "up")
    assert worst["conflict_probability"] == 1
    assert (worst["critical_track"], worst["critical_m"]) == ("b1", 470)  # Brill's eastern switch


def test_a_sweep_changes_a_track_by_its_name():
    slow = {"scenario.network.tracks.west.speed_limits": [[0, 50]]}
    table = sweep(LOOP, {"now": {}, "slow": slow}, replications=2).table
    assert table.loc["slow", "punctuality"] < table.loc["now", "punctuality"]
    assert table["conflict_probability"].notna().all()


def test_calibrate_and_compare_take_a_network():
    calls = "W", {"station": "E", "arrival": clock(200), "departure": clock(400)}
    back = {"station": "W", "arrival": clock(600)}
    scenario = network(single_track(length=2000), train("a", *calls, back))
    early = simulate(scenario, model=model_with(arrival_aim_s=-50), replications=25, seed=9)
    observed = early.driving_times.drop(columns="replication")
    tuned = calibrate(observed, scenario).model
    runs = {
        name: simulate(scenario, model=model, replications=25).driving_times
        for name, model in (("tuned", tuned), ("before", None))
    }
    miss = compare(observed, runs).overall["mae_s"]
    assert miss["tuned"] < miss["before"] / 2


def test_gps_logs_need_a_line():
    with pytest.raises(InputError, match=r"matching GPS logs needs a scenario with a \[line\]"):
        observe(shipped("logs"), LOOP)


def test_inspect_shows_the_ways_and_what_will_not_fit():
    shown = driver_agent("inspect", LOOP).out
    assert "c1, east, b2, west" in shown or "c2, east, b2, west" in shown
    tables = tomllib.loads(LOOP.read_text())
    tables["network"]["tracks"][3]["length_m"] = tables["network"]["tracks"][4]["length_m"] = 90
    assert (
        "train up is too long for every platform at Brill"
        in inspect(scenario_from(tables)).warnings
    )


def test_a_run_resumes_with_all_its_tables(tmp_path):
    options = {"replications": 2, "occupations": True, "delays": True, "trajectories": 1}
    first, again = (simulate(LOOP, resume=tmp_path, **options) for _ in range(2))
    for name in ("driving_times", "occupations", "delays"):
        assert_frame_equal(getattr(first, name), getattr(again, name))
    assert again.trajectories == first.trajectories
    with pytest.raises(InputError, match="a policy of your own cannot resume"):
        simulate(LOOP, resume=tmp_path, order=Policy())


def test_a_cluster_gives_the_same_with_a_policy_of_ones_own():
    distributed = pytest.importorskip("distributed", reason="needs the extra `dask`")

    class DownFirst(Policy):
        def rank(self, request):
            return "up" in request.train

    options = {"driver": "paced", "replications": 14, "order": DownFirst(), "delays": True}
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as workers:
        with cluster(workers.scheduler_address):
            spread = simulate(LOOP, **options)
        assert workers.scheduler.n_tasks >= 1
    assert_frame_equal(spread.delays, simulate(LOOP, **options).delays)
