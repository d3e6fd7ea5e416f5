import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from driver_agent import InputError, load_model
from driver_lab.cli import app
from driver_lab.shipped import shipped
from driver_lab.studies.inspection import inspect

VENLO_BREDA = (shipped("examples") / "venlo-breda.toml").read_text()
UNUSED = "[stock.spare]" + VENLO_BREDA.partition("[stock.virm6]")[2].partition("[[trains]]")[0]


def rows(inspection, title):
    return next(table.rows for table in inspection.tables if table.title.startswith(title))


@pytest.fixture
def edited(tmp_path):
    def edited(old="", new="", encoding="utf-8"):
        assert old in VENLO_BREDA
        (tmp_path / "line").write_text(VENLO_BREDA.replace(old, new), encoding=encoding)
        return tmp_path / "line"

    return edited


def test_a_sound_scenario_shows_its_running_times_and_no_problem(edited):
    inspection = inspect(edited(encoding="utf-16"))
    assert (inspection.warnings, inspection.error) == ([], None)
    *names, least, planned, supplement = rows(inspection, "Running times")[5]
    assert (names, planned) == (["1900", "Eindhoven", "Tilburg"], "1320")
    assert supplement == f"{1320 / float(least) - 1:.0%}"


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (
            'arrival = "06:23:00"',
            'arrival = "06:21:00"',
            "has 60 s from Venlo to Blerick, and needs",
        ),
        ('departure = "06:24:00"', 'departure = "06:23:20"', "has 20 s at Blerick, and needs 54 s"),
        ("block_length_m = 1500", "", "no signals"),
        ("[[trains]]", UNUSED + "[[trains]]", "no train uses stock 'spare'"),
        ("[[0, 0.0]]", "[[0, 0], [20000, 60], [20200, 0]]", "stalls if it stops on the 60 per"),
        ("# [[holds]]", '[[holds]]\nposition_m = 0\nuntil = "06:00"', "ends before any train"),
    ],
    ids=range(6),
)
def test_what_will_not_go_as_written_is_a_warning(edited, old, new, warning):
    (found,) = inspect(edited(old, new)).warnings
    assert warning in found


def test_an_unsound_scenario_is_shown_and_then_refused(edited):
    result = CliRunner().invoke(app, ["inspect", str(edited('stock = "virm6"', 'stock = "tram"'))])
    assert "Horst-Sevenum" in result.stdout
    assert isinstance(result.exception, InputError)
    assert "trains[0].stock: there is no 'tram'" in str(result.exception)


def test_names_stay_text_in_the_terminal(edited):
    result = CliRunner().invoke(app, ["inspect", str(edited('"Breda"', r'"[red]\u001b[2J"'))])
    assert r"[red]\x1b[2J" in result.stdout


def test_library_stock_shows_where_each_figure_comes_from():
    for inspection in (inspect("stock"), inspect(shipped("examples") / "congested.toml")):
        origins = {key: origin for key, _, origin in rows(inspection, "Library stock freight")}
        assert origins["max_deceleration"] == "assumed"
        assert "TrainRuns.jl" in origins["mass_t"]


def test_a_model_shows_each_parameter_as_a_formula():
    inspection = inspect("published")
    shown = {row[0]: row[2] for row in rows(inspection, "Distributions")}
    assert shown.keys() == load_model().distributions.keys()
    assert shown["stop_first_end_kmh"] == "45 - gamma(1.887, 4.278), from 25 to 45"
    assert "6.714 x - 104.5, x in km/h" in [row[2] for row in rows(inspection, "Regressions")]
    assert (inspection.warnings, inspection.error) == ([], None)


def test_weak_fits_are_warnings_and_a_tree_is_shown_by_its_tests(tmp_path):
    model = json.loads(load_model().to_json())
    model["distributions"]["brake_release_s"] |= {"origin": "fitted", "n": 3}
    model["distributions"]["limit_onset_s"] |= {"origin": "fitted", "ks": 0.4}
    model["regressions"]["red_first_end_m"] |= {"origin": "fitted", "r2": 0.1}
    root = model["trees"]["red"]["root"]
    branches = {"<=": {"weights": {"coast": 3, "brake": 1}}, ">": {"weights": {}}}
    root["branches"]["coast"] |= {
        "attribute": root["attribute"],
        "threshold": 4,
        "branches": branches,
    }
    (tmp_path / "model").write_text("\n" + json.dumps(model), encoding="utf-8-sig")
    inspection = inspect(tmp_path / "model")
    named = [warning.split()[0] for warning in inspection.warnings]
    assert named == ["brake_release_s", "limit_onset_s", "red_first_end_m"]
    assert ("| current_action <= 4", "coast (75%)", "4") in rows(inspection, "Tree red")


@pytest.mark.parametrize(
    ("content", "reason"),
    [(None, "No such file"), (b" \n", "empty"), (b"\x89PNG\xff", "not a"), (b"{}", "not a")],
)
def test_a_missing_empty_or_wrong_file_is_refused(tmp_path, content, reason):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"file: .*{reason}"):
        inspect(tmp_path / "file")


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(tmp_path):
    (tmp_path / "line.toml").write_text(VENLO_BREDA.replace("Venlo", "Łódź"), encoding="utf-8")
    command = [sys.executable, "-m", "driver_lab", "inspect", tmp_path / "line.toml"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True
    )
    assert b"\\u0141\xf3d\\u017a" in done.stdout
