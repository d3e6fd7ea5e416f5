"""`compare` and `sweep`, as a user calls them."""

import json
import shutil
from pathlib import Path

import pytest
from driving import line, tables

from driver_lab.cli import main
from driver_lab.studies.comparison.files import named_tables
from rail_kit.tables import read_table
from rail_sim.scenario.format import scenario_from

LOGS = Path(__file__).parents[3] / "logs"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("real.csv").write_text("train,from,to,run_s,planned_s\n1,A,B,110,100\n2,A,B,400,100\n")
    Path("mine.csv").write_text("train,from,to,driving_time_s\n1,A,B,100\n")

    def command(*words):
        monkeypatch.setattr("sys.argv", ["driver-agent", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def content():
    return json.loads(Path("out/comparison.json").read_bytes())


def test_compare_prints_the_finding_and_a_plain_table(run):
    status, out, err = run("compare", "real.csv", "mine.csv", "--out", "out")
    assert status == 0
    assert out.startswith("The driving times of “mine” miss the 1 observed ride by 10 s")
    assert out.splitlines()[2].split() == ["mine", "10.0", "10.0", "0%", *["10.0"] * 4]
    assert "\x1b" not in out + err
    assert "1 too far off the planned time" in err
    assert content()["errors"] == {"mine": {"p5": 10, "p50": 10, "p95": 10, "mode": 10}}
    assert "not recorded" in Path("out/report.html").read_text(encoding="utf-8")
    run("compare", "real.csv", "mine.csv", "--out", "out", "--off-plan", "A:B=0,inf")
    assert content()["rides"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["gone.csv", "mine.csv"], "gone.csv: "),
        (["real.csv", "mine.csv", "mine.csv"], "mine.csv: it is given twice"),
        (["real.csv", "mine.csv", "--off-plan", "A=3"], "is not of the form"),
        (["real.csv", "mine.csv", "--time-zone", "Mars"], "is no time zone"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(run, words, message):
    status, out, err = run("compare", *words, "--out", "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,run_s\nA,B,4:55\n", "write H:MM:SS, or seconds"),
        ("from,to,run_s,planned_s\nA,B,5,300\n", "about 5.0 s, against 300 s planned"),
        ("variant,from,to,run_s\nx,A,B,90\ny,A,B,95\n", "mixes the variants of a sweep"),
        ("from,to,run_s\nY,Z,90\n", "take from --scenario"),
        ("lat,place,clock\n1,2,3\n", "in `observe`"),
    ],
)
def test_a_table_that_cannot_be_scored_gets_its_remedy(run, table, message):
    Path("real.csv").write_text(table)
    status, _, err = run("compare", "real.csv", "mine.csv", "--out", "out")
    assert status == 2
    assert message in err


def test_one_simulation_can_be_set_against_another(run):
    run("simulate", LOGS / "line.toml", "--driver", "flat-out", "--out", "fast")
    assert run("compare", "fast", "fast", "--out", "out")[0] == 0
    assert content()["errors"]["fast"]["p50"] == 0


def test_simulate_warns_of_an_old_report_and_of_trains_that_nothing_separates(run):
    Path("line.toml").write_text(line((0, 2000), train={"count": 2, "every_s": 20}).to_toml())
    assert "report.html" not in run("simulate", "line.toml", "--report", "--out", "out")[2]
    assert "run through each other" in Path("out/report.html").read_text(encoding="utf-8")
    warnings = run("simulate", "line.toml", "--out", "out")[2]
    assert "shows an earlier run" in warnings
    assert "run through each other" in warnings


def test_tables_of_one_stem_take_their_folders_names():
    paths = [Path("a/driving_times.csv"), Path("b/driving_times.csv"), Path("c/other.csv")]
    assert list(named_tables(paths)) == ["a", "b", "other"]


def test_gps_logs_as_the_observed_side(run):
    Path("logs").mkdir()
    shutil.copy(next((LOGS / "gps").glob("*.csv")), "logs/ride.csv")
    Path("logs/broken.gpx").write_text("<gpx")
    shutil.copy("mine.csv", "logs/driving_times.csv")  # which does not make the folder a run
    run("simulate", LOGS / "line.toml", "--seed", 77, "--out", "agent")
    for observed in ("logs/ride.csv", "logs"):
        words = [observed, "agent", "--scenario", LOGS / "line.toml", "--out", "out"]
        status, _, err = run("compare", *words)
        assert (status, content()["rides"], content()["journeys"]) == (0, 4, 1)
    assert "Skipped logs/broken.gpx" in err
    assert "<dt>Seed</dt><dd>77</dd>" in Path("out/report.html").read_text(encoding="utf-8")


def test_sweep_writes_tables_in_which_a_name_stays_text(run):
    Path("line.toml").write_text(scenario_from(tables((0, 3000))).to_toml())
    Path("plan.toml").write_text('format = 1\nscenario = "line.toml"\nvariants = [{name = "=1+1"}]')
    words = ["--driver", "agent", "--driver", "flat-out", "--replications", 2, "--out", "out"]
    status, out, _ = run("sweep", "plan.toml", *words)
    assert status == 0
    assert "though this may be chance" in out
    assert read_table("out/sweep.csv").text("variant") == ["=1+1, agent", "=1+1, flat-out"]
    assert '\n"\'=1+1, agent"' in Path("out/driving_times.csv").read_text()
    assert {path.name for path in Path("out").iterdir()} == {
        "sweep.csv",
        "driving_times.csv",
        "report.html",
    }
    assert "give --driver, --preset or --vary" in run("sweep", "line.toml", "--out", "out")[2]
