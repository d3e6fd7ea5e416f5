"""Programs and files made for a release keep working. The stored files never change."""

import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from pinned.surface import MODULES, promises

from driver_agent import load_model
from driver_lab import compare, load_scenario, simulate
from rail_kit.tables import to_csv
from rail_ops.crews.tables.duties import duties_frame, read_duties
from rail_ops.requests.tables.orders import Order, read_orders
from rail_sim.layout import Layout

HERE = Path(__file__).parent
STORED = HERE / "format-1"


def holds(whole, part):
    """Whether every key and value of `part` is still there; later versions may add more."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_no_promise_is_broken_and_each_new_one_is_pinned():
    pinned, present = set((HERE / "surface.txt").read_text().splitlines()), set(promises())
    assert pinned - present == set(), "programs rely on these"
    assert present - pinned == set(), "add these to surface.txt"


def test_the_api_page_names_everything_public():
    page = (HERE.parents[1] / "docs" / "reference" / "api.md").read_text()
    modules = [module for module in MODULES if module != "driver_agent.messages"]
    names = [name for module in modules for name in __import__(module, fromlist="_").__all__]
    assert [name for name in [*MODULES, *names] if not re.search(f"`{name}[`(]", page)] == []


def test_a_stored_model_opens_whole():
    path = STORED / "model.json"
    assert holds(json.loads(load_model(path).to_json()), json.loads(path.read_text()))


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_a_stored_scenario_opens_whole(folder):
    path = HERE / folder / "scenario.toml"
    assert holds(tomllib.loads(load_scenario(path).to_toml()), tomllib.loads(path.read_text()))


def test_the_stored_model_drives_the_stored_scenario_into_results_with_the_stored_names():
    run = simulate(STORED / "scenario.toml", model=load_model(STORED / "model.json"))
    assert (run.summary["finished"], run.summary["faults"]) == (run.summary["trains"], [])
    assert set(json.loads((STORED / "summary.json").read_text())) <= set(run.summary)
    assert set(pd.read_csv(STORED / "driving_times.csv")) <= set(run.driving_times)


def test_the_stored_network_runs():
    summary = simulate(HERE / "format-2" / "scenario.toml").summary
    assert (summary["finished"], summary["faults"]) == (4, [])


def test_the_stored_orders_open_whole():
    layout = Layout(load_scenario(HERE / "format-2" / "scenario.toml"))
    (early, trip), stock = read_orders(HERE / "format-2" / "orders.csv", layout)
    assert early == Order("early", ("Aden", "Brill"), 25_200, "sprinter", early.kind)
    stations = ("Aden", "Brill", "Aden")
    assert trip == Order(
        "round trip", stations, 33_000, trip.stock, "intercity", 37_830, "1", "1", 2
    )
    assert (stock[trip.stock].length_m, stock[trip.stock].mass_t) == (80, 150)


def test_the_stored_duties_open_whole():
    path = HERE / "format-2" / "duties.csv"
    assert to_csv(duties_frame(read_duties(path))) == path.read_text()


def test_stored_tables_give_the_stored_comparison():
    scores = compare(STORED / "observed.csv", {"agent": STORED / "driving_times.csv"})
    now, then = json.loads(scores.to_json()), json.loads((STORED / "comparison.json").read_text())
    assert set(then) <= set(now)
    assert now["errors"]["agent"] == pytest.approx(then["errors"]["agent"], abs=0.01)
