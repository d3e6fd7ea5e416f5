import json

import pytest
from typer.testing import CliRunner

from driver_agent import InputError
from driver_lab.cli import app
from rail_sim.importers.lines import import_line
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario

# Both files are made up.
TRACK = {
    "metadata": {"id": "Aden - Brill"},
    "stops": {"unit": "km", "values": [1.0, 2.5, 4.0]},
    "speed limits": {
        "units": {"position": "m", "velocity": "m/s"},
        "values": [[0, 10], [500, 25], [1800, 25], [3000, 20], [4000, 30]],
    },
    "gradients": {"units": {"position": "km", "slope": "permil"}, "values": [[0, -3], [2, 4.5]]},
}
PATHS = """%YAML 1.2
---
schema_version: "2022.05"
paths:
  - id: up
    name: Aden - Düren
    characteristic_sections:  # m, km/h, ‰
      - [200.0, 40, 0.0]
      - [500.0, 40, 2.0]
      - [1e3, 120, 2.0]
      - [5200.0, 160, 9.0]
"""
TWO_PATHS = PATHS + "  - {id: 2, characteristic_sections: [[0, 80, 0], [900, 80, 0]]}\n"


@pytest.fixture
def write(tmp_path):
    def write(content, encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "line.txt").write_text(text, encoding=encoding)
        return tmp_path / "line.txt"

    return write


def test_a_track_comes_in_railway_units_and_starts_at_its_first_stop(write):
    scenario = import_line(write(TRACK), stock="sprinter")
    line = scenario.line
    assert (scenario.name, scenario.trains[0].kind) == ("Aden - Brill", "sprinter")
    assert [station.position_m for station in line.stations] == [0, 1500, 3000]
    assert line.speed_limits == ((0, 90), (2000, 72))
    assert line.gradients == ((0, -3), (1000, 4.5))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_running_path_ends_at_its_last_row(write, encoding):
    scenario = import_line(write(PATHS, encoding))
    assert (scenario.name, scenario.line.length_m) == ("Aden - Düren", 5000)
    assert scenario.line.speed_limits == ((0, 40), (800, 120))
    assert scenario.line.gradients == ((0, 0), (300, 2))


def test_one_of_several_paths_is_chosen_by_id(write):
    assert import_line(write(TWO_PATHS), path="2").line.length_m == 900


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("time,speed\n1,2\n", "neither a TTOBench track nor"),
        (json.dumps(TRACK)[:-20], "cannot read it"),
        (PATHS + "  - [", "cannot read it.*line"),
        (PATHS.replace("120", "!!python/name:os.getcwd"), "cannot read it"),
        (TWO_PATHS, "--path; the file has 'up', 2"),
        (PATHS.replace("500.0", "100.0"), r"sections\[1\]: 100 m must lie beyond 200 m"),
        (PATHS.replace("120", ".nan"), "speed_limits"),
        (PATHS.replace("5200.0", ".inf"), "length_m"),
        (PATHS.replace("2.0]", "-90]"), "cannot hold the descent"),
        (TRACK | {"stops": {"unit": "mile", "values": [0, 1]}}, "'mile'.*stops.unit"),
        (TRACK | {"stops": {"unit": "m", "values": [0]}}, "stops: it needs 2"),
        (TRACK | {"stops": {"unit": "m", "values": [-5, 900]}}, "none holds at the first stop"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_line_is_refused_with_its_file_and_cause(write, content, reason):
    with pytest.raises(InputError, match=f"line.txt: .*{reason}"):
        import_line(write(content))


def test_the_command_writes_the_scenario_and_never_over_its_source(write, tmp_path):
    source, out = write(TRACK), tmp_path / "new" / "line.toml"
    assert CliRunner().invoke(app, ["import", str(source), "--out", str(out)]).exit_code == 0
    assert load_scenario(out) == import_line(source)
    refused = CliRunner().invoke(app, ["import", str(source), "--out", str(source)])
    assert isinstance(refused.exception, InputError)
    assert json.loads(source.read_text()) == TRACK


def test_every_real_line_becomes_a_scenario_that_runs(shared_data):
    files = sorted((shared_data / "lines").iterdir())
    assert len(files) >= 4
    for file in files:
        scenario = import_line(file)
        simulation = simulate(scenario)
        assert (simulation.summary["finished"], simulation.summary["faults"]) == (1, []), file
        assert len(simulation.driving_times) == len(scenario.line.stations) - 1


def test_east_saxony_is_the_line_that_trainruns_timed(shared_data):
    ours = import_line(shared_data / "lines" / "east-saxony.yaml").line
    theirs = load_scenario(shared_data / "running-times" / "local-realworld.toml").line
    assert ours.length_m == theirs.length_m
    for key in ("speed_limits", "gradients"):
        for at, value in getattr(theirs, key):
            in_force = [each for start, each in getattr(ours, key) if start <= at][-1]
            assert in_force == value or at == ours.length_m


@pytest.mark.parametrize(
    "sections",
    [
        "[[0, 100, 0], [3000, 80, 4], [5000, 80, 0]]",
        "[[7000, 100, 0], [4000, 80, 4], [2000, 80, 0]]",
        "[{position: 0, speed: 100, resistance: 0}, {position: 3000, resistance: 4, speed: 80},"
        " {position: 4000, resistance: 4}, {position: 5000, speed: 80}]",
    ],
    ids=["rising", "falling mileage", "schema of 2024"],
)
def test_spellings_of_one_running_path(tmp_path, sections):
    (tmp_path / "path.yaml").write_text(f"paths: [{{id: a, characteristic_sections: {sections}}}]")
    line = import_line(tmp_path / "path.yaml").line
    assert line.length_m == 5000
    assert (line.speed_limits, line.gradients) == (((0, 100), (3000, 80)), ((0, 0), (3000, 4)))
