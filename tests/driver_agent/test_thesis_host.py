"""A host that sends the thesis's messages and none of our additions."""

import pytest
from driving import drive
from msgspec.structs import replace
from random_lines import random_layout

from driver_agent import DRIVERS
from driver_agent import messages as m
from driver_lab.shipped import shipped
from rail_sim.layout import Layout
from rail_sim.replications.simulation import open_sound


def as_in_the_thesis(send, message):
    match message:
        case m.TrainCameToRest() | m.SpeedAdvice() | m.TrainRemoved() | m.AtpImproved():
            return m.Reply()
        case m.ScenarioSettings():
            message = m.ScenarioSettings(message.departs_on_better_than_yellow)
        case m.PlaceTrainInModel():
            message = replace(message, route=None)
        case m.TimeTable():
            message = m.TimeTable(tuple(plain(train) for train in message.trains))
    reply = send(message)
    return replace(reply, action=replace(reply.action, delay=0)) if reply.action else reply


def plain(train):
    plan = [m.PlanActivity(a.kind, a.station, a.time, a.stop_signal) for a in train.plan]
    return m.Train(train.name, train.length, train.max_deceleration, tuple(plan))


def suits_the_thesis(layout):
    """Without the additions, a stop lies 30 m before its signal and brakes are a passenger's."""
    scenario = layout.scenario
    ordinary = scenario.rules.exit_signal_m == 30 and scenario.rules.sight == "good"
    return ordinary and scenario.line.block_length_m is not None


@pytest.mark.parametrize("driver", DRIVERS)
def test_venlo_breda(driver):
    layout = Layout(open_sound(shipped("examples") / "venlo-breda.toml"))
    told_all = sum(ride.driving_time_s for ride in drive(layout, driver).outcome.rides)
    rides = drive(layout, driver, through=as_in_the_thesis).check().outcome.rides
    assert sum(ride.driving_time_s for ride in rides) == pytest.approx(told_all, rel=0.05)


@pytest.mark.parametrize("driver", DRIVERS)
def test_random_level_lines(driver):
    layouts = [random_layout(seed, level=True) for seed in range(40)]
    suitable = [layout for layout in layouts if suits_the_thesis(layout)]
    assert len(suitable) >= 4
    for layout in suitable:
        drive(layout, driver, through=as_in_the_thesis).check()
