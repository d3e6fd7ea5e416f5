"""Checks and habits come back from synthetic logs, and none is invented."""

from functools import cache

import pytest
from msgspec.structs import replace
from places_recovery import CHECK, EASE, PACE, found, learned_from, marked_line, plain_line

from driver_lab import load_scenario, simulate
from fitting.distributions.curves import moments

RIDES = 20


@cache
def learned(marked):
    return learned_from(marked_line() if marked else plain_line(), RIDES, seed=0)


def test_a_known_check_and_known_habits_are_recovered():
    seen = found(learned(True).lines[0])
    assert seen["check position_m"] == pytest.approx(CHECK.position_m, abs=50)
    assert seen["check share"] == pytest.approx(CHECK.share, abs=0.15)
    assert seen["check mean_s"] == pytest.approx(CHECK.red_for.mean_s, rel=0.25)
    assert seen["pace"] == pytest.approx(PACE.pace, abs=0.12)
    assert seen["ease above the others"] == pytest.approx(EASE.ease, abs=0.05)
    assert (seen["other checks' share"], seen["other paces"]) == (0, 0)


def test_none_is_invented():
    (line,) = learned(False).lines
    assert (line.checks, line.habits) == ((), ())


def test_checks_stay_out_of_the_drivers_parameters():
    aims = [
        moments(learned(marked).model.distributions["arrival_aim_s"]) for marked in (True, False)
    ]
    assert aims[0][1] < 1.35 * aims[1][1]


def test_the_learned_line_drives_as_the_true_one_and_still_follows_its_limits(tmp_path):
    (tmp_path / "line.toml").write_text(learned(True).lines[0].to_toml())
    line = load_scenario(tmp_path / "line.toml")

    def medians(scenario, **model):
        rides = simulate(replace(scenario, checks=()), replications=40, seed=5, **model)
        return rides.driving_times.groupby("to")["driving_time_s"].median()

    again = medians(line, model=learned(True).model)
    assert list(again) == pytest.approx(list(medians(marked_line())), rel=0.05)
    slower = replace(line, line=replace(line.line, speed_limits=((0, 70),)))
    assert (medians(slower, model=learned(True).model) > 1.1 * again).all()
