import os
import subprocess
import sys

import pytest
from driving import line, tables
from pandas.testing import assert_frame_equal

from driver_agent import InputError, Pace, Settings
from driver_lab.shipped import shipped
from rail_sim.replications.batches import Order
from rail_sim.replications.simulation import cluster, simulate
from rail_sim.scenario.format import scenario_from

DELAYED = {"entry_delay": {"distribution": "exponential", "mean_s": 30}}
# 400 rides, which makes each replication a batch.
BUSY = line((0, 600, 1200), train={"every_s": 600, "count": 200, **DELAYED})


def assert_same(one, other):
    assert_frame_equal(one.driving_times, other.driving_times, check_exact=True)
    assert one.summary == other.summary


def test_venlo_breda_gives_the_same_bytes_whatever_the_jobs_and_hash_seed(tmp_path):
    for jobs in "12":
        arguments = ["--replications", "4", "--jobs", jobs, "--out", tmp_path / jobs]
        scenario = shipped("examples") / "venlo-breda.toml"
        command = [sys.executable, "-m", "driver_lab", "simulate", scenario, *arguments]
        env = os.environ | {"PYTHONHASHSEED": jobs}
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        assert "80 of 80 trains finished" in done.stdout
    one, two = ({p.name: p.read_bytes() for p in (tmp_path / jobs).iterdir()} for jobs in "12")
    assert one == two
    assert set(one) == {"driving_times.csv", "summary.json"}
    assert one["driving_times.csv"].count(b",Breda,") == 80


def test_seeds_and_replications_differ():
    times = [simulate(line(), seed=seed, replications=2).driving_times for seed in (0, 1)]
    assert len({time for table in times for time in table.driving_time_s}) == 4


def test_an_unrelated_train_and_the_order_of_trains_change_nothing():
    alone = tables(block_length_m=1500, train={"every_s": 150, "count": 3, **DELAYED})
    calls = [{"station": "A", "departure": "03:00"}, {"station": "B"}]
    other = {"name": "A", "stock": "unit", "calls": calls, **DELAYED}
    results = [
        simulate(scenario_from(alone | {"trains": trains}), replications=2).driving_times
        for trains in (alone["trains"], [other, *alone["trains"]], [*alone["trains"], other])
    ]
    for table in results[1:]:
        assert_frame_equal(
            table[table.train != "A"].reset_index(drop=True), results[0], check_exact=True
        )


def test_a_style_of_ones_own_reaches_other_processes():
    own = {"styles": {"slow": lambda run: Pace(5)}, "settings": Settings(style_shares={"slow": 1})}
    assert simulate(line((0, 1000)), jobs=2, **own).driving_times.driving_time_s[0] > 200


@pytest.fixture
def batches_run(monkeypatch):
    run, done = Order.run, []
    monkeypatch.setattr(Order, "run", lambda self, batch: done.append(batch[0]) or run(self, batch))
    return done


def test_an_interrupted_run_resumes_without_redoing_finished_work(tmp_path, batches_run):
    def interrupt(label, done, total):
        if done == 3:
            raise KeyboardInterrupt

    options = {"driver": "paced", "replications": 4, "trajectories": 1}
    with pytest.raises(KeyboardInterrupt):
        simulate(BUSY, resume=tmp_path, progress=interrupt, **options)
    batches_run.clear()
    resumed = simulate(BUSY, resume=tmp_path, **options)
    assert batches_run == [2, 3]
    whole = simulate(BUSY, **options)
    assert_same(resumed, whole)
    assert resumed.trajectories == whole.trajectories


def test_kept_work_is_not_used_for_another_seed_or_when_damaged(tmp_path, batches_run):
    first = simulate(line(), resume=tmp_path)
    next(tmp_path.iterdir()).write_bytes(b"\x91")
    assert_same(simulate(line(), resume=tmp_path), first)
    simulate(line(), resume=tmp_path, seed=1)
    assert batches_run == [0, 0, 0]


def test_a_cluster_that_loses_a_worker_gives_a_single_jobs_results():
    distributed = pytest.importorskip("distributed", reason="needs the extra `dask`")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options = {"driver": "paced", "replications": 10}
    with distributed.LocalCluster(n_workers=2, **local) as workers:
        victim = workers.workers[0].pid

        def kill(label, done, total):
            if done == 2:
                os.kill(victim, 9)

        with cluster(workers.scheduler_address):
            spread = simulate(BUSY, progress=kill, **options)
        assert workers.workers[0].pid != victim
        assert workers.scheduler.n_tasks >= 1
    assert_same(spread, simulate(BUSY, **options))


def test_an_address_that_is_none():
    pytest.importorskip("distributed", reason="needs the extra `dask`")
    with pytest.raises(InputError, match="no Dask scheduler answers"), cluster("nonsense://"):
        pass
