import json
import shutil
from pathlib import Path

import pytest
from commands import driver_agent
from lxml import html
from pinned.results import names_in

from driver_agent import DRIVERS, InputError, load_model
from driver_lab import simulate, study
from driver_lab.shipped import shipped
from driver_lab.studies.places.learning import Learned
from driver_lab.studies.study import folds

GPS = sorted((shipped("logs") / "gps").iterdir())


def test_the_demo(tmp_path):
    done = driver_agent("demo", "--out", tmp_path)
    assert done.status == 0, done.err
    errors = json.loads((tmp_path / "comparison.json").read_text())["errors"]
    assert list(errors) == [*DRIVERS, "supplement", "history"]
    assert errors["agent"]["p50"] < errors["flat-out"]["p50"] / 2
    assert "synthetic" in (tmp_path / "report.html").read_text()
    (scenario,) = (tmp_path / "scenarios").iterdir()
    assert simulate(scenario, model=load_model(tmp_path / "model.json")).summary["finished"] == 1
    assert json.loads((tmp_path / "venlo-breda" / "summary.json").read_text())["finished"] == 100

    pinned = (Path(__file__).parents[1] / "pinned" / "results.txt").read_text().splitlines()
    assert set(pinned) - set(names_in(tmp_path)) == set(), "programs rely on these"

    index = html.parse(tmp_path / "index.html")
    commands = [each.text_content().split() for each in index.iterfind(".//pre")]
    planners = {"dispatch", "request", "replan", "reschedule"}
    assert {words[1] for words in commands} == {"study", "simulate", *planners}
    inputs = [word for words in commands for word in words if "/" in word]
    assert [word for word in inputs if not (tmp_path / word).exists()] == []
    for section in index.iterfind(".//section"):
        report = html.parse(tmp_path / section.find(".//a").get("href")).getroot()
        assert section.findtext("p").split() == report.find_class("finding")[0].text.split()


@pytest.fixture
def seen(monkeypatch):
    """The logs that each fold's survey and fit were given. It spares the fit itself."""
    logs, survey = [], folds.survey_rides

    def surveying(rides, *args, **options):
        logs.append({ride.log for ride in rides})
        return survey(rides, *args, **options)

    def learning(runs, lines, seed):
        logs[-1] |= {run.log for run in runs}
        return Learned(load_model(), lines)

    monkeypatch.setattr(folds, "survey_rides", surveying)
    monkeypatch.setattr(folds, "learn", learning)
    monkeypatch.setattr(
        "driver_lab.studies.study.cross_validation.learn",
        lambda runs, lines, seed: Learned(load_model(), lines),
    )
    return logs


def test_no_ride_is_scored_by_a_survey_or_a_fit_that_saw_it(seen):
    observed = study(GPS[:4], folds=3, replications=3).observed
    scored = [set(rides["log"]) for _, rides in observed.groupby("fold")]
    assert len(set().union(*scored)) == 4
    for held_out, fitted in zip(scored, seen, strict=True):
        assert (held_out & fitted, len(held_out | fitted)) == (set(), 4)


def test_a_held_out_log_stays_out_though_it_is_among_the_logs_and_has_a_copy_there(seen, tmp_path):
    for path in GPS[:3]:
        shutil.copy(path, tmp_path)
    shutil.copy(GPS[2], tmp_path / "a-copy.csv")
    done = study(tmp_path, holdout=[tmp_path / GPS[2].name], replications=3)
    assert set(done.observed["log"]) == {"synthetic-03"}
    assert seen == [{"synthetic-01", "synthetic-02"}]


def test_one_ride_is_too_few():
    with pytest.raises(InputError, match="a study needs one to fit and another to score"):
        study(GPS[0])
    with pytest.raises(InputError, match="leaves none to fit"):
        study(GPS[:2], holdout=GPS[:2])


def test_kolkata(shared_data):
    done = study(shared_data / "gps" / "kolkata", folds=2, replications=15)
    miss = done.comparison.overall["mae_s"]
    assert len(done.observed) >= 55
    assert all(ride.fixes["height_m"].std() > 1 for ride in done.reading.rides)
    assert [each.line.gradients for each in done.scenarios] == [(), ()]  # it is a plain
    assert done.observed["driving_time_s"].mean() == pytest.approx(215, abs=10)
    assert miss["agent"] < 0.7 * miss["flat-out"]
