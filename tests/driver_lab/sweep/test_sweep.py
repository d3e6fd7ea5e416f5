from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from driving import tables
from scipy import stats

from driver_agent import PRESETS, InputError, load_model
from driver_lab.studies.sweep import finding, sweep
from driver_lab.studies.sweep.measures import measured, ride_measures
from driver_lab.studies.sweep.plans import crossed, parse_values, read_plan
from driver_lab.studies.sweep.variants import make_variant
from rail_sim.replications.simulation import open_sound, simulate
from rail_sim.scenario.format import scenario_from

EXAMPLES = Path(__file__).parents[3] / "examples"
LINE = scenario_from(tables((0, 5000), block_length_m=1500, train={"every_s": 400, "count": 2}))


def variant(changes):
    return make_variant(changes, LINE, load_model())


@pytest.fixture(scope="module")
def result():
    variants = {"base": {}, "same": {}, "slow": {"settings.top_speed_kmh": 60}}
    return sweep(LINE, variants, replications=6, seed=3)


def test_variants_meet_the_same_random_numbers(result):
    alone = simulate(LINE, replications=6, seed=3).driving_times
    assert result.simulations["same"].driving_times.equals(alone)
    same = result.table.loc["same"]
    assert list(same[["e_p50_s", "driving_time_s_low", "driving_time_s_high"]]) == [0, 0, 0]
    assert finding.cautions(result) == [
        "“same” drives exactly as “base”: what it sets has no effect."
    ]


def test_the_table_holds_what_was_simulated(result):
    base, slow = (result.simulations[name].driving_times for name in ("base", "slow"))
    row = result.table.loc["slow"]
    assert row["energy_kwh"] == pytest.approx(slow["energy_kwh"].mean())
    assert row["e_p50_s"] == pytest.approx(
        slow["driving_time_s"].median() - base["driving_time_s"].median()
    )
    paired = (slow["driving_time_s"] - base["driving_time_s"]).groupby(base["replication"]).mean()
    expected = stats.ttest_1samp(paired, 0).confidence_interval()
    assert list(row[["driving_time_s_low", "driving_time_s_high"]]) == pytest.approx(list(expected))
    assert row["minimum_headway_s_change"] > 0
    said = f"Against “base”, “slow” raises the driving time by {paired.mean():.0f} s"
    assert finding.finding(result).startswith(said)


def test_punctuality_and_reds():
    rides = pd.DataFrame(
        {
            "replication": [0, 0, 1, 1],
            "arrival_delay_s": [179, 180, -400, np.nan],
            "unplanned_reds": [1, 0, 0, 0],
        }
    ).assign(**{"train": "T", "from": "A", "to": "B", "driving_time_s": 100, "energy_kwh": 5})
    row = measured({"a": rides}, ride_measures, 2).loc["a"]
    assert list(row[["punctuality", "unplanned_reds_per_100", "driving_time_s"]]) == [
        2 / 3,
        50,
        200,
    ]
    assert np.isnan(row["punctuality_low"])


def test_observed_rides_give_the_errors(result):
    real = result.simulations["base"].driving_times
    real = real.assign(driving_time_s=real["driving_time_s"] + 7)
    scored = sweep(LINE, {"base": {}}, observed=real, replications=6, seed=3)
    assert list(scored.table.loc["base", ["e_p5_s", "e_p50_s"]]) == pytest.approx([7, 7])


def test_a_sweep_resumes(tmp_path, monkeypatch):
    variants = {"a": {}, "b": {"driver": "paced"}}
    first = sweep(LINE, variants, replications=2, resume=tmp_path)
    monkeypatch.setattr(
        "rail_sim.replications.batches.Order.run", lambda *_: pytest.fail("ran again")
    )
    assert sweep(LINE, variants, replications=2, resume=tmp_path).table.equals(first.table)


def test_keys_reach_settings_model_and_scenario():
    made = variant(
        {
            "driver": "tielman",
            "preset": "AU",
            "settings.top_speed_kmh": np.int64(120),
            "model.distributions.cruise_share.parameters.1": 0.05,
            "scenario.trains.*.every_s": 500,
            "scenario.rules.min_dwell_s": 10,
            f"scenario.line.stations.{LINE.line.stations[1].name}.arrival": "red",
        }
    )
    assert (made.driver, made.settings.top_speed_kmh) == ("tielman", 120)
    assert made.settings.style_shares == PRESETS["AU"].style_shares
    assert made.model.distributions["cruise_share"].parameters[1] == 0.05
    assert (made.scenario.trains[0].every_s, made.scenario.rules.min_dwell_s) == (500, 10)
    assert [station.arrival for station in made.scenario.line.stations] == ["green", "red"]
    assert variant({}).scenario == LINE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"block_length_m": 1}, "unknown key 'block_length_m'"),
        ({"driver": "robot"}, "there is no driver 'robot'"),
        ({"driver": 3}, "driver must be a name"),
        ({"preset": "Z"}, "there is no preset 'Z'"),
        ({"settings.top_speed": 1}, "unknown key `top_speed`"),
        ({"settings.supplement": -1}, "supplement must not be negative"),
        ({"model.constants.typo.value": 1}, "there is no 'typo'; choose from"),
        ({"model.distributions.cruise_share.parameters": [1, -1]}, "not parameters of a normal"),
        ({"scenario.line.block_length_m": "long"}, "line.block_length_m: it must be a number"),
        ({"scenario.line.length_m.x": 1}, "is a single value"),
        ({"scenario.trains.7.count": 1}, "no item of the list is '7'"),
    ],
)
def test_a_bad_variant_is_refused_before_any_runs(changes, message, monkeypatch):
    monkeypatch.setattr("rail_sim.replications.batches.Order.run", lambda *_: pytest.fail("ran"))
    with pytest.raises(InputError, match=f"variant 'b': .*{message}"):
        sweep(LINE, {"a": {}, "b": changes})


def test_lists_of_values_are_crossed():
    values = dict([parse_values("scenario.line.block_length_m=900, 600")])
    found = crossed({}, {"driver": ["agent", "paced"], "preset": ["A"], **values})
    assert list(found)[1:3] == ["agent, block_length_m 600", "paced, block_length_m 900"]
    assert found["paced, block_length_m 900"]["preset"] == "A"
    assert parse_values("k=[1, 2],[3, 4]") == ("k", [[1, 2], [3, 4]])
    assert parse_values("k=good,poor") == ("k", ["good", "poor"])


@pytest.mark.parametrize("name", ["every-driver-uzi", "steadier-acceleration", "shorter-blocks"])
def test_each_example_asks_a_question_and_changes_something(name):
    plan = read_plan(EXAMPLES / "sweeps" / f"{name}.toml")
    scenario, model = open_sound(plan.scenario), load_model()
    first, *others = (make_variant(each, scenario, model) for each in plan.variants.values())
    assert plan.question.startswith("What if")
    assert others
    assert first not in others


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=", "not a TOML file"),
        ('format = 2\nscenario = "x"', "format 2.*upgrade"),
        ('format = 1\nscenario = "x"\nvariants = []', "variants: it must not be empty"),
        ('format = 1\nscenario = "x"\nvariants = [{name = "a"}, {name = "a"}]', "name of its own"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.toml: .*{message}"):
        sweep(tmp_path / "plan.toml")
