"""Slips in files that people edit, results that they have changed, and sizes beyond the limits."""

import os
import re
import signal
import subprocess
import sys
import threading

import pytest
from commands import driver_agent
from driving import line

from driver_agent import InputError, load_model
from driver_lab import cluster, inspect, load_scenario, simulate
from driver_lab.cli import terminal
from driver_lab.shipped import shipped
from rail_kit.output import whole_file, write_files

SCENARIO = """\
format = 1
[line]  # a [bracket] in a remark
length_m = 8000
speed_limits = [
  [0, 120],
  [900, 80],
]
stations = [
  { name = "A, = ]", position_m = 0 },
  { name = "B", position_m = 8000 },
]
[[trains]]
name = "1"
stock = "sprinter"
calls = [{ station = "A, = ]", departure = "08:00" }, { station = "B" }]
[[trains]]
name = "2"
stock = "freight"
[[trains.calls]]
station = "A, = ]"
departure = "09:00"
[[trains.calls]]
station = 'B'
"""
MODEL = """{
  "format": 1,
  "name": "calm",
  "constants": {
    "late_s": {"origin": "assumed", "unit": "s", "value": 0.5}
  }
}"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("format = 1", 'format = "1"', "write `format = 1`, without quotes (line 1)"),
        ("length_m = 8000", "length_m = nan", "length_m: nan is not a finite number (line 3)"),
        ("length_m = 8000", 'length_m = "8000"', "it must be a number, not text (line 3)"),
        ("length_m = 8000", "length_m = 8,5", "line 3: more follows the value"),
        ("length_m = 8000", "length_m = 8000\nlenght = 1", "unknown key `lenght` (line 4)"),
        ("[900, 80]", "[900, 1]", "speed_limits[1][1]: it must be at least 5 (line 6)"),
        ("position_m = 8000", "position_m = 9000", "end of the line at 8000 m (line 10)"),
        ('"freight"', "freight", "line 18: a value is missing, or text lacks its straight quotes"),
        ("'B'", "'C'", "trains[1].calls[1].station: the line has no 'C' (line 23)"),
    ],
)
def test_a_slip_in_a_scenario_is_named_by_line_and_cause(tmp_path, right, wrong, message):
    (tmp_path / "line.toml").write_text(SCENARIO.replace(right, wrong))
    with pytest.raises(InputError, match=re.escape(message)):
        simulate(tmp_path / "line.toml")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("0.5}", "0.5},", "line 5: a comma follows the last entry"),
        ('"calm",', '"calm"', "line 4: a comma or a closing bracket is missing"),
        ('"calm"', "'calm'", "line 3: text needs straight double quotes"),
        ('"calm",', '"calm", // ours', "line 3: JSON has no comments"),
        ("0.5", "NaN", "line 5: a number must be finite"),
        ("0.5", "0,5", "line 5: a key in double quotes is missing; decimals take a point"),
        ("0.5", '"0.5"', "constants.late_s.value: it must be a number, not text"),
        ("\n}", "", "line 6: the file ends before"),
        ("calm", "sûr", "line 3 is not UTF-8"),
    ],
)
def test_a_slip_in_a_model_is_named_by_line_and_cause(tmp_path, right, wrong, message):
    (tmp_path / "model.json").write_text(MODEL.replace(right, wrong), encoding="cp1252")
    with pytest.raises(InputError, match=re.escape(message)):
        load_model(tmp_path / "model.json")


def test_objects_are_inspected_as_their_files_are():
    path = shipped("logs") / "line.toml"
    assert inspect(load_scenario(path)) == inspect(path)
    assert inspect(load_model("westfalen")) == inspect("westfalen")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_an_edited_scenario_outlives_the_next_survey(tmp_path):
    command = ("survey", shipped("logs") / "gps" / "synthetic-02.csv", "--out", tmp_path)
    assert driver_agent(*command).status == 0
    ((name, surveyed),) = contents(tmp_path).items()
    (tmp_path / name).write_text(edited := f"# Checked on site\n{surveyed}")
    done = driver_agent(*command)
    assert done.status == 0
    assert f"is kept as {name}.kept-1" in done.err
    assert contents(tmp_path) == {name: surveyed, f"{name}.kept-1": edited}


def test_only_what_someone_else_wrote_is_kept(tmp_path):
    path = tmp_path / "a"
    path.write_text("theirs")
    for text in ("one", "two"):
        write_files({path: text})
    assert contents(tmp_path) == {"a": "two", "a.kept-1": "theirs"}
    before = path.stat()
    path.write_text("twO")  # by an editor that restores the time
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with whole_file(path) as file:
        file.write(b"three")
    path.touch()
    write_files({path: "three"})
    assert contents(tmp_path) == {"a": "three", "a.kept-1": "theirs", "a.kept-2": "twO"}


@pytest.mark.parametrize(
    ("count", "command", "message"),
    [
        (1, "simulate --replications 99999999999", "replications are more than the limit"),
        (1000, "simulate --replications 60000", "60,000,000 rides are more than the limit"),
        (1000, "sweep --driver agent --driver paced --replications 30000", "60,000,000 rides"),
        (1, "simulate --jobs 9999", "9,999 jobs are more than the limit"),
        (1, "sweep" + "".join(f" --vary settings.{k}=1,2,3,4,5" for k in "abcdefghij"), "variants"),
    ],
)
def test_work_beyond_a_limit_is_refused_before_it_starts(tmp_path, count, command, message):
    (tmp_path / "line.toml").write_text(line(train={"every_s": 600, "count": count}).to_toml())
    done = driver_agent(*command.split(), tmp_path / "line.toml", "--out", tmp_path / "out")
    assert (done.status, message in done.err) == (2, True), done.err


def test_a_scenario_of_too_many_trains(tmp_path):
    series = re.sub(r'(name = "\d")', r"\1\nevery_s = 60\ncount = 600000", SCENARIO)
    (tmp_path / "line.toml").write_text(series)
    with pytest.raises(InputError, match="1,200,000 trains are more than the limit of 1,000,000"):
        simulate(tmp_path / "line.toml")


def test_a_pipe_hears_of_long_work_now_and_then(monkeypatch, capsys):
    with terminal.progress_bars() as progress:
        start = terminal.time.monotonic()
        for second in range(25):
            monkeypatch.setattr(terminal.time, "monotonic", lambda at=start + second + 0.1: at)
            progress("Driving", second, 25)
            monkeypatch.undo()
    assert re.fullmatch(r"Driving: 10 of 25\nDriving: 2[01] of 25\n", capsys.readouterr().err)


@pytest.mark.parametrize("module", ["typer", "pandas"])
def test_ctrl_c_while_the_libraries_load(module, tmp_path):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finger:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:
                raise ImportError("as numpy's extensions do") from error
sys.meta_path.insert(0, Finger())
from driver_lab.cli import main
main()
"""
    command = [sys.executable, "-c", program, "simulate", "line.toml", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "")


def test_a_scheduler_without_a_worker_is_waited_for(caplog):
    distributed = pytest.importorskip("distributed", reason="needs the extra `dask`")
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as workers:
        threading.Timer(0.5, workers.scale, [1]).start()
        with cluster(workers.scheduler_address):
            assert simulate(line(), driver="paced").summary["finished"] == 1
    assert "has no worker yet; waiting" in caplog.text
