import numpy as np
import pytest
from driving import HOLDING, HUMANS, PUBLISHED, clock, drive, line, model_with
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from driver_agent import PRESETS, InputError, Pace, Settings
from driver_agent.model import Node


def only(style, **settings):
    return Settings(style_shares={style: 1}, **settings)


def timed(seconds, late=0):
    arrival = {"station": "B", "arrival": clock(seconds)}
    delay = (
        {"entry_delay": {"distribution": "normal", "mean_s": late, "sd_s": 0.001}} if late else {}
    )
    return {"calls": [{"station": "A", "departure": "06:00"}, arrival], **delay}


@pytest.mark.parametrize("driver", HUMANS)
@pytest.mark.parametrize(("metres", "minutes", "kmh"), [(3500, 4, 100), (8000, 6, 120)])
def test_uzi_reaches_a_speed_and_coasts(driver, metres, minutes, kmh):
    run = drive(line((0, metres), train=timed(60 * minutes)), driver, settings=only("uzi"))
    assert 3.6 * run.first("coasting").speed == pytest.approx(kmh)
    assert "cruising" not in [point.phase for point in run.phases()]


def test_uzi_on_a_long_run_coasts_for_the_last_minutes():
    run = drive(line((0, 30_000), train=timed(1000)), "tielman", settings=only("uzi"))
    assert run.first("coasting").time - run.points[0].time == pytest.approx(1000 - 8 * 60, abs=2)


def test_alternating_stays_in_its_band():
    model = model_with(alternating_band_kmh=10, acceleration_end_kmh=0)
    run = drive(line((0, 20_000)), "tielman", model=model, settings=only("alternating"))
    turns = [(point.phase, round(3.6 * point.speed)) for point in run.phases(100, 17_000)]
    assert turns[:4] == [("coasting", 140), ("traction", 130)] * 2


@pytest.mark.parametrize(
    ("preset", "late", "coasts"), [("AU", 90, 0), ("AU", 50, 1), ("ANM", 90, 1)]
)
def test_maintain_max_holds_the_limit_when_over_a_minute_late(preset, late, coasts):
    settings = replace(PRESETS[preset], style_shares={"uzi": 1})
    run = drive(line(train=timed(360, late)), "tielman", settings=settings)
    assert (run.first("coasting").position < 7000) == coasts


def test_the_traction_lever_rises_in_steps_and_version_two_is_steeper():
    def levers(preset, seed):
        run = drive(line(), "tielman", seed=seed, settings=PRESETS[preset])
        return [each.action.traction_lever for each in run.by_rule("departure", "accelerate")]

    gentle, steep = ([levers(name, seed) for seed in range(20)] for name in ("ANM", "A NM Ac"))
    assert all(len(steps) >= 3 and steps == sorted(steps) for steps in gentle)
    assert np.mean([steps[1] for steps in steep]) > np.mean([steps[1] for steps in gentle]) + 10


def test_the_top_speed_of_a_preset():
    fast = line((0, 20_000), [(0, 160)])
    tops = [
        max(
            drive(
                fast, settings=replace(PRESETS[name], style_shares={"alternating": 1})
            ).kmh_between(0, 20_000)
        )
        for name in ("ANM", "A NM M")
    ]
    assert round(tops[1], 6) <= 140 < round(tops[0], 6)


@pytest.mark.parametrize(("compliance", "share"), [(0, 0), (0.7, 0.7), (1, 1)])
def test_speed_advice_is_followed_on_a_share_of_the_runs(compliance, share):
    advice = {"advice": [{"from_m": 0, "to_m": 6000, "speed_kmh": 70}]}
    advised = line(top=advice, train={"every_s": 1000, "count": 150})
    run = drive(advised, settings=only("alternating", advice_compliance=compliance)).check()
    tops = [
        max(p.speed for p in each.points if p.position < 6000) for each in run.outcome.trajectories
    ]
    assert np.mean(np.array(tops) < 71 / 3.6) == pytest.approx(share, abs=0.08)


@given(st.floats(allow_nan=True), st.none() | st.floats(allow_nan=True), st.floats(allow_nan=True))
def test_no_style_of_a_users_can_strand_a_train_or_speed(speed, resume, until):
    styles = {"odd": lambda run: Pace(speed, resume, until)}
    run = drive(line((0, 1500), [(0, 60)]), settings=only("odd"), styles=styles).check()
    assert max(run.kmh_between(0, 1500)) <= 65


def test_an_unknown_style_is_refused():
    with pytest.raises(InputError, match="there is no style 'eco'"):
        drive(line(), settings=only("eco"))


def with_tree(situation, root):
    trees = PUBLISHED.trees | {situation: replace(PUBLISHED.trees[situation], root=root)}
    return replace(PUBLISHED, trees=trees)


def leaf(choice):
    return Node(weights={choice: 1})


def test_a_tree_that_brakes_later_gives_a_later_onset():
    branches = {"<=": leaf("brake"), ">": leaf("coast")}
    late = Node(weights={"brake": 1}, attribute="distance_m", threshold=1300, branches=branches)
    usual, own = (
        drive(line(), "tielman", model=model, **HOLDING).check().first("braking").position
        for model in (PUBLISHED, with_tree("planned_stop", late))
    )
    assert (usual, own) == pytest.approx((10_000 - 1971, 10_000 - 1280), abs=25)


@pytest.mark.parametrize("situation", ["lower_speed", "higher_speed", "red", "planned_stop"])
@pytest.mark.parametrize("driver", HUMANS)
def test_every_tree_changes_the_driving_and_safety_still_wins(situation, driver):
    limits = [(0, 140), (5000, 60), (6000, 140)]
    holds = {"holds": [{"position_m": 12_000, "until": clock(700)}]}
    varied = line((0, 18_000), limits, signals_m=[30, 9500, 12_000, 18_030], top=holds)
    wrong = with_tree(situation, leaf("coast" if situation == "higher_speed" else "traction"))
    usual, own = (drive(varied, driver, model=model, **HOLDING) for model in (PUBLISHED, wrong))
    assert own.check().points != usual.points
    if situation in ("red", "planned_stop"):
        assert own.by_rule("safety", "braking curve")
        assert not usual.by_rule("safety", "braking curve")
