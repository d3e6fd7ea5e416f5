import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from layout_check import LAPTOP, PHONE, open_pages
from typer.testing import CliRunner

from driver_agent import InputError, load_model
from driver_lab.cli import app
from driver_lab.report.pages.fit_summary import parameters
from driver_lab.studies.model_fit import fit
from driver_lab.studies.synthetic.gps import csv_log, gpx_log, on_the_map
from fitting.logs.gps import read_rides
from rail_kit.tables import read_table
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario

LOGS = Path(__file__).parents[2] / "logs"
GPS, CAB = sorted((LOGS / "gps").iterdir()), sorted((LOGS / "matrics").iterdir())
MARKUP = "<b>A&B $x$"


def run(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """The command's folder and output, for logs of both kinds with a broken one of each."""
    folder = tmp_path_factory.mktemp("fit")
    logs = folder / "logs"
    logs.mkdir()
    for path in (*GPS[:2], *CAB[:5]):
        shutil.copy(path, logs)
    shutil.copy(GPS[2], logs / f"={MARKUP}.csv")
    shutil.copy(CAB[0], logs / "the copy.xml.gz")
    (logs / "empty.gpx").touch()
    (logs / "broken.xml").write_text("<Log><LogItem></Log>")
    (folder / "exclude.txt").write_text(f"{CAB[4].name}\nmistyped\n")
    results = ["--report", folder / "fit.html", "--episodes", folder / "episodes"]
    result = run(logs, "--out", folder / "ours.json", "--exclude", folder / "exclude.txt", *results)
    assert result.exit_code == 0
    return folder, result.output


def test_a_mix_of_logs_gives_a_model_that_both_drivers_run(mixed):
    folder, output = mixed
    model = load_model(folder / "ours.json")
    assert "to 28 runs in 7 logs" in output
    assert all(name in output for name in ("empty.gpx", "broken.xml", "mistyped", "the copy"))
    assert model.name == "ours"
    assert model.trees["planned_stop"].origin == "fitted"
    assert model.distributions["limit_onset_s"].origin == "fitted"  # from MATRICS
    assert model.distributions["stop_onset_due_s"].n > 16  # and more than MATRICS has runs
    for driver in ("agent", "tielman"):
        summary = simulate(LOGS / "line.toml", model=model, driver=driver, replications=10).summary
        assert (summary["finished"], summary["faults"]) == (10, [])


def test_episode_tables_are_written_and_names_stay_text(mixed):
    episodes = mixed[0] / "episodes"
    assert len(list(episodes.glob("*.csv"))) == 5
    sections = read_table(episodes / "sections.csv")
    assert (len(sections), sections.text("ride").count(f"={MARKUP}")) == (28, 4)
    assert "\n=" not in (episodes / "sections.csv").read_text()


def test_the_report_accounts_for_every_parameter_and_log(mixed):
    page = (mixed[0] / "fit.html").read_text()
    every = parameters(load_model(mixed[0] / "ours.json"))
    assert all(f">{name}</td>" in page for name in every)
    for words in (
        "broken.xml",
        "too few satellites",
        CAB[4].name,
        "If current action is",
        "&lt;b&gt;",
    ):
        assert words in page


def test_the_report_is_laid_out_well(mixed):
    seen = open_pages({"fit": (mixed[0] / "fit.html").read_text()}, mixed[0])["fit"]
    assert (seen[LAPTOP]["faults"], seen[PHONE]["faults"]) == ([], [])
    assert seen[LAPTOP]["pictures"] >= 12
    assert MARKUP in seen[LAPTOP]["text"]


@pytest.mark.parametrize("name", ["broken.xml", "empty.gpx"])
def test_a_broken_log_is_fatal_when_strict_or_alone(mixed, name):
    broken = mixed[0] / "logs" / name
    with pytest.raises(InputError, match=name):
        fit([broken, CAB[0]], strict=True)
    with pytest.raises(InputError, match=name):
        fit(broken)


def test_a_scenario_gives_the_limits_and_the_method_is_kept():
    line = on_the_map(load_scenario(LOGS / "line.toml"))
    fitted = fit(GPS[1], scenario=line, method="ks")
    assert fitted.episodes()["sections"]["to"].tolist() == [s.name for s in line.line.stations[1:]]
    assert "minimum KS distance" in fitted.model.distributions["stop_onset_due_s"].note


def test_rides_on_another_line_than_the_scenarios_are_refused(tmp_path):
    text = on_the_map(load_scenario(LOGS / "line.toml")).to_toml()
    (tmp_path / "south.toml").write_text(text.replace("latitude = 54", "latitude = 44"))
    with pytest.raises(InputError, match=r"south\.toml"):
        fit(GPS[1], scenario=tmp_path / "south.toml")


def test_no_result_replaces_an_input_or_another_result(tmp_path):
    log = Path(shutil.copy(GPS[1], tmp_path))
    for results in (["--out", log], ["--out", tmp_path / "a", "--report", tmp_path / "a"]):
        for logs in (log, tmp_path):
            with pytest.raises(InputError, match="cannot write it"):
                run(logs, *results)
    assert log.read_bytes() == GPS[1].read_bytes()


def test_the_number_of_jobs_changes_nothing():
    assert fit(CAB[:2], jobs=2).model == fit(CAB[:2]).model


def test_synthetic_gps_logs_read_back_as_the_ride_that_was_driven(tmp_path):
    simulation = simulate(LOGS / "line.toml", trajectories=1, rest_speed=1.0)
    (tmp_path / "a.gpx").write_text(gpx_log(simulation.trajectories[0]))
    (tmp_path / "b.csv").write_text(csv_log(simulation.trajectories[0], seed=1, driver="D"))
    for name, driver in (("a.gpx", None), ("b.csv", "D")):
        (ride,) = read_rides(tmp_path / name).rides
        times = np.ravel([(stop.arrival_s, stop.departure_s) for stop in ride.stops])
        driven = simulation.driving_times["driving_time_s"].tolist()
        assert np.diff(times)[1::2] == pytest.approx(driven, abs=2)
        assert ride.stops[-1].distance_m - ride.stops[0].distance_m == pytest.approx(17600, abs=30)
        assert ride.driver == driver


def test_the_bundled_logs_are_small_and_say_that_they_are_synthetic():
    assert sum(path.stat().st_size for path in (*GPS, *CAB)) < 1_000_000
    for path in (*GPS, *CAB):
        text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert b"Synthetic" in text[:300]
