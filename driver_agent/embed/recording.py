"""Keeps what a host and a hub said, as JSON Lines."""

from collections.abc import Callable
from typing import BinaryIO

import msgspec

from driver_agent.messages import Message, Reply

Send = Callable[[Message], Reply]


def recorded(send: Send, file: BinaryIO) -> Send:
    """A `send` that also writes each exchange to `file`, message and reply as on the wire."""
    encode = msgspec.json.Encoder().encode

    def send_and_record(message: Message) -> Reply:
        reply = send(message)
        file.write(encode({"message": message, "reply": reply}) + b"\n")
        return reply

    return send_and_record
