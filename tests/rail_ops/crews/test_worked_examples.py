"""The examples of Abbink et al., and one on the order of teams."""

import pytest
from crew_tables import duty_table, situation, timetable, work

from driver_lab import reschedule
from rail_ops.crews.repair.rows import write_out
from rail_ops.crews.search.analyser import Analyser
from rail_ops.crews.search.exchange import Team

OTHERS = {"other_trains_driven": True}
METHODS = pytest.mark.parametrize("method", ["exchange", "best"])


def numbers(state, *trains):
    return tuple(i for i, task in enumerate(state.network.tasks) if task.train in trains)


@pytest.fixture
def tables_1_and_2():
    """With 11:41 for the paper's 11:53, which comes after the next departure."""
    trains = timetable(
        out="Rotterdam 7:45 Utrecht 8:24",
        gouda="Utrecht 9:08 Gouda 9:22",
        back="Gouda 9:32 Rotterdam 10:08",
        maassluis="Rotterdam 10:58 Maassluis 11:21",
        maassluis_back="Maassluis 11:29 Rotterdam 11:41",
        eindhoven="Rotterdam 11:47 Eindhoven 13:00",
        eindhoven_back="Eindhoven 13:32 Rotterdam 14:42",
        direct="Utrecht 9:03 Hague 9:51",
        there="Rotterdam 10:14 Hague 10:40",
        offered="Hague 10:51 Gouda 11:10",
        onward="Gouda 11:16 Rotterdam 11:38",
        too_soon="Eindhoven 9:15 Rotterdam 10:25",
    )
    table = duty_table(
        trains,
        D="Rotterdam 7:45 14:42: out, gouda, back, break Rotterdam 10:08 10:58, maassluis, "
        "maassluis_back, eindhoven, eindhoven_back",
    )
    return situation(table, trains, "9:00", OTHERS | {"labour": {"change_min": 6, "notice_min": 0}})


def test_routing_keeps_most_of_the_duty_and_passes_over_the_direct_train(tables_1_and_2):
    state, analyser = tables_1_and_2, Analyser(tables_1_and_2)
    conflict = numbers(state, "offered")
    (driver,) = analyser.candidates(conflict)
    answer = analyser.ask(driver, driver.own, conflict)
    ahead = write_out(state.router, driver, answer.completion)
    assert answer.dropped == numbers(state, "maassluis", "maassluis_back")
    assert [leg.row[:2] for leg in ahead.legs] == [
        ("drive", "gouda"),
        ("drive", "back"),
        ("ride", "there"),
        ("drive", "offered"),
        ("ride", "onward"),
        ("drive", "eindhoven"),
        ("drive", "eindhoven_back"),
    ]
    assert ahead.moves_break
    assert ahead.cost == 25 + 30


def test_that_exchange_is_declined_as_its_new_conflict_is_longer(tables_1_and_2):
    team = Team(Analyser(tables_1_and_2), tables_1_and_2.plan, 100)
    assert team.solve(numbers(tables_1_and_2, "offered")) is None
    assert len(team.announced) == 1
    free = Team(Analyser(tables_1_and_2), tables_1_and_2.plan, 100, keeps_conditions=False)
    free.solve(numbers(tables_1_and_2, "offered"))
    assert len(free.announced) > 1


def test_the_bound_refuses_without_routing(tables_1_and_2):
    analyser = Analyser(tables_1_and_2)
    assert analyser.candidates(numbers(tables_1_and_2, "too_soon")) == []
    assert analyser.requests == {"refused_by_bound": 1}


def test_a_refusal_for_a_wider_window_answers_a_narrower_one():
    trains = timetable(gone="A 7:00 B 7:30", wanted="B 10:00 A 10:30")
    table = duty_table(trains, early="A 8:00 12:00", late="A 9:00 12:00")
    state = situation(table, trains, "7:30", OTHERS)
    analyser = Analyser(state)
    assert analyser.candidates(numbers(state, "wanted")) == []
    assert (analyser.requests["routed"], analyser.requests["from_history"]) == (1, 1)


def test_the_scoreboard_of_figure_3():
    trains = timetable(
        late="X 9:00 Y 9:25 X 9:50", lost="X 10:00 Y 10:30 X 11:00", next="X 10:45 Y 11:10 X 11:30"
    )
    table = duty_table(
        trains,
        A="X 9:00 11:20: late, lost",
        B="X 9:30 11:00",
        C="X 9:30 12:00: next",
        D="X 10:30 12:00",
    )
    rules = {"drivers": {"C": {"member_factor": 0.2}, "D": {"member_factor": 0.4}}}
    state = situation(table, trains, "9:10", rules, delay=[("late", 40)])
    team = Team(Analyser(state), state.plan, 100)
    best = team.solve(numbers(state, "lost"))
    assert sorted(driver.duty.name for driver in best.changes) == ["C", "D"]
    assert best.cost == pytest.approx(15)
    # Without D, A's branch under C costs 25, as much as B's score, and is dropped.
    rules["drivers"]["D"] = {"available": False}
    state = situation(table, trains, "9:10", rules, delay=[("late", 40)])
    best = Team(Analyser(state), state.plan, 100).solve(numbers(state, "lost"))
    assert [driver.duty.name for driver in best.changes] == ["B"]


@METHODS
@pytest.mark.parametrize(
    ("minute", "member", "taker", "cost"), [(10, 25, "new", 55), (2, 5, "member", 32)]
)
def test_the_weights_choose_between_a_break_and_overtime(method, minute, member, taker, cost):
    trains = timetable(gone="X 9:00 Y 9:20 X 9:40", open="X 10:00 Y 10:30 X 11:00")
    table = duty_table(trains, member="X 9:00 10:44: gone", new="X 6:00 13:00: break X 10:15 10:45")
    rules = {"costs": {"overtime_minute": minute, "member": member}}
    result = reschedule(table, trains, "8:30", cancel=["gone"], rules=rules, method=method)
    assert list(result.takeovers["duty"]) == [taker]
    assert result.summary["cost"] == member + cost


@METHODS
def test_the_exchange_of_figure_1(method):
    trains = timetable(
        AB="A 8:00 B 8:30",
        BC="B 8:40 C 9:10",
        CD="C 9:30 D 10:00",
        DA="D 10:30 A 11:00",
        FD="F 9:40 D 10:10",
        DF="D 10:40 F 11:10",
        FC="F 8:50 C 9:15",
        BF="B 8:45 F 9:15",
    )
    table = duty_table(trains, one="A 8:00 11:00: AB, BC, CD, DA", two="F 8:30 11:10: FD, DF")
    result = reschedule(table, trains, "8:30", cancel=["BC"], rules=OTHERS, method=method)
    assert work(result, "one") == "AB, ride BF, FD, DA"
    assert work(result, "two") == "ride FC, CD, DF"
    assert result.summary["cost"] == 50


@pytest.mark.parametrize(
    ("method", "takers", "cost"), [("exchange", ["P", "S"], 100), ("best", ["Q", "P"], 70)]
)
def test_the_order_of_teams_matters_to_exchange_alone(method, takers, cost):
    trains = timetable(X="A 10:00 B 10:30 A 11:00", Y="A 10:30 B 11:00 A 11:30")
    table = duty_table(
        trains, P="A 8:00 12:00", Q="A 8:00 10:50", S="A 8:00 13:00: standby A 8:00 13:00"
    )
    result = reschedule(table, trains, "9:00", method=method)
    assert (list(result.takeovers["duty"]), result.summary["cost"]) == (takers, cost)
