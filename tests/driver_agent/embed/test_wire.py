import json
import re
from pathlib import Path
from typing import get_args

import msgspec
import pytest
import robustness
from hypothesis import given
from hypothesis import strategies as st

from driver_agent import Hub
from driver_agent import messages as m
from driver_agent.embed import json_wire, xml_wire
from driver_agent.embed.wire import DEFECT, MAX_MESSAGE_BYTES, answer, answer_with_reason

# These two files stand for every host that was written against format 1. Never change them.
FORMAT_1 = Path(__file__).parents[2] / "pinned" / "format-1"
STORED = (FORMAT_1 / "recording.jsonl").read_bytes().splitlines()
STORED_XML = (FORMAT_1 / "messages.xml.txt").read_bytes().splitlines()

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "protocol.md"

STATE = b'"state":{"train":"1","position":0,"speed":%b}'
EVENT = b'{"type":"DesiredSpeedReached","time":1,' + STATE + b"}"
REMOVED = b"<TrainRemoved><CurrentSimulationTime>%b</CurrentSimulationTime>%b</TrainRemoved>"
NAME = b"<TrainName>1</TrainName>"


@pytest.mark.parametrize("lines", [STORED, STORED_XML], ids=["JSON", "XML"])
def test_a_stored_recording_of_format_1_is_accepted(lines):
    hub = Hub(seed=1)
    assert {answer_with_reason(hub, line)[1] for line in lines} == {None}


def test_the_stored_messages_and_replies_keep_their_names_and_meaning():
    for line, in_xml in zip(STORED, STORED_XML, strict=True):
        stored, message = json.loads(line), json_wire.decode_message(line)
        assert xml_wire.decode_message(in_xml) == message
        assert json.loads(json_wire.encode(message)) == stored["message"]
        reply = msgspec.convert(stored["reply"], m.Reply)
        assert json.loads(json_wire.encode(reply)) == stored["reply"]


def test_a_stored_journey_on_a_network_keeps_its_names_in_json_and_xml():
    folder = FORMAT_1.with_name("format-2")
    files = (folder / "messages.jsonl", folder / "messages.xml.txt")
    hub, kinds = Hub(seed=1), set()
    for line, in_xml in zip(*(path.read_bytes().splitlines() for path in files), strict=True):
        message = json_wire.decode_message(line)
        assert xml_wire.decode_message(in_xml) == message
        assert answer_with_reason(hub, line)[1] is None
        kinds.add(type(message))
    assert {m.RouteChanged, m.TrainReversed} <= kinds


def test_a_reply_in_xml_keeps_its_names():
    assert xml_wire.encode(m.Reply()) == b"<Reply/>"
    assert xml_wire.encode(m.Reply(m.Action(30.0, 0.0, 25.0, 12.5), 800.0)) == (
        b"<Reply><Action><PositionTractionLever>30.0</PositionTractionLever>"
        b"<PositionBrakeLever>0.0</PositionBrakeLever><DesiredEndSpeed>25.0</DesiredEndSpeed>"
        b"<PositionStartSpeedAssignment>12.5</PositionStartSpeedAssignment><Delay>0.0</Delay>"
        b"</Action><DesiredPosition>800.0</DesiredPosition></Reply>"
    )


def test_a_recording_gives_the_same_replies_in_process_and_equal_ones_in_xml(recording):
    hub, xml_hub = Hub(seed=recording.seed), Hub(seed=recording.seed)
    for line, reply in zip(recording.messages, recording.replies, strict=True):
        assert json.loads(answer(hub, line)) == reply
        in_xml = answer(xml_hub, xml_wire.encode(json_wire.decode_message(line)))
        assert xml_wire.decode_reply(in_xml) == msgspec.convert(reply, m.Reply)


def test_xml_takes_every_attribute_that_the_thesis_lists():
    line = b"""<?xml version="1.0"?>
    <SignalPassageFrontTrain xmlns="urn:example">
      <CurrentSimulationTime>24:10:05.5</CurrentSimulationTime>
      <TrainState>
        <TrainID>4</TrainID><TrainName>1900</TrainName><ReplicationNumber>2</ReplicationNumber>
        <CurrentPosition>1.5E3</CurrentPosition><CurrentSpeed> 30 </CurrentSpeed>
        <CurrentAcceleration>-.1</CurrentAcceleration>
        <PositionBrakeLever>10</PositionBrakeLever><PositionTractionLever>0</PositionTractionLever>
      </TrainState>
      <SignalList><!-- one -->
        <Signal>
          <SignalID>8</SignalID><SignalName>P8</SignalName><Type>1</Type><Height>2</Height>
          <DistanceFromStartPoint>2900</DistanceFromStartPoint>
          <CurrentSignalAspect>yellow</CurrentSignalAspect><Speed/>
        </Signal>
      </SignalList>
    </SignalPassageFrontTrain>"""
    assert xml_wire.decode_message(line) == m.SignalPassageFrontTrain(
        87005.5, m.TrainState("1900", 1500, 30, -0.1, 0, 10), (m.Signal(8, 2900, "yellow"),)
    )


@given(
    st.text("a \n\t<>&\"'\\]{ü東🚆"),
    st.floats(allow_nan=False, allow_infinity=False),
)
def test_any_name_and_number_cross_both_wires_on_one_line(name, time):
    message = m.TrainRemoved(time, name + "\r")
    for wire in (json_wire, xml_wire):
        line = wire.encode(message)
        assert line.splitlines() == [line]
        assert wire.decode_message(line) == message


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (b" \r", "empty"),
        (b"hello", "not a message in JSON or XML"),
        (b'{"type":"TimeTable"', "truncated"),
        (b"[1]", "Expected `object`"),
        (b'{"message":3}', "Expected `object`"),
        (b'{"type":"Horn"}', "'Horn'"),
        (b'{"type":"ScenarioSettings","colour":1}', "unknown field `colour`"),
        (b'{"type":"ScenarioSettings","format":2,"colour":1}', "format 2.*upgrade"),
        (b'{"format":2,"message":{"type":"ScenarioSettings"}}', "format 2.*upgrade"),
        (b'{"x":' + b"[" * 100_000, "not a .*message"),
        (b'{"type":"\xe9"}', "not in UTF-8"),
        ('{"type":"ScenarioSettings"}'.encode("utf-16-le"), "UTF-16"),
        (EVENT % b"NaN", "NaN is not a finite number"),
        (EVENT % b"-Infinity", "Infinity is not a finite number"),
        (EVENT % b"1e999", "out of range.*state.speed"),
        (EVENT % b"-1", "state.speed must be"),
        (EVENT % b"1", "train '1' is unknown"),
        (b"<Horn/>", "<Error>there is no message &lt;Horn"),
        (b'<ScenarioSettings format="2"/>', "<Error>.*format '2'.*upgrade"),
        (b"<TimeTable>", "<Error>XML is malformed"),
        (b"<a>" * 5000, "<Error>XML is malformed"),
        (b"<TimeTable>none</TimeTable>", "must hold elements"),
        (b"<TimeTable><TrainList><Bus/></TrainList></TimeTable>", "must hold &lt;Train"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><TimeTable>&b;</TimeTable>', "DOCTYPE"),
        (REMOVED % (b"nan", NAME), "TrainRemoved/CurrentSimulationTime must be a finite number"),
        (REMOVED % (b"1,5", NAME), "must be a finite number, not '1,5'"),
        (REMOVED % (b"1", b""), "lacks &lt;TrainName"),
        (REMOVED % (b"1", NAME * 2), "twice"),
        (REMOVED % (b"1", NAME + b"<Colour/>"), "unknown element &lt;Colour"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_bad_message_gets_an_error_that_says_what_is_wrong(line, reason):
    reply = answer(Hub(), line).decode()
    assert re.search(reason, reply), reply
    assert reply.startswith(("<Error>", '{"error":'))
    assert DEFECT not in reply


def test_a_message_may_be_as_long_as_the_limit_and_no_longer():
    line = b'{"type":"ScenarioSettings"}'.ljust(MAX_MESSAGE_BYTES)
    assert answer(Hub(), line) == b"{}"
    assert b"too long" in answer(Hub(), line + b" ")


def test_an_error_does_not_echo_a_long_message():
    assert len(answer(Hub(), json_wire.encode(m.TrainRemoved(0.0, "x" * 100_000)))) < 500


def test_a_byte_order_mark_a_carriage_return_and_the_format_number_are_accepted():
    assert answer(Hub(), b'\xef\xbb\xbf{"format":1,"type":"ScenarioSettings"}\r') == b"{}"
    assert answer(Hub(), b'\xef\xbb\xbf<ScenarioSettings format="1"/>\r') == b"<Reply/>"


def test_a_defect_in_the_hub_becomes_an_error():
    class Broken(Hub):
        def send(self, message):
            raise ZeroDivisionError

    assert json.loads(answer(Broken(), STORED[0]))["error"].startswith(DEFECT)


def test_the_schema_that_ships_is_current():
    shipped = Path(json_wire.__file__).with_name("protocol.schema.json")
    assert json.loads(shipped.read_bytes()) == json.loads(json_wire.schema()), (
        "write driver_agent.embed.json_wire.schema() to that file"
    )


def test_the_protocol_page_names_every_field_in_both_formats():
    page = PAGE.read_text(encoding="utf-8")
    records = [m.TrainState, m.Signal, m.SpeedSign, m.Switch, m.PlanActivity, m.Train, m.Route]
    for kind in (*get_args(m.Message), *records, m.Action, m.Reply):
        assert kind.__name__ in page
        for element, field in xml_wire.fields_of(kind).items():
            assert f"`{field.name}` | `{element}`" in page, (kind, field.name)


def test_the_messages_on_the_protocol_page_are_accepted():
    blocks = dict(re.findall(rb"```(\w+)\n(.*?)\n```", PAGE.read_bytes(), re.DOTALL))
    hub, journey = Hub(), blocks[b"jsonl"].splitlines()
    assert [answer_with_reason(hub, line)[1] for line in journey] == [None] * 7
    assert xml_wire.decode_message(blocks[b"xml"]).time == 8 * 3600


def worked_journey():
    return re.findall(rb"^> (.*)\n< (.*)", PAGE.read_bytes(), re.MULTILINE)


def test_the_worked_journey_has_the_replies_that_the_page_shows():
    hub = Hub(driver="flat-out")
    assert len(worked_journey()) == 18
    for message, shown in worked_journey():
        reply, wanted = json.loads(answer_with_reason(hub, message)[0]), json.loads(shown)
        assert reply.pop("action", {}) == pytest.approx(wanted.pop("action", {}), abs=0.1)
        assert reply == pytest.approx(wanted, abs=0.1)


@pytest.mark.parametrize("driver", ["agent", "tielman", "flat-out", "paced"])
def test_a_signal_that_is_put_back_is_braked_for_and_may_be_passed(driver):
    hub, green, red = Hub(driver=driver), m.Signal(1, 2200, "green"), m.Signal(1, 2200, "red")
    hub.send(json_wire.decode_message(worked_journey()[1][0]))
    hub.send(m.PlaceTrainInModel(0, m.TrainState("1", 1800, 30), 30, signals=(green,)))
    put_back = m.SignalAspectImprovedOfNextSignal(10, m.TrainState("1", 2100, 30), (red,))
    action = hub.send(put_back).action
    assert (action.brake_lever, action.target_speed) == (100, 0)
    after = hub.send(m.SignalPassageFrontTrain(14, m.TrainState("1", 2200, 26), ())).action
    assert 0 < after.brake_lever < 100  # for the red that would follow a yellow


def test_mutated_messages_do_no_harm():
    tally = robustness.fuzz(1500, lines=4)
    assert tally.faults == []
    assert 100 < tally.refused < tally.mutants - 100


def test_a_hub_keeps_nothing_of_trains_that_have_gone():
    first, *_, last = robustness.blocks_in_use(1200, samples=3)
    assert last - first < 100
