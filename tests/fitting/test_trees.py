from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_agent.model import load_model
from driver_agent.situations import ATTRIBUTES, Cab
from driver_agent.trees import Trees
from fitting.decisions import join_tables
from fitting.decisions.growing import levers, nodes_of
from fitting.decisions.tree_fit import agreement, fit_trees

PUBLISHED = load_model().trees


def table(situation, choose, rides=12, each=20):
    """Random speeds and actions, with `choose(rows, random)` for the choices."""
    random, empty, count = np.random.default_rng(0), join_tables([])[situation], rides * each
    rows = empty.reindex(range(count)).assign(
        log=np.repeat([f"ride {number}" for number in range(rides)], each),
        speed_kmh=random.uniform(20, 140, count),
        current_action=random.choice(["traction", "coast"], count),
    )
    rows["choice"] = choose(rows, random)
    return rows.astype(empty.dtypes)


def by_action(rows, _):
    return np.where(rows["current_action"] == "coast", "brake", "coast")


def by_speed(rows, _):
    return np.where(
        (rows["current_action"] == "coast") | (rows["speed_kmh"] > 90), "brake", "coast"
    )


def fit(situation, rows, **options):
    return fit_trees({situation: rows}, **options)[situation]


def test_the_full_tree_is_used_where_it_is_clearly_better(tmp_path):
    found = fit("red", table("red", by_speed))
    assert (found.chosen, found.cases, found.rides, found.tree.origin) == (
        "full",
        240,
        12,
        "fitted",
    )
    assert found.tree.root.branches["traction"].threshold == pytest.approx(90, abs=2)
    assert found.full.accuracy > 0.98 > 0.85 > found.small.accuracy
    assert (found.full.leaves, found.full.nodes) == (4, 6)
    (tmp_path / "model.json").write_bytes(
        replace(load_model(), trees={"red": found.tree}).to_json()
    )
    assert load_model(tmp_path / "model.json").trees["red"] == found.tree


def test_the_small_tree_is_used_where_the_rest_is_noise():
    def noisy(rows, random):
        return np.where(random.random(len(rows)) < 0.2, "traction", by_action(rows, random))

    rows = table("red", noisy)
    found = fit("red", rows)
    assert found.chosen == "small"
    assert (
        found.small.confusion.sum(axis=1).to_dict() == rows["choice"].value_counts()[:3].to_dict()
    )
    assert found.small.confusion["traction"].sum() == 0
    assert found.small.accuracy == np.trace(found.small.confusion) / 240
    assert agreement(found.tree, PUBLISHED["red"], rows, "red") == 1.0


@pytest.mark.parametrize("choose", ["full", "small"])
def test_the_user_can_choose(choose):
    rows = table("red", by_action if choose == "full" else by_speed)
    found = fit("red", rows, choose=choose)
    assert (found.chosen, found.tree.root) == (choose, getattr(found, choose).tree.root)
    with pytest.raises(InputError, match="auto, full or small"):
        fit("red", rows, choose="big")


def test_what_only_tells_rides_apart_earns_nothing():
    """Each ride has its own speed and its own choice, so rows of one ride give each other away."""
    rows = table("red", lambda rows, _: np.where(rows.index // 20 % 2, "brake", "coast"), rides=20)
    found = fit("red", rows.assign(speed_kmh=rows.index // 20 * 1.0))
    assert found.full.accuracy < 0.5
    assert found.chosen == "small"


def test_a_gain_on_a_few_rides_is_not_clear():
    rows = table("red", by_action)
    odd = (rows.index < 40) & (rows["current_action"] == "traction")
    rows.loc[odd, ["choice", "speed_kmh"]] = "brake", 200.0
    found = fit("red", rows)
    assert found.full.lever_accuracy > found.small.lever_accuracy + 0.05
    assert found.chosen == "small"


def test_outcomes_are_kept_from_the_trees():
    rows = table("lower_speed", lambda rows, random: random.choice(["brake", "coast"], len(rows)))
    rows["final_speed_kmh"] = np.where(rows["choice"] == "brake", 60.0, -1.0)
    assert fit("lower_speed", rows).full.accuracy < 0.65


@pytest.mark.parametrize(("rides", "each"), [(0, 0), (7, 4), (1, 100)])
def test_too_few_cases_keep_the_published_tree(rides, each):
    fits = fit_trees({"red": table("red", by_speed, rides, each)}, choose="full")
    assert {situation: each.tree for situation, each in fits.items()} == PUBLISHED
    assert (fits["red"].chosen, fits["red"].cases) == ("published", rides * each)


def test_a_coasting_driver_still_accelerates_where_most_events_led_to_nothing():
    def mostly_nothing(rows, random):
        acted = np.where(rows["current_action"] == "coast", "traction", "coast")
        return np.where(random.random(len(rows)) < 0.8, "nothing", acted)

    found = fit("higher_speed", table("higher_speed", mostly_nothing))
    asked = pd.DataFrame({"current_action": ["traction", "coast", "brake"]})
    assert levers(found.tree.root, asked, "higher_speed").tolist() == ["coast", "traction", "coast"]
    assert found.small.confusion["nothing"].sum() == 240


def test_trees_are_scored_by_the_answers_that_a_driver_gets():
    rows = table("red", lambda rows, random: random.choice(["brake", "coast"], len(rows)))
    rows["choice"] = rows["choice"].where(rows.index % 2 == 0, by_speed(rows, None))
    tree = fit("red", rows, choose="full").tree
    assert len(list(nodes_of(tree.root))) > 4
    driver, blank = (
        Trees(replace(load_model(), trees={"red": tree})),
        dict.fromkeys(Cab.__slots__, np.nan),
    )
    cabs = [
        Cab(**blank | {"speed": speed, "action": action, "signal_one": "red"})
        for speed in (np.nan, *range(5, 40))
        for action in ("traction", "coast", "brake")
    ]
    answers = [
        driver.choose("red", SimpleNamespace(cab=lambda *_, c=c: c), 0, c.action) for c in cabs
    ]
    asked = pd.DataFrame([{name: read(cab) for name, read in ATTRIBUTES.items()} for cab in cabs])
    assert levers(tree.root, asked, "red").tolist() == answers
