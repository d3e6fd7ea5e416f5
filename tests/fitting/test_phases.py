from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_runs import DRAG, level, made_run, moves

from fitting.phases import Course, phases_of

CORNERS = moves((100, 0.6), (None, 60), (80, DRAG), (35, 0.4), (30, DRAG), (0, 0.5))
KINDS = ["traction", "cruising", "coasting", "braking", "coasting", "braking"]


def phases(run):
    return phases_of(Course(run))


@pytest.mark.parametrize("seed", range(5))
def test_phases_are_found_to_within_seconds_in_noisy_speeds(seed):
    found = phases(made_run(CORNERS, level(), noise=0.1, seed=seed))
    assert [phase.kind for phase in found] == KINDS
    for phase, (time, kmh) in zip(found, CORNERS[1:], strict=True):
        assert phase.end_s == pytest.approx(time, abs=4 if phase.kind == "cruising" else 1.5)
        assert phase.end_speed * 3.6 == pytest.approx(kmh, abs=1)


def test_a_known_gradient_is_neither_braking_nor_traction():
    run = made_run(moves((100, 0.6), (60, 0.2), (90, 0.1), (0, 0.7)), level())
    ends = [phase.end_m for phase in phases(run)]
    assert [phase.kind for phase in phases(run)] == ["traction", "braking", "traction", "braking"]
    hills = replace(level(), gradients=((ends[0], 0.016), (ends[1], -0.016), (ends[2], 0.0)))
    assert [p.kind for p in phases(replace(run, surroundings=hills))] == KINDS[::2][:2] + KINDS[-1:]


def test_logged_levers_overrule_the_speed():
    run = made_run(moves((72, 1.0), (54, DRAG), (0, 0.5)), level())
    time = run.fixes["time_s"]
    fixes = run.fixes.assign(traction_lever=100.0 * (time < 20), brake_lever=5.0 * (time >= 70))
    twice = pd.concat([fixes, fixes.iloc[[20]]]).sort_values("time_s")
    found = phases(replace(run, fixes=twice))
    assert [(each.kind, each.end_s) for each in found] == [
        ("traction", 20),
        ("coasting", 70),
        ("braking", pytest.approx(150)),
    ]


def test_a_stop_that_shows_only_as_a_gap_is_standing():
    found = phases(made_run(moves((72, 0.5), (0, 0.5), (None, 90), (72, 0.5), (0, 0.5)), noise=0.1))
    assert [p.kind for p in found] == ["traction", "braking", "standing", "traction", "braking"]
    assert found[2].duration == pytest.approx(90, abs=2)
    assert np.array_equal([p.start_s for p in found[1:]], [p.end_s for p in found[:-1]])
