"""A hub behind the wire formats: a line in, a line out. Every door goes through here."""

import codecs

from driver_agent.embed import json_wire, xml_wire
from driver_agent.errors import ProtocolError
from driver_agent.hub import Hub

MAX_MESSAGE_BYTES = 8 * 2**20
DEFECT = "a defect in driver-agent"

_LONGEST_REASON = 400  # characters; a reason may quote the message


def answer(hub: Hub, line: bytes) -> bytes:
    """The reply or the error for a message, in its format and without a line end. Never raises."""
    return answer_with_reason(hub, line)[0]


def answer_with_reason(hub: Hub, line: bytes) -> tuple[bytes, str | None]:
    """The answer, and what was wrong if it is an error."""
    text = line.removeprefix(codecs.BOM_UTF8).strip()
    wire = xml_wire if text.startswith(b"<") else json_wire
    try:
        _check_line(line, text)
        return wire.encode(hub.send(wire.decode_message(text))), None
    except ProtocolError as error:
        reason = str(error)
    except Exception as error:  # our fault, but no reason to stop the other trains
        reason = f"{DEFECT}, please report it: {error!r}"
    reason = brief(reason)
    return wire.encode_error(reason), reason


def _check_line(line: bytes, text: bytes) -> None:
    if len(line) > MAX_MESSAGE_BYTES:
        raise ProtocolError(f"the message is too long: the most is {MAX_MESSAGE_BYTES} bytes")
    if not text:
        raise ProtocolError("the message is empty")
    try:
        text.decode()
    except UnicodeDecodeError as error:
        raise ProtocolError(f"the message is not in UTF-8, from byte {error.start}") from error
    if b"\0" in text:
        raise ProtocolError("the message has a zero byte; is it in UTF-16 instead of UTF-8?")


def brief(reason: str) -> str:
    if len(reason) > _LONGEST_REASON:
        reason = f"{reason[: _LONGEST_REASON // 2]} ... {reason[-_LONGEST_REASON // 2 :]}"
    return printable(reason)


def printable(text: str) -> str:
    """With an escape for whatever XML, a C string or a terminal cannot take."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
