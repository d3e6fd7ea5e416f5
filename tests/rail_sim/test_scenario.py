import re

import pytest
from driving import HEAVY, UNIT, line, tables

from driver_agent import InputError
from driver_lab.shipped import shipped
from rail_sim.layout import Layout
from rail_sim.replications.simulation import open_sound
from rail_sim.scenario.format import load_scenario, scenario_from

A, B = {"station": "A", "departure": "06:00"}, {"station": "B"}
VENLO_BREDA = shipped("examples") / "venlo-breda.toml"


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"colour": "red"}, "line: unknown key `colour`"),
        ({"top": {"format": 3}}, "format 3, and this version reads format 2"),
        ({"top": {"format": 2}}, "format: 2 needs a [network]"),
        ({"top": {"format": "1"}}, "format: write `format = 1`, without quotes"),
        ({"limits": [(100, 80)]}, "line.speed_limits: the first limit must start at 0 m"),
        ({"limits": [(0, 80), (0, 60)]}, "line.speed_limits[1]: 0 m must lie beyond 0 m"),
        ({"limits": [(0, float("nan"))]}, "line.speed_limits[0][1]"),
        ({"length_m": 5000}, "line.stations[1]: 10000 m is beyond the end of the line"),
        ({"signals_m": [5], "block_length_m": 900}, "line.signals_m: give either"),
        ({"stock": UNIT | {"mass_t": -1}}, "stock.unit.mass_t"),
        ({"stock": UNIT | {"service_deceleration": 2}}, "stock.unit.service_deceleration"),
        ({"train": {"stock": "tram"}}, "trains[0].stock: there is no 'tram'"),
        ({"train": {"count": 3}}, "trains[0].count: it needs every_s"),
        ({"train": {"calls": [A, {"station": "Z"}]}}, "calls[1].station: the line has no 'Z'"),
        ({"train": {"calls": [A, A]}}, "calls[1]: 'A' does not lie beyond the call before"),
        ({"train": {"calls": [A, B | {"arrival": "05:00"}]}}, "05:00 is earlier than"),
        ({"train": {"calls": [A, B | {"arrival": "noon"}]}}, "'noon' is not a time"),
        ({"top": {"holds": [{"position_m": 0, "until": "07:00"}]}}, "holds[0]: there is no signal"),
        ({"stock": HEAVY, "gradients": [(0, 35)]}, "'unit' cannot climb the gradient of 35"),
        ({"stock": HEAVY, "gradients": [(0, -45)]}, "'unit' cannot hold the descent of -45"),
    ],
)
def test_an_unsound_scenario_is_refused_by_key_and_reason(wrong, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Layout(scenario_from(tables(**wrong)))


def test_the_message_names_the_file(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(line(train={"count": 3}).to_toml())
    with pytest.raises(InputError, match=r"line\.toml: trains\[0\]\.count"):
        open_sound(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_survives_being_written(tmp_path, encoding):
    scenario = load_scenario(VENLO_BREDA)
    (tmp_path / "copy.toml").write_text(scenario.to_toml(), encoding=encoding)
    assert load_scenario(tmp_path / "copy.toml") == scenario


def test_a_code_page_is_refused_by_its_line(tmp_path):
    (tmp_path / "old.toml").write_text('format = 1\nname = "Münster"', encoding="cp1252")
    with pytest.raises(InputError, match=r"old\.toml: .* line 2 is not UTF-8"):
        load_scenario(tmp_path / "old.toml")


def test_times_need_no_quotes(tmp_path):
    text = re.sub(r'"(\d\d:\d\d:\d\d)"', r"\1", VENLO_BREDA.read_text())
    (tmp_path / "bare.toml").write_text(text)
    assert load_scenario(tmp_path / "bare.toml") == load_scenario(VENLO_BREDA)
