import pytest
from driving import HOLDING, HUMANS, START, drive, hold, line, model_with
from msgspec.structs import replace

from driver_agent import DRIVERS
from driver_agent import messages as m

PLAIN = model_with(limit_onset_s=2, brake_release_s=3, acceleration_end_kmh=0, limit_end_kmh=0)
SIGNALS = [30, 3000, 6000, 8000, 14_030]
LONG = (0, 14_000)


def run_on(scenario, driver="tielman", **options):
    return drive(scenario, driver, model=PLAIN, **HOLDING, **options).check()


def time_at(run, position):
    point = [point for point in run.points if point.position <= position][-1]
    return point.time + (position - point.position) / point.speed - START


def turnout(kmh):
    return [{"position_m": 8000, "aspect": "flashing_green", "speed_kmh": kmh}]


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(
    ("limit", "signal_kmh", "at_signal", "at_sign"),
    [
        pytest.param((8020, 60), 80, 60, 60, id="sign on the signal"),
        pytest.param((7500, 100), 60, 60, 100, id="sign, then a signal"),
        pytest.param((8400, 60), 100, 100, 60, id="signal, then a sign"),
        pytest.param((7000, 60), None, 60, 60, id="a single sign"),
        pytest.param((7000, 140), 60, 60, 140, id="a single signal"),
    ],
)
def test_the_lower_of_sign_and_signal_holds(driver, limit, signal_kmh, at_signal, at_sign):
    restricted = turnout(signal_kmh) if signal_kmh else []
    both = line(LONG, [(0, 140), limit], signals_m=SIGNALS, restricted_signals=restricted)
    run = run_on(both, driver)
    assert 0.7 * at_signal < run.kmh_at(8000) <= at_signal + 5
    assert run.kmh_at(limit[0]) <= at_sign + 5


def test_a_plain_yellow_is_met_at_the_criterion_and_the_red_takes_over_from_there():
    run = run_on(line(LONG, signals_m=SIGNALS, top=hold(8000, 900)))
    onset = run.first("braking")
    assert (6000 - onset.position) / onset.speed == pytest.approx(2, abs=0.15)
    assert onset.acceleration == pytest.approx(-0.19)
    assert run.by_rule("red", "first braking")[0].action.onset == pytest.approx(6000, abs=1)
    assert run.first("standing", 100).position == pytest.approx(7990, abs=1)


@pytest.mark.parametrize(("sight", "metres"), [("good", 800), ("poor", 200)])
def test_an_aspect_is_read_from_the_sight_distance(sight, metres):
    top = hold(8000, 900) | {"rules": {"sight": sight}}
    run = run_on(line(LONG, signals_m=SIGNALS, top=top))
    assert run.first("coasting").position == pytest.approx(6000 - metres)


def test_out_of_sight_the_driver_brakes_for_a_red_that_is_no_longer_there():
    def without_atp(send, message):
        return m.Reply() if isinstance(message, m.AtpImproved) else send(message)

    clears = time_at(run_on(line(LONG, signals_m=SIGNALS)), 6000) + 5
    run = run_on(line(LONG, signals_m=SIGNALS, top=hold(8000, clears)), through=without_atp)
    believed = [each.beliefs["next_aspect"] for each in run.decisions if each.action.onset > 6000]
    assert believed[0] == "red"
    assert run.kmh_at(7200) < run.kmh_at(6600) < run.kmh_at(6000)


@pytest.mark.parametrize("driver", HUMANS)
@pytest.mark.parametrize(
    ("switches", "sight", "limits", "free_from"),
    [
        pytest.param([], "good", [], 6000, id="at once"),
        pytest.param([7300], "good", [], 7460, id="when the tail has cleared the switch"),
        pytest.param([], "poor", [], 8000, id="at the signal in poor sight"),
        pytest.param([], "good", [(6900, 40), (7500, 140)], 7660, id="when the signs allow it"),
    ],
)
def test_the_signal_improvement_rule(driver, switches, sight, limits, free_from):
    def held(clears):
        top = hold(8000, clears) | {"rules": {"sight": sight}}
        signals = [30, 3000, 6900, 8000, 14_030]
        return line(LONG, [(0, 60), *limits], signals_m=signals, switches_m=switches, top=top)

    clears = time_at(run_on(held(2000), driver), 7150)
    run = run_on(held(clears), driver)
    fast = next(p.position for p in run.points if p.position > 7150 and p.speed > 46 / 3.6)
    assert max(free_from, 7150) < fast < max(free_from, 7150) + 400


def test_on_sight_means_40_whatever_the_next_signal_shows():
    on_sight = [{"position_m": 6000, "aspect": "flashing_yellow"}]
    run = run_on(line(LONG, signals_m=SIGNALS, restricted_signals=on_sight))
    assert max(run.kmh_between(6000, 8160)) <= 45


@pytest.mark.parametrize(("waits", "leaves"), [(False, 0), (True, 200)])
def test_departing_on_better_than_yellow(waits, leaves):
    top = hold(3000, 200) | {"rules": {"departs_on_better_than_yellow": waits}}
    ride = run_on(line(LONG, signals_m=SIGNALS, top=top)).outcome.rides[0]
    assert ride.departure_s - START == pytest.approx(leaves, abs=5)


def test_a_stop_signal_that_is_determined_on_the_way():
    def late(send, message):
        if isinstance(message, m.TimeTable):
            departure, arrival = message.trains[0].plan
            plan = departure, replace(arrival, position=None, stop_signal=None)
            return send(m.TimeTable((replace(message.trains[0], plan=plan),)))
        if isinstance(message, m.SignalPassageFrontTrain) and message.state.position > 7000:
            assert send(message).action is None
            return send(m.StopSignalDetermined(message.time, message.state, m.Signal(4, 14_030)))
        return send(message)

    run = run_on(line(LONG, signals_m=SIGNALS), through=late)
    assert run.points[-1].position == pytest.approx(14_000, abs=1)
