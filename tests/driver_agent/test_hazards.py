"""Ways in which drivers of similar tools, and of the thesis, have got stuck or gone wrong."""

from itertools import pairwise

import pytest
from driving import HEAVY, HUMANS, START, UNIT, clock, drive, hold, line, scenario_from, tables
from msgspec.structs import astuple, replace

from driver_agent import DRIVERS, Settings
from driver_agent import messages as m

every_driver = pytest.mark.parametrize("driver", DRIVERS)
SIGNALS = [30, 2000, 4000, 6000, 8000, 10_030]


@every_driver
@pytest.mark.parametrize("short_by", [0, 0.1, 9.9, 14])
def test_a_train_at_rest_at_a_red_sees_it_clear(driver, short_by):
    signalled = line(signals_m=[short_by, *SIGNALS[1:]], top=hold(0, 100))
    ride = drive(signalled, driver).check().outcome.rides[0]
    assert 100 <= ride.departure_s - START < 120


@every_driver
@pytest.mark.parametrize("before_rest", [0.5, 0.05, 0.001, 0, -0.001])
def test_a_signal_that_clears_in_the_last_centimetres(driver, before_rest):
    stopped = drive(line(signals_m=SIGNALS, top=hold(6000, 900)), driver).first("standing", 100)
    clears = stopped.time - START - before_rest
    run = drive(line(signals_m=SIGNALS, top=hold(6000, clears)), driver).check()
    assert run.first("traction", stopped.position - 1).time - stopped.time < 20


@every_driver
def test_no_dwell_close_stations_and_one_at_either_end(driver):
    close = line((0, 300, 600, 900), block_length_m=400, train={"min_dwell_s": 0})
    rides = drive(close, driver).check().outcome.rides
    assert [ride.destination for ride in rides] == ["B", "C", "D"]
    assert rides[1].departure_s == pytest.approx(START + rides[0].driving_time_s)


@every_driver
def test_a_long_train_keeps_a_limit_until_its_tail_is_clear(driver):
    run = drive(line(limits=[(0, 40), (2000, 100)], stock=HEAVY), driver).check()
    assert max(run.kmh_between(0, 2600)) <= 45
    assert run.kmh_at(3200) > 50


@every_driver
@pytest.mark.parametrize("seed", range(5))
def test_a_heavy_train_on_a_slow_descent(driver, seed):
    limits, falling = [(0, 80), (5000, 20), (7000, 80)], [(3000, -20), (8000, 0)]
    steep = line(limits=limits, gradients=falling, stock=HEAVY, block_length_m=1500)
    run = drive(steep, driver, seed=seed).check()
    speeds = run.kmh_between(5000, 7600)
    assert 10 < min(speeds) <= max(speeds) <= 25
    assert len([each for each in run.decisions if 5000 < each.action.onset < 7600]) <= 3


@every_driver
def test_weak_brakes_at_160_are_warned_over_several_short_blocks(driver):
    weak = UNIT | {"service_deceleration": 0.3, "max_deceleration": 0.4}
    short = line((0, 16_000), [(0, 160)], stock=weak, block_length_m=400, top=hold(12_000, 1200))
    run = drive(short, driver, settings=Settings(style_shares={"alternating": 1})).check()
    assert run.outcome.rides[0].unplanned_yellows >= 7
    assert 11_990 < run.first("standing", 100).position < 12_030


@every_driver
def test_a_signal_that_clears_beyond_sight_changes_nothing(driver):
    def decisions(clears):
        # The flashing yellow keeps the ATP at 40 whatever follows it.
        on_sight = [{"position_m": 2000, "aspect": "flashing_yellow"}]
        signals = [30, 2000, 6000, 8000, 10_030]
        held = line(signals_m=signals, restricted_signals=on_sight, top=hold(6000, clears))
        run = drive(held, driver).check()
        actions = [astuple(each.action) for each in run.decisions if each.action.onset < 5199]
        return [figure for action in actions for figure in action], run

    kept_red, _ = decisions(1500)
    cleared, run = decisions(300)
    told = next(
        each for each, _ in run.exchanges if isinstance(each, m.SignalAspectImprovedOfNextSignal)
    )
    assert 2000 < told.state.position < 5000
    assert cleared == pytest.approx(kept_red, rel=1e-3)


@pytest.mark.parametrize("driver", HUMANS)
def test_a_delay_that_hovers_around_the_threshold(driver):
    points = range(0, 20_001, 1000)
    even = drive(line((0, 20_000)), "flat-out")
    passing = [next(p.time for p in even.points if p.position >= at) - START for at in points]
    cruise = 1000 / (140 / 3.6)
    calls = [{"station": "A", "departure": "06:00"}, {"station": "U"}]
    calls[1:1] = [
        {"station": chr(65 + km), "pass": clock(passing[1] + km * cruise - 85 + 6 * (km % 2))}
        for km in range(4, 20)
    ]
    settings = Settings(style_shares={"cruise_and_coast": 1})
    run = drive(line(points, train={"calls": calls}), driver, settings=settings).check()
    levers = [point.phase for point in run.phases(4000, 17_000)]
    assert levers.count("traction") <= 1


@every_driver
@pytest.mark.parametrize("hair", [1e-9, 1e-3, 0.1])
def test_reports_a_hair_short_of_what_was_asked(driver, hair):
    def short(send, message):
        if isinstance(message, m.DesiredPositionReached):
            state = replace(message.state, position=message.state.position - hair)
        elif isinstance(message, m.DesiredSpeedReached) and message.state.speed > 1:
            state = replace(message.state, speed=message.state.speed - hair)
        else:
            return send(message)
        return send(replace(message, state=state))

    varied = line(limits=[(0, 140), (4000, 80)], signals_m=SIGNALS, top=hold(8000, 500))
    exact, rounded = drive(varied, driver), drive(varied, driver, through=short).check()
    assert len(rounded.exchanges) <= len(exact.exchanges) + 10


@every_driver
def test_no_target_lies_above_the_top_speed(driver):
    run = drive(line(limits=[(0, 160)], stock=UNIT | {"max_speed_kmh": 90}), driver).check()
    assert max(each.action.target_speed for each in run.decisions) <= 90 / 3.6 + 1e-9


@every_driver
def test_a_host_that_keeps_the_top_speed_to_itself(driver):
    def secret(send, message):
        if isinstance(message, m.TimeTable):
            message = m.TimeTable(tuple(replace(train, top_speed=None) for train in message.trains))
        return send(message)

    drive(line(stock=UNIT | {"max_speed_kmh": 90}), driver, through=secret).check()


@every_driver
@pytest.mark.parametrize("offset", [-60, -5, 0, 3, 12])
def test_another_signal_close_to_the_platform(driver, offset):
    signals = [30, 2500, 5000 + offset, 5030, 7500, 10_030]
    crowded = line((0, 5000, 10_000), signals_m=signals, top=hold(5000 + offset, 500))
    assert len(drive(crowded, driver).check().outcome.rides) == 2


@every_driver
def test_a_limit_with_no_announcing_sign_and_only_one_signal_known(driver):
    def sparing(send, message):
        if hasattr(message, "signs"):
            signs = tuple(sign for sign in message.signs if sign.kind != "announce")
            message = replace(message, signs=signs)
        if hasattr(message, "signals"):
            message = replace(message, signals=message.signals[:1])
        return send(replace(message, route=None) if hasattr(message, "route") else message)

    varied = line(limits=[(0, 140), (5000, 60)], signals_m=SIGNALS, top=hold(8000, 600))
    assert drive(varied, driver, through=sparing).check().kmh_at(5000) <= 65


@every_driver
def test_every_request_lies_ahead_and_every_coast_ends_above_rest(driver):
    run = drive(line((0, 3000, 10_000), signals_m=SIGNALS, top=hold(8000, 900)), driver).check()
    for message, reply in run.exchanges:
        if reply.position_request is not None:
            assert reply.position_request > message.state.position
        if reply.action and not reply.action.traction_lever and not reply.action.brake_lever:
            assert reply.action.target_speed > 0
    assert all(a.time <= b.time for a, b in pairwise(run.decisions))


@every_driver
def test_a_wait_just_before_the_platform_with_the_next_red_just_beyond_it(driver):
    stations = [{"name": name, "position_m": 3000 * at} for at, name in enumerate("ABC")]
    stations[1]["arrival"] = "red"
    close = tables((0, 3000, 6000), signals_m=[1500, 2997, 3012, 4500], top=hold(2997, 400))
    close["line"]["stations"] = stations
    assert len(drive(scenario_from(close), driver).check().outcome.rides) == 2
