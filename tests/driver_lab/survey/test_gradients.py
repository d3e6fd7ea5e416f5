from functools import cache

import numpy as np
import pytest
from gps_logs import NOON, calling, fixes, reversed_steps, rides_of
from msgspec.structs import replace
from survey_recovery import known_line, logged_rides, score

from driver_lab import simulate
from driver_lab.studies.survey import survey_rides
from driver_lab.studies.survey.gradients import rise_at

HILLS = ((2000, 12), (5000, 0), (9000, -15), (11500, 0), (15000, 6), (20000, 0))


@cache
def ridden(gradients):
    known = known_line(0)
    known = replace(known, line=replace(known.line, gradients=gradients))
    return known, logged_rides(known, 6)


def test_known_gradients_are_recovered_from_noisy_heights_and_kept_out_of_the_train():
    known, rides = ridden(HILLS)
    (found,) = survey_rides(rides)
    middles = np.array([1000, 3500, 7000, 10250, 13000, 17500, 25000])
    assert 1000 * rise_at(found.line.gradients, middles) == pytest.approx(
        [0, 12, 0, -15, 0, 6, 0], rel=0.25
    )
    *_, traction, resistance, _ = score(known, found)
    assert 0.85 < traction < 1.05
    assert 0.8 < resistance < 1.25
    assert simulate(found, driver="flat-out").summary["finished"] == 1


@pytest.mark.parametrize("rides", [slice(3), slice(3, 6), slice(6)])
def test_none_is_invented_on_a_level_line(rides):
    assert survey_rides(ridden(())[1][rides])[0].line.gradients == ()


def climbing(folder, *rises):
    frames = (fixes(calling(3000), start=NOON + 4000 * n, step=2.0) for n in range(len(rises)))
    pairs = zip(frames, rises, strict=True)
    return rides_of(folder, *(frame.assign(height=frame["along"] * rise) for frame, rise in pairs))


def test_it_takes_three_rides_and_one_cannot_make_a_hill(tmp_path):
    assert survey_rides(climbing(tmp_path, 0.02, 0.02))[0].line.gradients == ()
    assert survey_rides(climbing(tmp_path, 1e-4, 1e-4, 1e-4, 0.03))[0].line.gradients == ()


def test_a_climb_one_way_is_a_descent_the_other(tmp_path):
    home = fixes(reversed_steps(calling(3000)), start=NOON - 4000, at=3000, step=2.0)
    rides = climbing(tmp_path, 0.02, 0.02) + rides_of(tmp_path, home.assign(alt=home["along"] / 50))
    found = sorted(each.line.gradients for each in survey_rides(rides))
    assert found == [((0, pytest.approx(rise, abs=0.3)),) for rise in (-20, 20)]
