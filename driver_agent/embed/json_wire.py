"""The JSON wire format, and its schema. Names are those of `driver_agent.messages`."""

import re
from typing import Any, get_args

import msgspec

from driver_agent.errors import ProtocolError
from driver_agent.messages import Message, Reply

FORMAT = 1

_decode = msgspec.json.Decoder(Message).decode
_decode_untyped = msgspec.json.Decoder(float_hook=float).decode  # leaves 1e999 to the hub's checks
_NOT_FINITE = re.compile(rb"[:,\[]\s*(NaN|[-+]?Infinity|-?nan|-?inf)\s*[,}\]]")


class Error(msgspec.Struct, forbid_unknown_fields=True):
    """The answer to a message that was refused. The hub is as it was before."""

    error: str


def check_format(found: object) -> None:
    if str(found) != str(FORMAT):
        raise ProtocolError(
            f"the message has format {found!r}, and this version reads format {FORMAT}; "
            "upgrade driver-agent"
        )


def decode_message(line: bytes) -> Message:
    """Read a message, or the message in a line of a recording."""
    try:
        return _decode_any(line)
    except msgspec.ValidationError as error:
        raise ProtocolError(f"not a valid message: {error}") from error
    except (msgspec.DecodeError, RecursionError) as error:
        if found := _NOT_FINITE.search(line):
            raise ProtocolError(f"{found[1].decode()} is not a finite number") from error
        raise ProtocolError(f"not a message in JSON or XML: {error}") from error


def _decode_any(line: bytes) -> Message:
    try:
        message: Message = _decode(line)
    except msgspec.ValidationError:
        # The rare forms take the slow way, so that the usual one is parsed only once.
        fields = _decode_untyped(line) if b'"message"' in line or b'"format"' in line else None
        if not isinstance(fields, dict):
            raise
        if "message" in fields and "type" not in fields:
            check_format(fields.get("format", FORMAT))
            fields = fields["message"]
        if isinstance(fields, dict):
            check_format(fields.pop("format", FORMAT))
        message = msgspec.convert(fields, Message)
    return message


def encode(record: Message | Reply) -> bytes:
    return msgspec.json.encode(record)


def encode_error(reason: str) -> bytes:
    return msgspec.json.encode(Error(reason))


def schema() -> bytes:
    """The JSON Schema of a message. That of an answer is its `#/$defs/Answer`."""
    (message, reply, error), definitions = msgspec.json.schema_components([Message, Reply, Error])
    for kind in get_args(Message):
        definitions[kind.__name__]["properties"]["format"] = {"const": FORMAT}
    document: dict[str, Any] = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A message from a host to driver-agent, format {FORMAT}",
        "anyOf": message["anyOf"],
        "$defs": {**definitions, "Answer": {"anyOf": [reply, error]}},
    }
    return msgspec.json.format(msgspec.json.encode(document, order="sorted"), indent=2) + b"\n"
