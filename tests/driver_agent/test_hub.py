import math
import subprocess
import sys

import pytest
from driving import drive, hold, line
from msgspec.structs import replace

from driver_agent import Hub, InputError, ProtocolError
from driver_agent import messages as m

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
