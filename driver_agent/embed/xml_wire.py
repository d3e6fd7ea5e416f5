"""The XML wire format, with the names in appendices 5 to 7 of the thesis.

Each field is a child element. The thesis does not give the layout that FRISO used, so this one is
ours. It follows from the message types: only the names below are written out.
"""

import math
import re
from functools import cache
from typing import Any, get_args

from lxml import etree
from msgspec import Struct
from msgspec import inspect as types

from driver_agent.embed.json_wire import FORMAT, check_format
from driver_agent.errors import ProtocolError
from driver_agent.messages import Message, Reply

Element = etree._Element

# By "Type.field", or else by field. Any other field goes by its own name in CamelCase.
_NAMES = {
    "time": "CurrentSimulationTime",
    "state": "TrainState",
    "train": "TrainName",
    "trains": "TrainList",
    "signals": "SignalList",
    "signs": "SpeedSignList",
    "max_speed_signs": "MaxSpeedSpeedSigns",
    "traction_lever": "PositionTractionLever",
    "brake_lever": "PositionBrakeLever",
    "TrainState.position": "CurrentPosition",
    "TrainState.speed": "CurrentSpeed",
    "TrainState.acceleration": "CurrentAcceleration",
    "Signal.id": "SignalID",
    "Signal.position": "DistanceFromStartPoint",
    "Signal.aspect": "CurrentSignalAspect",
    "SpeedSign.id": "SpeedSignID",
    "SpeedSign.position": "DistanceFromStartPoint",
    "SpeedSign.kind": "Type",
    "Switch.id": "SwitchID",
    "Switch.position": "DistanceFromStartPoint",
    "Train.name": "TrainName",
    "Train.length": "TrainLength",
    "Train.max_deceleration": "MaximumDeceleration",
    "Train.plan": "TrainPlan",
    "Train.kind": "TrainType",
    "Train.replication": "ReplicationNumber",
    "PlanActivity.kind": "ActivityType",
    "PlanActivity.station": "ActivityTCA",
    "PlanActivity.time": "PlannedTime",
    "Route.signals": "Signals",
    "RealisationTrainActivity.kind": "ActivityType",
    "RealisationTrainActivity.station": "TCA",
    "StopSignalDetermined.signal": "DeterminedSignal",
    "StopSignalDetermined.original": "OriginalSignalID",
    "AtpImproved.speed": "ATBSpeed",
    "Action.target_speed": "DesiredEndSpeed",
    "Action.onset": "PositionStartSpeedAssignment",
    "Reply.position_request": "DesiredPosition",
}
# The thesis has these too. No driver needs them, so they are accepted and not read.
_UNUSED = {
    "TrainState": {"TrainID", "ReplicationNumber"},
    "Signal": {"SignalName", "Type", "Height"},
    "SpeedSign": {"SpeedSignName"},
    "Switch": {"SwitchName"},
    "Train": {"TrainID"},
    "PlanActivity": {"SequenceNumber"},
    "RealisationTrainActivity": {"TrainID", "ReplicationNumber", "RealisationType"},
    "StopSignalDetermined": {"OriginalSignalName"},
}
_TIMES = {"CurrentSimulationTime", "PlannedTime"}  # strings in the thesis
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,19}", re.ASCII)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_MESSAGES = {kind.__name__: kind for kind in get_args(Message)}


@cache
def fields_of(kind: type) -> dict[str, types.Field]:
    """The fields of a record, by the names of their elements."""
    info = types.type_info(kind)
    assert isinstance(info, types.StructType)
    return {
        _NAMES.get(f"{kind.__name__}.{field.name}")
        or _NAMES.get(field.name)
        or field.name.title().replace("_", ""): field
        for field in info.fields
    }


def decode_message(line: bytes) -> Message:
    root = _parse(line)
    check_format(root.get("format", FORMAT))
    name = _name(root)
    if name not in _MESSAGES:
        raise ProtocolError(f"there is no message <{name}>")
    message: Message = _read_record(_MESSAGES[name], root, name)
    return message


def decode_reply(line: bytes) -> Reply:
    """For a host. Raises ProtocolError with the hub's reason if the line is an error."""
    root = _parse(line)
    if _name(root) != "Reply":
        raise ProtocolError(root.text)
    reply: Reply = _read_record(Reply, root, "Reply")
    return reply


def _parse(line: bytes) -> Element:
    # Without a DOCTYPE there is no entity to expand and no file to fetch.
    if b"<!DOCTYPE" in line:
        raise ProtocolError("a message must not have a DOCTYPE")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(line, parser)
    except etree.XMLSyntaxError as error:
        raise ProtocolError(f"XML is malformed: {error.msg}") from error


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _children(element: Element, path: str) -> list[Element]:
    children = list(element)
    if any(text and text.strip() for text in (element.text, *(each.tail for each in children))):
        raise ProtocolError(f"{path} must hold elements, not text")
    return children


def _read_record(kind: type, element: Element, path: str) -> Any:
    fields = fields_of(kind)
    values: dict[str, object] = {}
    for child in _children(element, path):
        name = _name(child)
        if field := fields.get(name):
            if field.name in values:
                raise ProtocolError(f"{path} has <{name}> twice")
            values[field.name] = _read(field.type, child, f"{path}/{name}")
        elif name not in _UNUSED.get(kind.__name__, ()):
            raise ProtocolError(f"{path} has an unknown element <{name}>")
    for name, field in fields.items():
        if field.required and field.name not in values:
            raise ProtocolError(f"{path} lacks <{name}>")
    return kind(**values)


def _read(kind: types.Type, element: Element, path: str) -> object:
    if isinstance(kind, types.UnionType):  # every union is "this or None"
        filled = len(element) or (element.text or "").strip()
        return _read(kind.types[0], element, path) if filled else None
    if isinstance(kind, types.StructType):
        return _read_record(kind.cls, element, path)
    if isinstance(kind, types.VarTupleType):
        return _read_list(kind.item_type, element, path)
    if len(element):
        raise ProtocolError(f"{path} must hold text, not elements")
    text = element.text or ""
    if isinstance(kind, types.StrType):
        return text
    if _name(element) in _TIMES and (clock := _CLOCK.fullmatch(text.strip())):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    return _read_value(kind, text.strip(), path)


def _read_list(kind: types.Type, element: Element, path: str) -> tuple[object, ...]:
    name = kind.cls.__name__ if isinstance(kind, types.StructType) else "Item"
    items = []
    for number, child in enumerate(_children(element, path), 1):
        if _name(child) != name:
            raise ProtocolError(f"{path} must hold <{name}>, not <{_name(child)}>")
        items.append(_read(kind, child, f"{path}/{name}[{number}]"))
    return tuple(items)


def _read_value(kind: types.Type, text: str, path: str) -> object:
    if isinstance(kind, types.TupleType):
        parts = text.split()
        if len(parts) == len(kind.item_types):
            return tuple(_read_value(types.FloatType(), part, path) for part in parts)
        wanted = f"{len(kind.item_types)} numbers with spaces between them"
    elif isinstance(kind, types.LiteralType):
        if text in kind.values:
            return text
        wanted = "one of " + ", ".join(map(str, kind.values))
    elif isinstance(kind, types.BoolType):
        if text.lower() in _TRUTHS:
            return _TRUTHS[text.lower()]
        wanted = "true or false"
    elif isinstance(kind, types.IntType):
        if _WHOLE_NUMBER.fullmatch(text):
            return int(text)
        wanted = "a whole number"
    else:
        if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
            return float(text)
        wanted = "a finite number"
    raise ProtocolError(f"{path} must be {wanted}, not {text!r}")


def encode(record: Message | Reply) -> bytes:
    return _one_line(_write(type(record).__name__, record))


def encode_error(reason: str) -> bytes:
    element = etree.Element("Error")
    element.text = reason
    return _one_line(element)


def _one_line(element: Element) -> bytes:
    return etree.tostring(element, encoding="utf-8").replace(b"\n", b"&#10;")


def _write(name: str, value: object, kind: types.Type | None = None) -> Element:
    element = etree.Element(name)
    if isinstance(value, Struct):
        for child, field in fields_of(type(value)).items():
            if (held := getattr(value, field.name)) is not None:
                element.append(_write(child, held, field.type))
    elif isinstance(value, tuple) and isinstance(kind, types.VarTupleType):
        for item in value:
            element.append(
                _write(type(item).__name__ if isinstance(item, Struct) else "Item", item)
            )
    elif isinstance(value, tuple):
        element.text = " ".join(map(str, value))
    else:
        element.text = str(value).lower() if isinstance(value, bool) else str(value)
    return element
