"""What trains are measured to do on unhindered rides, against what the model says."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from driving import HOLDING, PUBLISHED, UNIT, Drive, drive, hold, line
from scipy import stats

from driver_agent import Pace, Settings
from rail_sim.hosts.outcome import Outcome

RIDES = 300
ALONE = {"every_s": 3000, "count": RIDES}
CRUISE = Settings(style_shares={"cruise_and_coast": 1})


def assert_follows(values, name, high=np.inf):
    law = PUBLISHED.distributions[name]
    first, second = law.parameters
    plain = {
        "gamma": stats.gamma(first, scale=second),
        "lognormal": stats.lognorm(second, scale=np.exp(first)),
        "normal": stats.norm(first, second),
        "uniform": stats.uniform(first, second - first),
    }[law.family]
    drawn = law.shift + law.scale * plain.rvs(200_000, random_state=1)
    low = -np.inf if law.low is None else law.low
    high = high if law.high is None else min(high, law.high)
    assert len(values) >= RIDES / 2
    assert stats.ks_2samp(values, drawn[(drawn >= low) & (drawn <= high)]).pvalue > 0.005


def each_train(run):
    return [Drive(Outcome(trajectories=[each]), [], []) for each in run.outcome.trajectories]


def due(point, stop):
    return (stop - point.position - point.speed**2 / (2 * UNIT["max_deceleration"])) / point.speed


@cache
def to_a_platform(driver, limit=140):
    return each_train(drive(line(limits=[(0, limit)], train=ALONE), driver, **HOLDING).check())


def test_end_of_the_acceleration():
    ends = [3.6 * train.first("cruising").speed - 140 for train in to_a_platform("tielman")]
    assert_follows(ends, "acceleration_end_kmh")


def test_pace_of_the_agent():
    shares = [3.6 * train.first("cruising").speed / 140 for train in to_a_platform("agent")]
    assert_follows(shares, "pace_share", 145 / 140)


def test_the_thesis_driver_brakes_at_the_scout_sign():
    before = [10_000 - train.first("braking").position for train in to_a_platform("tielman")]
    assert before == pytest.approx([4.939 * 140**1.212] * RIDES, abs=8)


def test_the_thesis_driver_draws_an_onset_when_far_under_the_limit():
    slow = HOLDING["settings"]
    styles = {"hold": lambda run: Pace(60 / 3.6)}
    trains = each_train(drive(line(train=ALONE), "tielman", settings=slow, styles=styles).check())
    assert_follows([due(train.first("braking"), 10_000) for train in trains], "stop_onset_due_s")


def test_the_agent_draws_an_onset_every_time():
    onsets = [due(train.first("braking"), 10_000) for train in to_a_platform("agent", 80)]
    assert_follows(onsets, "stop_onset_due_s")


@pytest.mark.parametrize("driver", ["agent", "tielman"])
def test_a_stop_is_two_brakings_with_a_coast_between(driver):
    ends = []
    for train in to_a_platform(driver):
        phases = train.phases(train.first("braking").position)
        if [point.phase for point in phases[:3]] == ["braking", "coasting", "braking"]:
            ends.append(3.6 * phases[1].speed)
        assert train.points[-1].position == pytest.approx(10_000, abs=1)
    assert_follows(ends, "stop_first_end_kmh")


def test_fall_in_due_and_scatter_of_the_final_onset():
    falls, scatters = [], []
    for train in to_a_platform("tielman"):
        first, coast, *rest = train.phases(train.first("braking").position)
        if coast.phase == "coasting":
            final = rest[0]
            left = 10_000 - coast.position
            falls.append(due(first, 10_000) - (left - 47.09) / 10.811)
            scatters.append(10_000 - final.position - (6.7139 * 3.6 * final.speed - 104.51))
    # A stop whose draws leave no room for a coast shows neither, so the tails are cut.
    assert np.median(falls) == pytest.approx(8.0, abs=3)
    assert stats.iqr(falls) == pytest.approx(12.1, rel=0.25)
    assert np.median(scatters) == pytest.approx(0, abs=8)
    assert stats.iqr(scatters) == pytest.approx(46.9, rel=0.25)


def test_onset_and_end_of_the_braking_for_a_lower_limit():
    lower = line((0, 16_000), [(0, 140), (9000, 80)], train=ALONE)
    run = drive(lower, "tielman", **HOLDING).check()
    sign = next(message for message, _ in run.exchanges if hasattr(message, "signs")).signs[0]
    brakings = [
        (train.first("braking"), train.first("cruising", 8000)) for train in each_train(run)
    ]
    ahead = [(sign.position - onset.position) / onset.speed for onset, _ in brakings]
    assert_follows(ahead, "limit_onset_s")
    assert_follows([3.6 * end.speed - 80 for _, end in brakings], "limit_end_kmh")
    assert [end.position for _, end in brakings] == pytest.approx([8995] * RIDES, abs=3)


def test_end_of_the_first_braking_for_a_red():
    held = line(signals_m=[30, 5000, 7500, 10_030], top=hold(7500, 900))
    runs = [drive(held, "tielman", seed=seed, **HOLDING) for seed in range(RIDES)]
    ends = [run.by_rule("red", "first braking")[0].action.target_speed * 3.6 for run in runs]
    assert_follows(ends, "red_first_end_kmh")
    for run, end in zip(runs, ends, strict=True):
        assert min(abs(3.6 * point.speed - end) for point in run.points) < 0.4


def test_release_of_the_brake():
    signals = [30, 6000, 7400, 14_030]
    passes = drive(line((0, 14_000), signals_m=signals), "tielman", **HOLDING)
    clears = next(point.time for point in passes.points if point.position > 6000) - 21_600 + 22
    held = line((0, 14_000), signals_m=signals, top=hold(7400, clears))
    times = []
    for seed in range(RIDES):
        run = drive(held, "tielman", seed=seed, **HOLDING)
        during = [point for point in run.points if point.time <= 21_600 + clears + 1e-3][-1]
        if during.phase == "braking" and 6000 < during.position < 7400:
            later = [point for point in run.phases(during.position) if point.time > during.time]
            times.append(later[0].time - 21_600 - clears)
    assert_follows(times, "brake_release_s")


def test_cruise_share():
    trains = each_train(drive(line((0, 30_000), train=ALONE), "tielman", settings=CRUISE))
    shares = np.array([train.first("coasting").position / 30_000 for train in trains])
    assert_follows(shares[shares < 0.93], "cruise_share", 0.93)


def test_style_shares_as_seen_in_the_trajectories():
    def style(train):
        phases = [point.phase for point in train.phases(0, 9000)]
        if phases.count("traction") > 1 and 3.6 * train.first("coasting").speed > 134:
            return "alternating"
        return "uzi" if 3.6 * train.first("coasting").speed == pytest.approx(130) else "cruise"

    run = drive(line((0, 12_000), train=ALONE | {"count": 1000}), "tielman")
    seen = Counter(style(train) for train in each_train(run))
    shares = [seen[name] / 1000 for name in ("cruise", "uzi", "alternating")]
    assert shares == pytest.approx([0.55, 0.20, 0.25], abs=0.04)
