import math

import pytest
from matrics_logs import drive, read

from driver_agent.situations import SITUATION_ATTRIBUTES
from fitting.decisions import decision_tables, join_tables, reaction_samples
from fitting.decisions.outcomes import OUTCOMES
from fitting.logs.matrics.log import ASPECTS
from fitting.logs.matrics.view import View


def rows(log, situation, *columns):
    return decision_tables(log)[situation][list(columns)].to_numpy().tolist()


def seen(log, *seconds):
    view = View(log)
    return [(ASPECTS[view.one[second]], ASPECTS[view.two[second]]) for second in seconds]


@pytest.fixture
def to_sixty(tmp_path):
    """At 30 m/s the yellow 6 comes in sight after 17 s, and is passed after 33 s."""
    actions = {0: "hold", 28: "coast", 31: "brake", 57: "hold"}
    signals = {1000: "yellow 6", 2500: "yellow 6", 4000: "green"}
    return read(tmp_path, drive(108, actions, 130, signals, {0: 140, 34: 60}))


def test_a_signal_is_expected_until_it_is_within_500_m(to_sixty):
    assert seen(to_sixty, 16, 17, 40) == [
        ("green", "green"),
        ("yellow_number", "yellow"),
        ("yellow", "red"),
    ]


def test_a_change_beyond_sight_is_not_seen_unless_the_atb_tells(tmp_path):
    signals = {100: "yellow", 1500: {0: "red", 30: "green"}}
    unaware = read(tmp_path, drive(36, {0: "hold"}, 110, signals, {0: 140, 11: 40}))
    assert [one for one, _ in seen(unaware, 20, 99, 101)] == ["red", "red", "green"]
    assert View(unaware).improved_at[-1] == pytest.approx(100.0)
    told = read(tmp_path, drive(36, {0: "hold"}, 90, signals, {0: 140, 11: 40, 30: 140}))
    assert [one for one, _ in seen(told, 29, 30)] == ["red", "yellow"]
    assert View(told).improved_at[-1] == 30.0


def test_decisions_before_a_lower_speed_have_the_attributes_of_that_moment(to_sixty):
    table = decision_tables(to_sixty)["lower_speed"]
    assert table["choice"].tolist() == ["coast", "brake"]
    assert table.iloc[1].drop(["log", "position_m"]).to_dict() == pytest.approx(
        {
            "time_s": 31,
            "current_action": "coast",
            "signal_one": "yellow_number",
            "speed_kmh": 107.676,
            "atp_difference_kmh": -32.324,
            "previous_action": "traction",
            "previous_action_time_s": 3,
            "signal_two": "yellow",
            "expected_atp_difference_kmh": 47.676,
            "expected_max_kmh": 60,
            "previous_action_distance_m": 89.865,
            "distance_m": 70.135,
            "distance_to_view_point_m": 429.865,
            "time_to_signal_s": 70.135 / 29.91,
            "signal_one_blinking": "no",
            "choice": "brake",
            "final_speed_kmh": 60.876,
            "final_over_expected_max_kmh": 0.876,
            "final_over_atp_kmh": 0.876,
            "final_atp_kmh": 60,
            "second_signal_passed": "yellow_number",
            "second_signal_speed_kmh": 60.876,
            "second_signal_atp_kmh": 60,
            "second_signal_over_max_kmh": 0.876,
        },
        abs=0.01,
    )


def test_the_onset_and_the_end_of_a_braking_for_a_yellow_are_sampled(to_sixty):
    samples = reaction_samples(to_sixty)
    assert samples["limit_onset_s"] == pytest.approx([70.135 / 29.91], abs=0.001)
    assert samples["limit_end_kmh"] == pytest.approx([0.876], abs=0.001)


def test_a_green_that_leads_to_no_decision_is_a_row_too(tmp_path):
    signals = {1000: "green", 2500: "green"}
    log = read(tmp_path, drive(72, {0: "hold", 110: "traction", 115: "hold"}, 120, signals))
    assert rows(log, "higher_speed", "time_s", "current_action", "choice") == [
        [25, "traction", "nothing"],
        [110, "traction", "traction"],
    ]


def test_a_fall_of_the_atb_at_no_signal_was_announced_by_a_sign(tmp_path):
    log = read(tmp_path, drive(126, {0: "hold", 60: "brake", 86: "hold"}, 99, atb={0: 130, 88: 80}))
    ((time, distance, choice),) = rows(log, "lower_speed", "time_s", "distance_m", "choice")
    assert (time, math.isnan(distance), choice) == (60, True, "brake")
    assert reaction_samples(log)["limit_end_kmh"] == pytest.approx([-0.8])


def test_a_red_is_approached_from_the_yellow_until_it_clears(tmp_path):
    actions = {0: "hold", 6: "brake", 12: "coast", 50: "brake", 58: "coast", 60: "traction"}
    signals = {100: "yellow", 1400: {0: "red", 55: "green"}}
    log = read(tmp_path, drive(90, actions, 70, signals, {0: 140, 5: 40, 55: 140}))
    assert rows(log, "red", "time_s", "braking_number", "choice") == [
        [6, 0, "brake"],
        [12, 1, "coast"],
        [50, 1, "brake"],
    ]
    assert rows(log, "red", "distance_m", "due_s")[0] == pytest.approx([1240, 37.1])
    assert rows(log, "higher_speed", "time_since_improvement_s", "choice") == [
        [3, "coast"],
        [5, "traction"],
    ]
    assert reaction_samples(log)["brake_release_s"] == [3.0]


def test_a_red_behind_the_platform_belongs_to_the_planned_stop(tmp_path):
    signals = {100: "yellow", 630: "red"}
    log = read(tmp_path, drive(72, {0: "hold", 10: "brake"}, 55, signals, arrives=True))
    assert rows(log, "planned_stop", "distance_m", "choice") == [[400, "brake"]]
    assert decision_tables(log)["red"].empty


def test_speeding_up_after_an_improvement_is_no_decision_about_the_stop_nearby(tmp_path):
    actions = {0: "hold", 21: "coast", 22: "traction", 32: "coast", 40: "brake"}
    signals = {50: "yellow", 450: {0: "red", 20: "green"}}
    log = read(tmp_path, drive(36, actions, 75, signals, {0: 140, 6: 40, 20: 140}, arrives=True))
    assert rows(log, "higher_speed", "time_s", "choice") == [[21, "coast"], [22, "traction"]]
    assert rows(log, "planned_stop", "time_s", "choice")[-2:] == [[32, "coast"], [40, "brake"]]


def test_a_braking_from_line_speed_is_for_the_stop_though_it_begins_beyond_1000_m(tmp_path):
    log = read(tmp_path, drive(144, {0: "hold", 90: "brake"}, 175, arrives=True))
    assert rows(log, "planned_stop", "distance_m", "choice") == [[1600, "brake"]]


@pytest.mark.parametrize(("seconds", "ends"), [(43, [-2.6]), (38, [])])
def test_an_acceleration_is_sampled_only_if_it_ends_near_the_atb_code(tmp_path, seconds, ends):
    log = read(tmp_path, drive(0, {0: "traction", seconds: "hold"}, 60, atb={0: 80}))
    assert reaction_samples(log)["acceleration_end_kmh"] == pytest.approx(ends)


def test_joined_tables_keep_their_columns_and_kinds(to_sixty):
    one = decision_tables(to_sixty)
    for situation, table in join_tables([one, one]).items():
        assert len(table) == 2 * len(one[situation])
        assert table.dtypes.to_dict() == join_tables([])[situation].dtypes.to_dict()
        assert set(SITUATION_ATTRIBUTES[situation]).isdisjoint(OUTCOMES[situation])
