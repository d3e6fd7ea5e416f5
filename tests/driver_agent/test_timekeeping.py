"""`agent` keeps its plan, and spends its slack as a person does. All lines are made up."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from driving import HEAVY, START, UNIT, clock, drive, hold, line, model_with
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from driver_agent import DRIVERS, Settings
from driver_agent import messages as m
from driver_lab import load_scenario, simulate
from rail_sim.layout import Layout
from rail_sim.timeline import Timeline

CASES = Path(__file__).parents[1] / "cases" / "driving"
EXACT = model_with(arrival_aim_s=0)


@cache
def case(name, driver="agent", replications=30):
    run = simulate(CASES / f"{name}.toml", driver=driver, replications=replications, calls=True)
    assert run.summary["faults"] == []
    return run


def rides(name, train):
    return case(name).driving_times.query("train == @train")


def timed(seconds, *line_args, late=0, **keys):
    calls = [{"station": "A", "departure": "06:00"}, {"station": "B", "arrival": clock(seconds)}]
    delay = (
        {"entry_delay": {"distribution": "normal", "mean_s": late, "sd_s": 1e-6}} if late else {}
    )
    return line(*line_args, train={"calls": calls, **delay}, **keys)


def test_passing_times_are_kept_wherever_the_slack_lies():
    calls = case("passing-times-ignored").calls.query("kind != 'departure'")
    assert len(calls) == 2 * 2 * 30
    assert calls.query("kind == 'pass'")["delay_s"].abs().max() < 35
    assert calls.groupby(["train", "station"])["delay_s"].median().abs().max() < 15


def test_a_weak_train_uses_its_slack():
    tight, easy, idle = (rides("weak-train-ignores-slack", f"slack-{n}") for n in (0, 25, 45))
    for each in (easy, idle):
        assert abs(each["arrival_delay_s"].median()) < 15
        assert each["arrival_delay_s"].abs().max() < 75
    assert tight["energy_kwh"].min() > easy["energy_kwh"].median() > idle["energy_kwh"].max()


def test_slack_is_used_on_a_stepped_line():
    assert abs(rides("slack-on-stepped-line", "slack-50")["arrival_delay_s"].median()) < 15


def test_a_late_metro_brakes_once_and_a_relaxed_one_takes_its_time():
    late, relaxed = (
        rides("metro-never-hurries", name) for name in ("five-minutes-late", "relaxed")
    )
    assert 53 < late["driving_time_s"].median() < 58
    assert relaxed["driving_time_s"].median() == pytest.approx(75, abs=4)
    for seed in range(10):
        run = drive(load_scenario(CASES / "metro-never-hurries.toml"), seed=seed)
        assert [point.phase for point in run.phases()].count("braking") == 1


def test_the_scatter_in_a_slow_order_is_in_proportion_to_its_limit():
    for seed in range(20):
        speeds = drive(load_scenario(CASES / "slow-order.toml"), seed=seed).kmh_between(5000, 7000)
        assert 18 < min(speeds) <= max(speeds) < 21.01


def test_an_untimed_run_is_driven_as_one_timed_at_the_minimum_plus_the_supplement():
    untimed = line((0, 40_000))
    least = Layout(untimed).trains[0].calls[1].minimum_running_time
    for supplement in (0.1, 0.3):
        settings = Settings(supplement=supplement)
        twins = untimed, timed(least * (1 + supplement), (0, 40_000))
        first, second = (drive(each, settings=settings).outcome.rides[0] for each in twins)
        assert first.driving_time_s == pytest.approx(second.driving_time_s, abs=0.1)
        assert first.energy_kwh == pytest.approx(second.energy_kwh, rel=1e-3)


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("mass", ["spread", "point"])
@pytest.mark.parametrize("name", ["paced-stalls", "run-up-stall"])
def test_no_driver_spends_slack_on_a_run_up(name, mass, driver):
    scenario = load_scenario(CASES / f"{name}.toml")
    scenario = replace(scenario, rules=replace(scenario.rules, mass=mass))
    summary = simulate(scenario, driver=driver, replications=10).summary
    assert (summary["faults"], summary["finished"]) == ([], 10)


def test_with_slack_it_coasts_before_a_restriction_a_descent_and_the_stop():
    hilly = timed(
        1130,
        (0, 30_000),
        [(0, 120), (8000, 60), (9000, 120)],
        gradients=[(18_000, -15), (21_000, 0)],
    )
    run = drive(hilly, model=EXACT).check()
    for position in (7000, 17_800, 28_500):
        assert [each.phase for each in run.points if each.position <= position][-1] == "coasting"


def test_lateness_takes_the_slack_away_bit_by_bit():
    runs = [drive(timed(760, (0, 20_000), late=late), model=EXACT) for late in (0, 60, 120, 300)]
    ridden = [run.outcome.rides[0] for run in runs]
    assert [ride.arrival_delay_s for ride in ridden[:3]] == pytest.approx([0, 0, 0], abs=6)
    assert all(np.diff([ride.energy_kwh for ride in ridden]) > 0)
    assert ridden[-1].coasting_s < 3


def test_it_makes_up_the_time_that_a_signal_cost():
    checked = timed(1300, (0, 30_000), signals_m=[30, 3000, 5000, 30_030], top=hold(5000, 330))
    ride = drive(checked, model=EXACT).check().outcome.rides[0]
    assert ride.unplanned_yellows == 1
    assert ride.arrival_delay_s == pytest.approx(0, abs=10)


def test_without_a_traction_curve_it_corrects_its_guess_on_the_way():
    def plain(send, message):
        if isinstance(message, m.TimeTable):
            message = m.TimeTable(tuple(replace(each, traction=()) for each in message.trains))
        return send(message)

    ride = drive(timed(800, (0, 20_000)), model=EXACT, through=plain).check().outcome.rides[0]
    assert ride.arrival_delay_s == pytest.approx(0, abs=15)


@given(
    st.sampled_from([UNIT, HEAVY]),
    st.integers(2, 30),
    st.lists(st.sampled_from([40, 60, 80, 100, 140]), min_size=3, max_size=3),
    st.lists(st.integers(-12, 12), min_size=4, max_size=4),
    st.floats(0.1, 0.5),
)
def test_any_feasible_arrival_is_kept(stock, km, limits, rises, slack):
    track = (0, 1000 * km), [(300 * km * at, limit) for at, limit in enumerate(limits)]
    keys = {"stock": stock, "gradients": [(250 * km * at, rise) for at, rise in enumerate(rises)]}
    planned = drive(line(*track, **keys), "flat-out").time * (1 + slack)
    run = drive(timed(planned, *track, **keys), model=EXACT, seed=km).check()
    assert run.time == pytest.approx(planned, abs=8 + 0.015 * planned)


def test_a_late_driver_brakes_for_a_slow_throat_and_only_then_for_the_platform():
    run = drive(timed(1, (0, 10_000), [(0, 160), (8800, 40)]), model=EXACT).check()
    assert min(run.kmh_between(8800, 9800)) > 38


def three(*calls, at=3000, **keys):
    calls = [
        {"station": name, **call}
        for name, call in zip("ABC", ({"departure": "06:00"}, *calls), strict=True)
    ]
    return drive(line((0, at, 20_000), train={"calls": calls}, **keys), model=EXACT).check()


def test_a_pass_on_time_leaves_an_untimed_end_as_it_was():
    limits = {"limits": [(0, 30), (3000, 140)]}
    free = drive(line((0, 20_000), **limits), model=EXACT).time
    assert three({"pass": clock(395)}, {}, **limits).time == pytest.approx(free, abs=20)


def test_a_later_planned_time_hurries_an_untimed_run():
    first = partial(three, at=12_000)
    easy = first({}, {}).time
    assert first({"departure": clock(easy + 42 - 15)}, {}).time == pytest.approx(easy - 15, abs=6)
    assert first({}, {"arrival": clock(300)}).time < easy - 20
    assert first({"departure": clock(900)}, {}).time == pytest.approx(easy)


def test_close_passes_in_whole_minutes_do_not_make_the_speed_saw():
    places = list(range(0, 24_001, 1500))
    alone = drive(line((0, 24_000)), model=EXACT)
    timeline = Timeline(alone.outcome.trajectories[0])
    minutes = np.round((timeline.passing_time(np.array(places[1:-1], float)) - START) / 60)
    calls = [{"station": chr(66 + n), "pass": clock(60 * at)} for n, at in enumerate(minutes)]
    ends = {"station": "A", "departure": "06:00"}, {"station": "Q", "arrival": clock(alone.time)}
    run = drive(line(places, train={"calls": [ends[0], *calls, ends[1]]}), model=EXACT).check()
    assert run.outcome.rides[0].energy_kwh < 1.05 * alone.outcome.rides[0].energy_kwh


def test_a_weak_train_uses_its_slack_without_being_told_its_minimum():
    def untold(send, message):
        if isinstance(message, m.TimeTable):
            (train,) = message.trains
            plan = tuple(replace(each, minimum_running_time=None) for each in train.plan)
            message = m.TimeTable((replace(train, plan=plan),))
        return send(message)

    weak = timed(1300, stock=HEAVY | {"max_power_kw": 700})
    assert drive(weak, model=EXACT, through=untold).check().time == pytest.approx(1300, abs=20)
