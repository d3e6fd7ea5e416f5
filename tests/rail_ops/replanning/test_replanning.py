"""From a scenario to tables, plans and drivers."""

from pathlib import Path

import msgspec
import numpy as np
import pandas as pd
import pytest
from commands import driver_agent
from random_networks import random_network
from replan_cases.railways import greatest_overlap, median_arrivals, random_timetable

from driver_agent import InputError
from driver_lab import load_scenario, replan, report, scenario_from
from rail_sim.layout import Layout

EXAMPLES = Path(__file__).parents[3] / "examples"
QUICK = {"replications": 0, "supplement": 0.05}


def den_helder(count=2, **changes):
    tables = msgspec.to_builtins(load_scenario(EXAMPLES / "den-helder.toml"))
    tables["trains"] = [train | {"count": count} for train in tables["trains"]]
    return tables | changes


def arrival_at(pieces, late):
    row = pieces[pieces["late_until_s"] >= late].to_numpy()[0]
    return np.interp(late, row[:2], row[2:])


def trains_of(scenario):
    return {train.name: train for train in scenario.trains}


@pytest.fixture(scope="module")
def north():
    return replan(scenario_from(den_helder()), "north-1", replications=0)


def test_the_crossing_moves_to_schagen_later_the_more_a_rule_may_hold(north):
    first = north.tipping_points.groupby("kind", sort=False).first()
    assert list(first.index) == ["no_hold", "short_hold", "least_delay", "last_chance"]
    assert set(map(tuple, first[["order", "other_train", "station"]].to_numpy())) == {
        ("cross", "south-1", "Schagen")
    }
    assert first["late_s"].is_monotonic_increasing
    assert first["late_s"]["short_hold"] == first["late_s"]["no_hold"] + 180


def test_the_pieces_join_and_holding_never_makes_the_train_later(north):
    for pieces in north.curves.values():
        assert [*pieces["late_from_s"], 3600] == [0, *pieces["late_until_s"]]
    found = {
        kind: np.array([arrival_at(pieces, late) for late in range(0, 3601, 20)])
        for kind, pieces in north.curves.items()
    }
    assert (np.diff(found["last_chance"]) >= 0).all()
    assert all((found["last_chance"] <= each).all() for each in found.values())
    assert all((each <= found["no_hold"]).all() for each in found.values())


def test_a_train_on_time_keeps_its_timetable(north):
    plan = trains_of(north.plan(0))
    assert set(plan) == {"north-1", "north-2", "south"}
    departures = [call.departure for call in plan["north-1"].calls]
    assert departures == ["08:28:00", "08:37:00", "08:44:00", None]
    assert plan["north-1"].calls[-1].arrival == "08:48:00"


def test_a_plan_is_free_of_conflicts_and_drivers_keep_its_promise(north):
    for late in (500, north.handling["late_from_s"][1]):
        plan = north.plan(late)
        assert greatest_overlap(plan) <= 1
        driven = median_arrivals(plan, 3)
        assert driven["north-1"] == pytest.approx(arrival_at(north.arrivals, late), abs=60)


def test_a_held_train_leaves_as_late_as_the_table_says(north):
    [row] = north.holds.query("late_from_s < 500 <= late_until_s").itertuples()
    hold = round(np.interp(500, row[1:3], row[5:7]))
    assert (row.train, row.station) == ("south-1", "Anna Paulowna")
    leaves = trains_of(north.plan(500))["south-1"].calls[2].departure
    assert pd.Timedelta(leaves) == pd.Timedelta("08:37:00") + pd.Timedelta(seconds=hold)


def test_drivers_find_the_new_order_worse_at_the_first_tipping_point_and_better_at_the_last():
    result = replan(
        scenario_from(den_helder()), "north-1", until_s=900, replications=2, supplement=0.05
    )
    chances = result.tipping_points.groupby("kind")["chance_better"].first()
    assert (chances["no_hold"], chances["last_chance"]) == (0, 1)


def test_by_default_only_so_much_is_driven_and_the_rest_is_named(monkeypatch):
    monkeypatch.setattr("rail_ops.replanning.replanning._DRIVEN_KM", 1)
    monkeypatch.setattr("rail_ops.replanning.replanning._REPLICATIONS", 1)
    result = replan(scenario_from(den_helder(1)), "north-1", until_s=400, supplement=0.05)
    assert list(result.tipping_points["chance_better"].isna()) == [False, True]
    assert "were not driven" in result.cautions[0]


def test_a_train_waits_for_a_closure_to_end():
    closure = {"tracks": ["Sgn - Ana"], "from": "08:50", "until": "13:00"}
    result = replan(scenario_from(den_helder(1, closures=[closure])), "north-1", **QUICK)
    assert "wait for the end of the closure at Schagen" in result.handling["action"].iloc[-1]
    assert result.arrivals["arrival_from_s"].iloc[-1] > 13 * 3600


def overtaking(loop_m):
    """A slow train that passes Brill, with a fast one behind it."""
    tracks = [
        ("a", "0", "1", 900, "Aden"),
        ("west", "1", "2", 12_000, None),
        ("main", "2", "3", loop_m, "Brill"),
        ("loop", "2", "3", loop_m, "Brill"),
        ("east", "3", "4", 12_000, None),
        ("c", "4", "5", 900, "Cole"),
    ]
    keys = ("name", "from", "to", "length_m", "station")
    common = {"speed_limits": [[0, 140]], "direction": "up"}
    tracks = [
        dict(zip(keys, each, strict=True)) | common | ({"platform": each[0]} if each[4] else {})
        for each in tracks
    ]
    trains = [
        {
            "name": stock,
            "stock": stock,
            "calls": [{"station": "Aden", "departure": time}, {"station": "Cole"}],
        }
        for stock, time in (("freight", "08:00"), ("intercity", "08:26"))
    ]
    return scenario_from({"format": 2, "network": {"tracks": tracks}, "trains": trains})


@pytest.mark.parametrize(("loop_m", "station"), [(700, "Brill"), (200, "Aden")])
def test_a_train_is_overtaken_only_where_it_fits(loop_m, station):
    result = replan(overtaking(loop_m), "freight", rigid=True, **QUICK)
    first = result.tipping_points.iloc[0]
    assert (first["order"], first["other_train"], first["station"]) == (
        "behind",
        "intercity",
        station,
    )


def test_the_next_train_of_the_vehicle_waits_for_it_until_it_needs_another():
    result = replan(EXAMPLES / "passing-loop.toml", "up-2", **QUICK)
    last = result.handling["late_until_s"][0]
    assert "down again-2 at Cole" in result.handling["holds"][0]
    assert trains_of(result.plan(last))["up-2"].becomes == "down again-2"
    assert result.handling["stock"][1] == "down again-2 needs another vehicle"
    assert trains_of(result.plan(last + 1))["up-2"].becomes is None
    assert trains_of(result.plan(last))["up-2"].entry_delay is None


def test_once_its_turn_is_lost_a_train_takes_any_platform():
    result = replan(EXAMPLES / "passing-loop.toml", "up-1", late_s=900, **QUICK)
    assert result.summary["arrival_s"] < 8 * 3600 + 32 * 60
    assert len(result.cautions) == 0


def test_a_train_that_comes_back_is_told_the_station_at_which_it_waits():
    out = {"station": "Aden", "departure": "08:00"}
    turn = {"station": "Brill", "platform": "1", "arrival": "08:08", "departure": "08:13"}
    shuttle = [out, turn, {"station": "Aden", "arrival": "08:21"}]
    call = {"station": "Brill", "platform": "2", "arrival": "08:20", "departure": "08:23"}
    down = [{"station": "Cole", "departure": "08:12"}, call, {"station": "Aden", "platform": "2"}]
    tables = msgspec.to_builtins(load_scenario(EXAMPLES / "passing-loop.toml"))
    tables["trains"] = [
        {"name": name, "stock": "sprinter", "calls": calls}
        for name, calls in (("shuttle", shuttle), ("down", down))
    ]
    result = replan(scenario_from(tables), "shuttle", rigid=True, until_s=700, **QUICK)
    assert result.handling["action"].iloc[-1] == "go behind down from Brill"


def test_on_a_line_a_conflict_of_the_timetable_itself_is_named():
    result = replan(EXAMPLES / "congested.toml", "S-4", **QUICK)
    assert "Even on time, S-4 needs track at the same time as" in result.cautions[0]
    assert "may be later than promised" in result.cautions[1]
    assert result.tipping_points["station"].iloc[0] == "Aden"


@pytest.mark.parametrize("seed", [8])
def test_plans_on_random_networks_move_no_train_into_another(seed):
    scenario = random_timetable(seed)
    result = replan(scenario, "T3", until_s=1200, **QUICK)
    assert max(greatest_overlap(result.plan(late)) for late in (380, 760)) <= 1


@pytest.mark.parametrize(("seed", "train"), [(24, "T0 back-3"), (6, "T4 back-1"), (22, "T5-2")])
def test_timetables_that_cannot_be_kept_still_give_sound_plans(seed, train):
    """A train overhangs where it turns, a turn is never made, and a call is never on time."""
    result = replan(random_network(seed)[0].scenario, train, until_s=900, **QUICK)
    for late in (0, 450, 900):
        planned = next(each for each in Layout(result.plan(late)).trains if each.name == train)
        assert planned.calls[0].departure >= result.summary["departure_s"] + late


def test_the_command_writes_the_tables_and_the_plan(tmp_path):
    arguments = (EXAMPLES / "den-helder.toml", "--train", "south-5", "--out", tmp_path)
    quick = ("--replications", 0, "--supplement", 0.05, "--no-report", "--rigid")
    done = driver_agent("replan", *arguments, *quick, "--late", 4000)
    assert (done.status, "No train is held." in done.out) == (0, True)
    pieces = pd.read_csv(tmp_path / "arrivals.csv")
    assert list(pieces) == ["late_from_s", "late_until_s", "arrival_from_s", "arrival_until_s"]
    assert pieces["late_until_s"].iloc[-1] == 4000
    points = pd.read_csv(tmp_path / "tipping_points.csv")
    assert list(points)[:4] == ["kind", "late_s", "other_train", "station"]
    assert set(points["kind"]) == {"no_hold"}
    assert (
        trains_of(load_scenario(tmp_path / "scenario.toml"))["south-5"].calls[0].departure
        == "11:32:40"
    )


def test_the_report_leads_with_the_finding_and_keeps_names_as_text():
    tables = den_helder(1)
    tables["trains"][1]["name"] = "<b>"
    result = replan(scenario_from(tables), "north-1", late_s=400, **QUICK)
    page = report.replanning_report(result)
    assert "Hold &lt;b&gt;-1 at Anna Paulowna" in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("train", "settings", "message"),
    [
        ("east", {}, "there is no train 'east'; choose from north-1"),
        ("north", {}, "'north' is a series; choose one of its trains: north-1"),
        ("north-1", {"late_s": -1}, "the delay must be from 0 to 86,400"),
        ("north-1", {"late_s": float("nan")}, "the delay must be from"),
        ("north-1", {"until_s": 1e9}, "the last delay must be from"),
        ("north-1", {"rule": "best"}, "there is no rule 'best'"),
    ],
)
def test_bad_input_is_refused_with_the_reason(train, settings, message):
    with pytest.raises(InputError, match=message):
        replan(EXAMPLES / "den-helder.toml", train, **settings)


@pytest.mark.parametrize("settings", [{"rigid": True}, {"max_hold_s": 0}])
def test_a_rule_that_holds_trains_is_refused_where_none_may_be_held(settings):
    with pytest.raises(InputError, match="let none be held"):
        replan(EXAMPLES / "den-helder.toml", "north-1", rule="least_delay", **settings, **QUICK)
