"""Random railways against oracles that share no code with the search."""

from dataclasses import replace
from random import Random

import pytest
from crew_cases import checker, made_up, orlib, trials
from crew_tables import situation

from driver_lab import duties, reschedule
from rail_ops.crews.disruptions import Closure
from rail_ops.crews.search.analyser import Analyser
from rail_ops.crews.search.exchange import Team, conflicts


@pytest.fixture(scope="module")
def railways():
    timetables = [made_up.railway(seed, 2, 11) for seed in range(4)]
    return [(each, duties(each)) for each in timetables]


def test_generated_duties_are_legal_and_cover_every_task(railways):
    for timetable, made in railways:
        assert checker.planning_faults(timetable, made.duties, made.uncovered) == []
        assert made.uncovered.empty


def test_duties_from_one_base_get_there_and_back_by_train_or_taxi(railways):
    timetable = railways[0][0]
    rules = {"bases": ["B"], "labour": {"sign_on_min": 15, "sign_off_min": 5}}
    made = duties(timetable, rules=rules)
    assert (made.summary["bases"], made.summary["taxis"] > 0) == (1, True)
    assert checker.planning_faults(timetable, made.duties, made.uncovered) == []
    for seed in range(3):
        for result, faults in trials.checked(
            timetable, made.duties, Random(seed), (6, 15), "exchange"
        ):
            assert [fault for fault in faults if not trials.is_declared(fault, result)] == []


@pytest.mark.parametrize("now", ["05:00", "10:17", "23:00"])
def test_no_disruption_means_no_change(railways, now):
    timetable, made = railways[0]
    result = reschedule(made.duties, timetable, now)
    assert result.duties.equals(made.duties)
    assert result.summary["cost"] == 0


@pytest.mark.parametrize("seed", range(12))
def test_one_disruption_after_another_breaks_no_rule(railways, seed):
    timetable, made = railways[seed % len(railways)]
    method = "exchange" if seed > 2 else "best"
    for result, faults in trials.checked(timetable, made.duties, Random(seed), (8, 11, 14), method):
        assert [fault for fault in faults if not trials.is_declared(fault, result)] == []
        assert result.summary["cost"] <= result.summary["exchange_cost"]


def test_the_checker_finds_what_is_wrong(railways):
    timetable, made = railways[0]
    result = reschedule(made.duties, timetable, "10:00")
    table = result.duties
    drive, rest = (table.index[table["kind"] == kind][0] for kind in ("drive", "break"))

    def faults(**changes):
        return " ".join(checker.repair_faults(made.duties, replace(result, **changes), "10:00"))

    def altered(row, column, value):
        return table.assign(**{column: table[column].mask(table.index == row, value)})

    assert faults() == ""
    assert "has 0 drivers" in faults(duties=altered(drive, "kind", "ride"))
    assert "has lost its past" in faults(duties=table.drop(drive))
    assert "does not join" in faults(duties=table.drop(drive))
    assert "does not run" in faults(duties=altered(drive, "train", "none"))
    assert "no legal break" in faults(duties=table.drop(rest))
    assert "ends too late" in faults(duties=altered(table.index[-1], "arrival", "30:00"))
    assert "the cost is" in faults(summary=result.summary | {"cost": 25})


@pytest.mark.parametrize("seed", [2, 7, 13])
def test_best_finds_the_exact_optimum_of_a_small_case(seed):
    costs = trials.against_the_optimum(seed)
    assert costs["optimum"] > 0
    assert costs["best"] == pytest.approx(costs["optimum"])
    assert costs["best"] <= costs["exchange"]


def test_neighbourhoods_improve_a_case_too_large_to_take_whole():
    timetable = made_up.railway(5, 4, 8, (30,))
    made, events = duties(timetable), made_up.disruption(timetable, Random(1), 8, 10)
    result = reschedule(made.duties, timetable, rules={"search": {"rounds": 40}}, **events)
    assert result.summary["duties"] > 24
    assert result.summary["cost"] < result.summary["exchange_cost"]
    assert checker.repair_faults(made.duties, result, events["now"]) == []


def test_scoreboard_bounds_history_and_queue_do_not_change_a_team_s_cost(railways):
    solved = 0
    for seed in range(12):
        timetable, made = railways[seed % len(railways)]
        events = made_up.disruption(timetable, Random(seed), 8, 14)
        events["close"] = [Closure(*each) for each in events.get("close", ())]
        state = situation(made.duties, timetable, **events)
        for conflict in conflicts(state, state.plan):
            quick, slow = (
                Team(
                    Analyser(state, shortcuts=is_quick), state.plan, 10**6,
                    has_scoreboard=is_quick, shuns_repeats=False,
                ).solve(conflict)
                for is_quick in (True, False)
            )  # fmt: skip
            assert (quick and quick.cost) == (slow and pytest.approx(slow.cost))
            solved += quick is not None
    assert solved > 10


@pytest.mark.parametrize(("crews", "optimum"), [(31, 1872), (27, 3139)])
def test_the_covering_model_gives_published_optima(shared_data, crews, optimum):
    assert orlib.least_cost(shared_data / "crews", 50, crews) == optimum
