"""Each labour rule and kind of disruption, on a shuttle small enough to check by eye."""

import pandas as pd
import pytest
from crew_tables import duty_table, timetable, work

from driver_agent import InputError
from driver_lab import reschedule

SHUTTLE = timetable(out="A 8:00 B 8:30/8:32 C 9:00", back="C 9:20 B 9:48/9:50 A 10:20")
ALONE = duty_table(SHUTTLE, D="A 8:00 10:20: out, back")


def reasons(result):
    return dict(zip(result.uncovered["train"], result.uncovered["reason"], strict=True))


def test_a_closure_turns_trains_short_on_both_sides():
    trains = timetable(
        up="A 8:00 B 8:30 C 9:00 D 9:30", down="D 8:10 C 8:40 B 9:10 A 9:40", later="B 9:00 C 9:30"
    )
    table = duty_table(trains, idle="A 8:00 9:00")
    result = reschedule(table, trains, "7:00", close=[("C", "B", "8:30", "9:00")])
    stops = result.timetable.groupby("train")["station"].sum().to_dict()
    assert stops == {"up": "AB", "up-part2": "CD", "down": "DC", "down-part2": "BA", "later": "BC"}


def test_a_driver_turned_short_takes_the_train_back():
    result = reschedule(ALONE, SHUTTLE, "8:10", close=[("B", "C", "8:10", "9:30")])
    assert work(result, "D") == "out, back-part2"
    assert result.duties["to"].tolist() == ["A", "B", "A", "A"]
    assert result.finding == "Every task has a driver. 1 duty changes."


def test_a_timetable_that_is_already_revised_gives_the_same_plan_and_says_what_it_lacks():
    closed = reschedule(ALONE, SHUTTLE, "8:10", close=[("B", "C", "8:10", "9:30")])
    result = reschedule(ALONE, closed.timetable, "8:10")
    assert result.duties.equals(closed.duties)
    assert result.cautions[0].endswith("taken to be cancelled: back and out.")


def test_a_cancelled_train_ends_at_its_next_stop_and_a_taxi_is_the_last_way_home():
    result = reschedule(ALONE, SHUTTLE, "8:10", cancel=["out", "back"])
    assert work(result, "D") == "out, taxi"
    assert result.duties.iloc[2].tolist()[3:7] == ["B", "08:30", "A", "09:25"]
    assert (result.summary["taxis"], result.summary["cost"]) == (1, 1025)


@pytest.mark.parametrize(("late", "left"), [(10, []), (11, ["back"])])
def test_a_change_of_train_takes_ten_minutes(late, left):
    result = reschedule(ALONE, SHUTTLE, "8:10", delay=[("out", late)])
    assert list(result.uncovered["train"]) == left


def test_a_train_s_own_return_trip_takes_no_time():
    trains = SHUTTLE.assign(returns_as=["", "", "back", "", "", ""])
    result = reschedule(ALONE, trains, "8:10", delay=[("out", 20)])
    assert (work(result, "D"), result.summary["cost"]) == ("out, back", 0)
    assert "back" in set(result.timetable["returns_as"])


def test_a_tight_connection_in_the_plan_holds_until_it_gets_tighter():
    trains = timetable(out="A 8:00 C 9:00", back="C 9:04 A 10:00")
    table = duty_table(trains, D="A 8:00 10:00: out, back")
    assert reschedule(table, trains, "8:10").summary["cost"] == 0
    assert reasons(reschedule(table, trains, "8:10", delay=[("out", 1)])) == {
        "back": "no driver can get there in time"
    }


@pytest.mark.parametrize(("end", "left"), [("9:20", 0), ("9:19", 1)])
def test_a_helper_works_at_most_an_hour_longer(end, left):
    trains = timetable(loop="A 9:00 B 9:40 A 10:20")
    result = reschedule(duty_table(trains, H=f"A 6:00 {end}"), trains, "8:00")
    assert len(result.uncovered) == left
    assert all("overtime" in reason for reason in result.uncovered["reason"])


def test_overtime_does_not_pile_up_over_disruptions():
    trains = timetable(one="A 9:00 B 9:20 A 9:50")
    first = reschedule(duty_table(trains, H="A 6:00 9:00"), trains, "8:00")
    assert first.summary["overtime_min"] == 50
    more = pd.concat([first.timetable, timetable(two="A 10:00 B 10:10 A 10:20")])
    assert list(reschedule(first.duties, more, "8:30").uncovered["train"]) == ["two"]


def test_a_driver_who_is_hit_may_work_two_hours_longer():
    result = reschedule(ALONE, SHUTTLE, "8:10", delay=[("back", 120)])
    assert (work(result, "D"), result.summary["overtime_min"]) == ("out, back", 120)
    assert len(reschedule(ALONE, SHUTTLE, "8:10", delay=[("back", 121)]).uncovered) == 1


@pytest.mark.parametrize(("now", "left"), [("8:55", 0), ("8:56", 1)])
def test_a_driver_needs_five_minutes_notice(now, left):
    trains = timetable(loop="A 9:00 B 9:20 A 9:40")
    result = reschedule(duty_table(trains, H="A 6:00 10:00"), trains, now)
    assert (
        list(result.uncovered["reason"])
        == ["it leaves before 09:01, too soon for a change of driver"] * left
    )


def test_no_task_is_taken_at_the_price_of_the_only_break():
    trains = timetable(long="A 6:20 B 9:00 A 11:40")
    table = duty_table(trains, H="A 6:00 13:00: break A 9:00 9:30")
    result = reschedule(table, trains, "6:00", rules={"relief": ["A"]})
    assert "meal break" in reasons(result)["long"]


def test_a_task_that_many_can_reach_and_none_can_get_home_from_is_listed():
    trains = timetable(away="A 9:00 B 9:50")
    table = duty_table(trains, **{f"H{number}": "A 6:00 10:00" for number in range(30)})
    assert "overtime" in reasons(reschedule(table, trains, "8:00"))["away"]


def test_a_break_is_not_put_after_the_end_of_the_duty():
    trains = timetable(long="A 6:10 B 9:00 A 11:25")
    table = duty_table(trains, H="A 6:00 11:40: break A 9:00 9:30")
    result = reschedule(table, trains, "6:00", rules={"relief": ["A"]})
    assert "meal break" in reasons(result)["long"]


def test_a_break_that_the_table_leaves_unsaid_is_still_kept():
    trains = timetable(long="A 6:20 B 9:00 A 11:40", short="A 12:00 B 12:20 A 12:40")
    result = reschedule(duty_table(trains, H="A 6:00 13:00"), trains, "6:00", rules={"relief": []})
    assert (work(result, "H"), result.cautions) == ("break, short", [])


def test_a_stranded_driver_gets_a_second_break_sooner_than_break_the_rule():
    trains = timetable(out="A 6:00 B 7:00", back="B 12:00 A 13:00")
    table = duty_table(trains, D="A 6:00 13:00: out, break B 7:00 7:30, back")
    result = reschedule(table, trains, "11:50", delay=[("back", 40)])
    assert (work(result, "D"), result.summary["breaches"]) == ("out, break, break, back", {})
    again = reschedule(result.duties, result.timetable, "11:52")
    assert (again.summary["cost"], again.cautions) == (0, [])


def test_a_rule_that_cannot_be_kept_is_declared():
    result = reschedule(ALONE, SHUTTLE, "9:30", delay=[("back", 130)])
    assert result.summary["breaches"] == {"D": ["cannot be home within the overtime allowed"]}
    assert result.cautions == ["Duty D cannot be home within the overtime allowed."]


def test_only_those_who_know_the_route_drive_it():
    trains = timetable(loop="A 9:00 B 9:20 A 9:40")
    table = duty_table(trains, H="A 6:00 10:00", S="A 6:00 10:00: standby A 6:00 10:00")
    rules = {"drivers": {"H": {"knows": ["A"]}}}
    result = reschedule(table, trains, "8:00", rules=rules)
    assert (work(result, "S"), result.summary["cost"]) == ("standby, loop, standby", 75)
    rules["drivers"]["S"] = {"knows": ["A"]}
    assert "knows the route" in reasons(reschedule(table, trains, "8:00", rules=rules))["loop"]


@pytest.mark.parametrize(
    ("knows", "does", "left"), [(["A", "B", "C"], "out, back", []), (["A"], "", ["out", "back"])]
)
def test_nobody_rides_a_train_that_has_no_driver(knows, does, left):
    table = duty_table(SHUTTLE, R="A 8:00 10:20: ride out, ride back")
    result = reschedule(table, SHUTTLE, "7:00", rules={"drivers": {"R": {"knows": knows}}})
    assert (work(result, "R"), list(result.uncovered["train"])) == (does, left)


def test_a_conflict_beyond_the_horizon_is_put_off_and_listed():
    trains = timetable(soon="A 9:00 B 9:20 A 9:40", far="A 12:00 B 12:20 A 12:40")
    table = duty_table(trains, H="A 8:00 13:00")
    result = reschedule(
        table, trains, "8:00", method="exchange", rules={"search": {"horizon_min": 120}}
    )
    assert reasons(result) == {"far": "put off: it lies beyond the horizon"}
    assert (result.summary["deferred"], result.summary["cost"]) == (1, 25)


def test_the_past_stands_even_where_it_cannot_have_happened():
    late = timetable(out="A 8:00 B 8:30/8:32 C 9:25", back="C 9:20 B 9:48/9:50 A 10:20")
    result = reschedule(ALONE, late, "9:40")
    assert work(result, "D") == "out, back"
    assert "left before its driver had arrived" in result.cautions[0]
    assert reschedule(result.duties, result.timetable, "9:45").duties.equals(result.duties)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"close": [("A", "b", "8:00", "9:00")]}, "no station 'b'; did you mean 'B'"),
        ({"close": [("A", "A", "8:00", "9:00")]}, "two stations"),
        ({"close": [("A", "B", "9:00", "8:00")]}, "not after 9:00"),
        ({"close": [("A", "B", "noon", "8:00")]}, "'noon' is not a time"),
        ({"cancel": ["bak"]}, "no train 'bak'; did you mean 'back'"),
        ({"cancel": ["out"]}, "has left its last stop but one"),
        ({"delay": [("out", 5)]}, "arrived at 09:00"),
        ({"delay": [("back", float("nan"))]}, "not between 0 and 1440"),
        ({"method": "quick"}, "not exchange or best"),
        ({"rules": {"labour": {"change": 5}}}, "unknown key `change`"),
        ({"rules": {"costs": {"member": -1}}}, "costs.member"),
        ({"rules": {"drivers": {"E": {}}}}, "no duty 'E'"),
        ({"rules": {"relief": ["Z"]}}, "no station 'Z'"),
        ({"rules": {"drivers": {"D": {"knows": ["Z"]}}}}, "no station 'Z'"),
        ({"date": "2025-01-01"}, "GTFS"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        reschedule(ALONE, SHUTTLE, "9:10", **options)
