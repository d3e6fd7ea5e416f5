"""What the in-process library calls. Each function gives a status, a hub and two texts."""

import itertools
import threading
from typing import NamedTuple

from driver_agent.embed import json_wire
from driver_agent.embed.options import LINK_KEYS, hub_with, read_options
from driver_agent.embed.wire import DEFECT, answer_with_reason, brief
from driver_agent.errors import InputError
from driver_agent.hub import Hub
from driver_agent.model import load_model

OK, REFUSED, FAILED = range(3)  # as in driver_agent.h

# C holds numbers and not pointers, so a hub that is used after closing is an error and no crash.
_hubs: dict[int, tuple[Hub, threading.Lock]] = {}
_numbers = itertools.count(1)


class Result(NamedTuple):
    status: int = OK
    hub: int = 0
    reply: bytes = b""
    error: bytes = b""


def open_hub(_: int, text: bytes) -> Result:
    try:
        options = read_options(text)
        for key in LINK_KEYS:
            if options.get(key) is not None:
                raise InputError(f"`{key}` needs the library of `build-library --target portable`")
        hub = hub_with(options, Hub, load_model)
    except InputError as error:
        return _refusal(str(error))
    number = next(_numbers)
    _hubs[number] = hub, threading.Lock()
    return Result(hub=number)


def send(number: int, message: bytes) -> Result:
    found = _hubs.get(number)
    if found is None:
        return _refusal(f"hub {number} is not open")
    hub, lock = found
    with lock:
        reply, reason = answer_with_reason(hub, message)
    if reason is None:
        return Result(reply=reply)
    return Result(FAILED if reason.startswith(DEFECT) else REFUSED, 0, reply, reason.encode())


def close_hub(number: int, _: bytes) -> Result:
    return Result() if _hubs.pop(number, None) else _refusal(f"hub {number} is not open")


def _refusal(reason: str) -> Result:
    reason = brief(reason)
    return Result(REFUSED, 0, json_wire.encode_error(reason), reason.encode())
