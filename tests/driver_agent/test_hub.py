import math
import subprocess
import sys

import pytest
from driving import clock, drive, hold, line
from msgspec.structs import replace
from networks import network, single_track, train

from driver_agent import Hub, InputError, ProtocolError
from driver_agent import messages as m
from driver_agent.embed import json_wire, xml_wire

SIGNALLED = line(limits=[(0, 140), (4000, 80)], block_length_m=1500, top=hold(8000, 500))


def spoilt(message):
    state = getattr(message, "state", None)
    if state is None or isinstance(message, m.PlaceTrainInModel):
        return []
    return [
        replace(message, time=math.nan),
        replace(message, time=0),
        replace(message, state=replace(state, train="ghost")),
        replace(message, state=replace(state, speed=-1)),
        replace(message, state=replace(state, position=math.inf)),
        replace(message, state=replace(state, position=-500)),
        m.RealisationTrainActivity(message.time, "T", "arrival", "Nowhere"),
        m.PlaceTrainInModel(message.time, state, 10),
        {"type": "DepartureAllowed"},
    ]


def test_a_refused_message_changes_nothing():
    hub = Hub()
    for message, reply in drive(SIGNALLED).exchanges:
        for wrong in spoilt(message):
            with pytest.raises(ProtocolError):
                hub.send(wrong)
        assert hub.send(message) == reply


def test_a_driver_is_dropped_after_the_last_timetable_point():
    hub, exchanges = Hub(), drive(SIGNALLED).exchanges
    for message, _ in exchanges:
        hub.send(message)
    with pytest.raises(ProtocolError, match="past its last timetable point"):
        hub.send(exchanges[-2][0])


def test_the_trace_gives_situation_beliefs_rule_and_draws_of_every_action():
    run = drive(SIGNALLED, "tielman")
    assert [each.action for each in run.decisions] == [
        r.action for _, r in run.exchanges if r.action
    ]
    braking = run.by_rule("red", "first braking")[0]
    assert braking.draws["red_first_end_kmh"] == pytest.approx(3.6 * braking.action.target_speed)
    assert braking.beliefs["next_aspect"] == "red"
    assert not any(each.action.traction_lever and each.action.brake_lever for each in run.decisions)


def test_an_unknown_driver():
    with pytest.raises(InputError, match="choose from agent, tielman, flat-out, paced"):
        Hub(driver="robot")


def test_the_plugin_loads_no_scientific_stack():
    code = "import sys, driver_agent; driver_agent.Hub(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "driver_agent.hub" in loaded.stdout
    assert not {"numpy", "pandas", "scipy", "sklearn", "matplotlib"} & set(loaded.stdout.split())


def there_and_back():
    """With a change of platform, since the first is taken."""
    wish = {"station": "E", "platform": 1}
    parked = train("a", "W", wish | {"departure": clock(2000)}, "W")
    return drive(network(single_track(), parked, train("b", "W", wish, "W", at=300))).exchanges


def test_a_refused_reversal_or_change_of_route_changes_nothing():
    hub, refused = Hub(), set()
    for message, reply in there_and_back():
        if isinstance(message, m.RouteChanged | m.TrainReversed):
            refused.add(type(message))
            elsewhere = (*message.plan[:-1], replace(message.plan[-1], station="Nowhere"))
            wrongs = [{"plan": elsewhere}, {"plan": message.plan * 9}, {"time": 0}]
            for wrong in [*wrongs, {"route": m.Route(limits=((0, -1),))}]:
                with pytest.raises(ProtocolError):
                    hub.send(replace(message, **wrong))
        assert hub.send(message) == reply
        if isinstance(message, m.DepartureAllowed):
            with pytest.raises(ProtocolError, match="only while it dwells"):
                hub.send(m.TrainReversed(message.time, message.state, 10))
    assert refused == {m.RouteChanged, m.TrainReversed}


@pytest.mark.parametrize("wire", [json_wire, xml_wire])
def test_a_reversal_and_a_change_of_route_go_over_the_wire(wire):
    for message, _ in there_and_back():
        assert wire.decode_message(wire.encode(message)) == message
