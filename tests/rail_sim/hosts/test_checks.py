"""Signal checks and local habits, as the host plays them and the driver takes them."""

import pandas as pd
import pytest
from commands import driver_agent
from driving import HEAVY, clock, drive, line, model_with

from driver_agent import DRIVERS, InputError
from driver_lab import simulate

EXACT = model_with(arrival_aim_s=0)
SIGNALLED = {"signals_m": [30, 2000, 4000, 6000, 8000, 10_030]}


def check(position=6000, share=1, seconds=150):
    red_for = {"distribution": "normal", "mean_s": seconds, "sd_s": 1e-6}
    return {"share": share, "red_for": red_for} | ({"position_m": position} if position else {})


def checked(*checks, rules=(), **keys):
    return line(top={"checks": checks, "rules": dict(rules)}, **keys)


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("signals", [{}, SIGNALLED], ids=["alone", "signalled"])
def test_a_check_is_a_red_signal_for_its_time_from_the_yellow(driver, signals):
    run = drive(checked(check(seconds=300), **signals), driver).check()
    waits = run.first("standing", after=100)
    assert 5900 < waits.position < 6000
    views = run.outcome.trajectories[0].views
    warned = next(view.time for view in views if view.signals and view.signals[0].aspect == "red")
    assert run.first("traction", after=waits.position).time - warned == pytest.approx(305, abs=5.1)
    ride = run.outcome.rides[0]
    assert (ride.unplanned_yellows, ride.unplanned_reds) == (1, 1)


def test_a_short_check_only_slows_the_train():
    speeds = drive(checked(check(seconds=25))).check().kmh_between(3000, 8000)
    assert 40 < min(speeds) < 110 < speeds[-1]


def test_it_meets_its_share_of_the_trains_and_changes_no_other():
    with_, without = (
        simulate(each, replications=150).driving_times
        for each in (checked(check(share=0.3)), line())
    )
    met = with_["unplanned_yellows"] > 0
    assert met.mean() == pytest.approx(0.3, abs=0.09)
    pd.testing.assert_frame_equal(with_[~met], without[~met])


def test_without_a_position_it_stands_before_every_stop():
    run = drive(checked(check(None, seconds=400), stations=(0, 4000, 10_000))).check()
    stands = [point.position for point in run.phases(1) if point.phase == "standing"]
    assert stands == pytest.approx([3590, 4000, 9590, 10_000], abs=15)


@pytest.mark.parametrize("signals", [{}, SIGNALLED], ids=["alone", "signalled"])
def test_a_train_that_may_not_leave_on_yellow_is_not_kept_for_ever(signals):
    rules = {"departs_on_better_than_yellow": True}
    ride = drive(checked(check(900), rules=rules, **signals)).check().outcome.rides[0]
    assert ride.departure_delay_s == pytest.approx(150)


def test_checks_can_be_switched_off(tmp_path):
    assert drive(checked(check(), rules={"checks": False})).time == drive(line()).time
    (tmp_path / "line.toml").write_text(checked(check()).to_toml())
    for flags, yellows in (([], 1), (["--no-checks"], 0)):
        assert (
            driver_agent("simulate", tmp_path / "line.toml", *flags, "--out", tmp_path).status == 0
        )
        assert pd.read_csv(tmp_path / "driving_times.csv")["unplanned_yellows"][0] == yellows


def test_sumo_plays_them_too():
    pytest.importorskip("libsumo", reason="needs the extra `sumo`")
    for signals in ({}, SIGNALLED):
        runs = [simulate(checked(check(), **signals), host=host) for host in ("builtin", "sumo")]
        times = [run.driving_times["driving_time_s"][0] for run in runs]
        assert (runs[1].summary["faults"], times[1]) == ([], pytest.approx(times[0], rel=0.02))


def habitual(*habits, rules=(), **keys):
    return line(top={"habits": habits, "rules": dict(rules)}, **keys)


def test_a_pace_is_a_share_of_whatever_the_limit_is_and_costs_its_time():
    slow = {"from_m": 4000, "to_m": 6000, "pace": 0.5}
    for limit in (100, 140):
        run = drive(habitual(slow, limits=[(0, limit)]), model=EXACT).check()
        assert run.kmh_at(5000) == pytest.approx(limit / 2, rel=0.1)
        assert run.time > drive(line(limits=[(0, limit)]), model=EXACT).time + 40
    assert drive(habitual(slow), "flat-out").time == drive(line(), "flat-out").time
    assert drive(habitual(slow, rules={"habits": False})).time == drive(line()).time


def test_an_ease_moves_an_untimed_run_and_leaves_a_timetable_alone():
    easy = {"from_m": 0, "to_m": 5000, "ease": 0.4}
    least = drive(line(), "flat-out").time
    assert drive(habitual(easy), model=EXACT).time == pytest.approx(1.3 * least, abs=4)
    calls = [{"station": "A", "departure": "06:00"}, {"station": "B", "arrival": clock(400)}]
    assert drive(habitual(easy, train={"calls": calls}), model=EXACT).time == pytest.approx(
        400, abs=4
    )


def test_no_habit_stalls_a_train_on_a_run_up():
    hump = {"gradients": [(6000, 32), (7500, 0)], "stock": HEAVY}
    run = drive(habitual({"from_m": 5000, "to_m": 7000, "pace": 0.1}, **hump)).check()
    assert run.kmh_at(6000) > 30
    wide = drive(habitual({"from_m": 0, "to_m": 7000, "pace": 0.3}, **hump)).check()
    assert wide.kmh_at(1000) < 45 < wide.kmh_at(6000)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"checks": [check(20_000)]}, r"checks\[0\].position_m: it is beyond the end"),
        ({"checks": [check(share=30)]}, r"checks\[0\].share"),
        ({"habits": [{"from_m": 5, "to_m": 5}]}, r"habits\[0\]: to_m must lie beyond"),
        ({"habits": [{"from_m": 5, "to_m": 9, "pace": 80}]}, r"habits\[0\].pace"),
    ],
)
def test_what_cannot_be_is_refused(top, message):
    with pytest.raises(InputError, match=message):
        simulate(line(top=top))


@pytest.mark.parametrize("position", [15, 25, 35, 45, 65])
@pytest.mark.parametrize(
    "signals", [{}, {"signals_m": [10, 30, 50, 70]}], ids=["alone", "signalled"]
)
def test_a_check_just_beyond_a_platform_keeps_no_train_for_ever(position, signals):
    drive(checked(check(position), **signals)).check()


def test_a_timing_point_before_a_check_does_not_hide_it_from_a_waiting_train():
    calls = [
        {"station": "A", "departure": "06:00"},
        {"station": "B", "pass": "06:01"},
        {"station": "C"},
    ]
    rules = {"departs_on_better_than_yellow": True}
    drive(checked(check(900), rules=rules, stations=(0, 500, 5000), train={"calls": calls})).check()


def test_on_a_signalled_line_a_check_stays_before_its_stop_and_the_longer_of_two_holds():
    free = drive(line(**SIGNALLED)).time
    assert drive(checked(check(None, seconds=300), **SIGNALLED)).check().time > free + 150
    assert (
        drive(checked(check(5000, seconds=400), check(5500, seconds=5), **SIGNALLED)).time
        > free + 250
    )
