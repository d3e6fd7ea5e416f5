"""The rules at a terminal, by worked examples and against theory, without the host."""

import math

import pytest
from dispatch_cases import fixed_times, oracle

from driver_lab import Strategy
from rail_ops.dispatching.local.crews import Driver, WorkRules
from rail_ops.dispatching.local.plan import Run
from rail_ops.dispatching.local.terminal import Arrival, Order, Terminal
from rail_ops.dispatching.metrics import measure
from rail_ops.dispatching.resources import first_runs, trains_needed
from rail_sim.scenario.format import clock_seconds as at

PLAN = fixed_times.plan_of(oracle.UTRECHT)
ON_LINE = {4: [1, 1, 1, 1], 5: [1, 1, 1, 2], 6: [2, 1, 1, 2], 7: [2, 1, 2, 2], 8: [2, 1, 2, 3]}


def rules(looks_home):
    return WorkRules(PLAN, ["Ut", "Hvs"], 4.5 * 3600, 1800, looks_home)


def driver(on="05:00", rested="09:00", idle="23:00"):
    return Driver(on, "Ut", at(on), at(on) + 8 * 3600, at(on) + 10 * 3600, at(rested), at(idle))


def terminal_after(**last):
    lines = [oracle.Line("A", ("X", "Y"), (600, 600), 1800)]
    plan = fixed_times.plan_of([*lines, oracle.Line("B", ("X", "Z"), (600, 600), 900)])
    terminal = Terminal("X", plan, Strategy())
    for line, time in last.items():
        terminal.depart(Order(0, plan.leaving["X"][line], at(time), None), at(time))
    return terminal


def turn(terminal, ready, lines, aboard=None):
    return terminal.turn(Arrival(1, lines[0], at(ready), lines, aboard), at(ready) - 300)


@pytest.mark.parametrize(("last", "leaves"), [("09:05", "09:35"), ("08:40", "09:20")])
def test_sync_waits_until_the_line_is_due(last, leaves):
    assert turn(terminal_after(A=last), "09:20", ["A"]).departure_s == at(leaves)


def test_dyn_takes_the_line_that_is_due_first_and_books_it():
    terminal = terminal_after(A="09:00", B="09:10")
    orders = [turn(terminal, ready, ["A", "B"]) for ready in ("09:20", "09:21")]
    found = [(order.run.line, order.departure_s) for order in orders]
    assert found == [("B", at("09:25")), ("A", at("09:30"))]


@pytest.mark.parametrize(("way_is_free", "line"), [(True, "B"), (False, "A")])
def test_without_sidings_a_train_changes_lines_only_with_a_way(way_is_free, line):
    arrival = Arrival(1, "A", at("09:20"), ["A", "B"], claim=lambda _: way_is_free)
    assert terminal_after(A="09:00", B="09:10").turn(arrival, at("09:15")).run.line == line


@pytest.mark.parametrize("station", ["Ut", "Hvs"])
def test_without_sidings_a_driver_whose_time_is_up_takes_the_train_back(station):
    terminal, aboard = Terminal(station, PLAN, Strategy(), rules(True)), driver()
    terminal.receive([aboard], at("14:55"))
    arrival = Arrival(1, "Ut-Hvs", at("15:00"), PLAN.leaving[station], aboard, lambda _: True)
    order = terminal.turn(arrival, at("14:55"))
    assert (order.run.line, order.departure_s, order.driver) == ("Ut-Hvs", at("15:00"), aboard)


def test_the_three_metrics():
    found = measure(Run("A", "X", "Y", 30, 20), [0, 30, 70, 90], [20, 22, 21, 25], (0, 120))
    assert found[:3] == pytest.approx((1, 7 / 9, 1.1))
    assert not found.died


def test_a_line_that_dies_keeps_its_frequency_and_is_noticed():
    found = measure(Run("A", "X", "Y", 30, 20), [0, 30, 60], [20] * 3, (0, 360))
    assert (found.frequency, found.supply, found.longest_gap_s, found.died) == (1, 0.25, 300, True)
    lone = measure(Run("A", "X", "Y", 30, 20), [0], [20], (0, 360))
    assert lone.frequency == 0
    assert math.isnan(lone.regularity)


@pytest.mark.parametrize(
    ("rested", "line", "leaves", "scores"),
    [
        ("09:00", "Ut-Hvs", "12:20", [3, 3]),
        ("09:00", "Ut-Hvs", "12:30", [3, 1]),
        ("09:00", "Ut-Hvs", "14:30", [1, 0]),
        ("09:00", "Ut-Hvs", "14:50", [0, 0]),
        ("07:00", "Ut-Dld", "11:10", [3, 2]),
        ("07:00", "Ut-Dld", "11:20", [2, 2]),
    ],
)
def test_availability_scores(rested, line, leaves, scores):
    who, run = driver(rested=rested), PLAN.leaving["Ut"][line]
    assert [rules(two).score(who, run, at(leaves)) for two in (False, True)] == scores


@pytest.mark.parametrize(("on", "relieved"), [("08:00", False), ("04:00", True)])
def test_only_a_higher_score_relieves_the_driver_on_board(on, relieved):
    terminal, spare, aboard = (
        Terminal("Ut", PLAN, Strategy(), rules(True)),
        driver("09:00"),
        driver(on),
    )
    terminal.receive([spare], at("11:00"))
    terminal.receive([aboard], at("11:45"))
    assert turn(terminal, "11:50", ["Ut-Hvs"], aboard).driver is (spare if relieved else aboard)


def test_a_driver_who_must_go_home_takes_the_train_along_or_else_rides():
    for turning in ("dyn", "stat"):
        terminal, late = Terminal("Hvs", PLAN, Strategy(turning), rules(True)), driver()
        home = Order(2, PLAN.leaving["Hvs"]["Ut-Hvs"], at("14:20"), driver("12:00", "12:00"))
        terminal.depart(home, at("14:20"))
        terminal.receive([late], at("14:30"))
        order = turn(terminal, "14:35", ["Hvs-Brn", "Ut-Hvs"], late)
        if turning == "dyn":  # early, so as to be back after exactly ten hours
            assert (order.run.line, order.departure_s) == ("Ut-Hvs", at("15:00") - 981)
        else:
            assert order is None
            assert terminal.depart(home, at("14:50")) == [late]


def test_the_fleet_that_theory_asks_for():
    assert trains_needed(PLAN, "stat") == 8
    assert trains_needed(PLAN, "dyn") == pytest.approx(5.339, abs=5e-4)


@pytest.mark.parametrize("trains", ON_LINE)
@pytest.mark.parametrize("timing", ["asap", "sync"])
@pytest.mark.parametrize("turning", ["stat", "dyn"])
def test_without_conflicts_it_agrees_with_the_closed_form_and_the_oracle(turning, timing, trains):
    strategy = Strategy(turning, timing)
    found = [each.frequency for each in fixed_times.long_run(PLAN, strategy, trains, 300)]
    by_line = oracle.closed_form(oracle.UTRECHT, ON_LINE[trains], turning, timing)
    assert found == pytest.approx([each for each in by_line for _ in "ab"], rel=0.005)
    starts = [(run.line, run.origin) for run in first_runs(PLAN, trains, PLAN.leaving)]
    expected = oracle.departures(oracle.UTRECHT, starts, turning, timing, 86_400)
    left = fixed_times.departures(PLAN, strategy, trains, 86_400)
    assert {(run.line, run.origin): times for run, times in left.items()} == expected
