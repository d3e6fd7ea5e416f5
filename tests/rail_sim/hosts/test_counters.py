"""Deliberately bad drivers, to show that the host notices them."""

import pytest
from driving import HEAVY, drive, hold, line

from driver_agent import messages as m
from rail_sim.hosts import builtin
from rail_sim.layout import Layout

SIGNALS = [30, 2000, 4000, 6000, 8000, 10_030]


def reckless(kmh):
    def send(message):
        if isinstance(message, m.DepartureAllowed):
            return m.Reply(m.Action(100, 0, kmh / 3.6, 0))
        return m.Reply()

    return send


def test_ignoring_a_red():
    outcome = builtin.run(Layout(line(signals_m=SIGNALS, top=hold(4000, 3000))), reckless(39))
    assert (outcome.counters.signals_passed_at_danger, outcome.counters.finished) == (1, 0)
    assert "train T passed a signal at danger, at 4000 m" in outcome.faults[0]


def test_ignoring_a_yellow_is_stopped_by_the_atp_four_seconds_later():
    layout = Layout(line(signals_m=SIGNALS, top=hold(6000, 3000)))
    outcome = builtin.run(layout, reckless(108), trajectories=True)
    points = outcome.trajectories[0].points
    tripped = next(point for point in points if point.brake_lever == 100)
    assert outcome.counters.atp_interventions == 1
    assert tripped.position == pytest.approx(4000 + 4 * 30)
    assert points[-1].position == pytest.approx(tripped.position + 30**2 / (2 * 1.2))


@pytest.mark.parametrize(("kmh", "interventions"), [(84.9, 0), (86, 1)])
def test_the_atp_rounds_up_and_tolerates_five_more(kmh, interventions):
    layout = Layout(line(limits=[(0, 70)], signals_m=SIGNALS))
    assert builtin.run(layout, reckless(kmh)).counters.atp_interventions == interventions


def test_a_line_without_signals_has_no_atp_but_a_stop_can_be_missed():
    counters = builtin.run(Layout(line((0, 5000, 10_000), [(0, 40)])), reckless(120)).counters
    assert (counters.atp_interventions, counters.missed_stops, counters.finished) == (0, 2, 0)


def test_never_leaving_stalls_one_train_and_deadlocks_the_next():
    layout = Layout(line(signals_m=SIGNALS, train={"every_s": 60, "count": 3}))
    counters = builtin.run(layout, lambda message: m.Reply()).counters
    assert (counters.stalled, counters.deadlocked, counters.finished) == (1, 2, 0)


def test_asking_for_the_present_position_for_ever():
    def send(message):
        return m.Reply(None, message.state.position) if hasattr(message, "state") else m.Reply()

    assert builtin.run(Layout(line()), send).counters.message_loops == 1


def test_a_train_stopped_on_a_climb_that_needs_a_run_up_is_reported_by_name():
    hump = [(5300, 30), (6000, 0)]
    steep = line(gradients=hump, stock=HEAVY, signals_m=SIGNALS, top=hold(6000, 3000))
    outcome = drive(steep).outcome
    assert outcome.counters.stalled == 1
    assert "stock 'unit' cannot start on 30 per mille" in outcome.faults[0]
