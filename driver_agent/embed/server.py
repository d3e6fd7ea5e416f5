"""Serves hubs over streams: one message a line, and one answer a line."""

import errno
import io
import os
import socket
import socketserver
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, BinaryIO, Literal

import msgspec

from driver_agent.embed import json_wire
from driver_agent.embed.options import hub_with, read_options
from driver_agent.embed.wire import MAX_MESSAGE_BYTES, answer, brief
from driver_agent.errors import InputError
from driver_agent.hub import Hub
from driver_agent.model import Model, load_model

LOOPBACK = "127.0.0.1"
MOST_CONNECTIONS = 256
FULL = "the server is full"  # the portable library knows these words

_LINGERING = 8  # refused connections that are kept open
_PAUSE_S = 0.1

Stream = BinaryIO | io.BufferedIOBase


class _Opening(msgspec.Struct, forbid_unknown_fields=True):
    type: Literal["OpenHub"]
    options: msgspec.Raw = msgspec.Raw(b"{}")


def serve_stream(
    hub: Hub,
    messages: Stream,
    answers: Stream,
    new_hub: Callable[..., Hub] = Hub,
    load: Callable[[str], Model] = load_model,
) -> None:
    """Answer every line, until the messages end or the host stops listening.

    Before its first message, a host may ask with `OpenHub` for a hub with other options.
    """
    begun = False
    try:
        for line in _lines(messages):
            options = None if begun else _options_in(line)
            if options is None:
                begun, said = True, answer(hub, line)
            else:
                try:
                    hub, said = hub_with(read_options(options), new_hub, load), b"{}"
                except InputError as error:
                    said = json_wire.encode_error(brief(str(error)))
            answers.write(said + b"\n")
            answers.flush()
    except OSError as error:
        # On Windows, a pipe that nobody reads is an invalid argument.
        if not isinstance(error, ConnectionError | TimeoutError) and error.errno != errno.EINVAL:
            raise


def _lines(messages: Stream) -> Iterator[bytes]:
    while line := messages.readline(MAX_MESSAGE_BYTES + 1):
        rest = line
        while len(rest) > MAX_MESSAGE_BYTES and not rest.endswith(b"\n"):
            rest = messages.readline(MAX_MESSAGE_BYTES + 1)  # too long to keep
        yield line.removesuffix(b"\n")


def _options_in(line: bytes) -> bytes | None:
    try:
        return bytes(msgspec.json.decode(line, type=_Opening).options)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None


class TcpServer(socketserver.ThreadingTCPServer):
    """Gives each connection a hub and a thread of its own. Port 0 takes any free port.

    A host may name only one of `models`, so that it cannot have this machine's files read.
    """

    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # there it would let two servers share a port
    request_queue_size = socket.SOMAXCONN

    def __init__(
        self,
        new_hub: Callable[..., Hub],
        port: int,
        address: str = LOOPBACK,
        *,
        most_connections: int = MOST_CONNECTIONS,
        models: Mapping[str, Model] | None = None,
    ) -> None:
        self.new_hub, self._models = new_hub, models or {}
        self._most, self._places = most_connections, threading.Semaphore(most_connections)
        self._refused: deque[socket.socket] = deque()
        self._spare: socket.socket | None = None
        try:
            found = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)
            self.address_family = found[0][0]
            super().__init__((address, port), _Connection)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot listen on port {port} of {address!r}: {reason}") from error
        self.socket.settimeout(_PAUSE_S)  # a caller may have left by the time it is accepted

    def model(self, name: str) -> Model:
        if name not in self._models:
            raise InputError(f"this server has no model {name!r}; `serve --model` chooses it")
        return self._models[name]

    def get_request(self) -> tuple[socket.socket, Any]:
        """A descriptor is kept spare, so that one is left to refuse with when the rest are gone."""
        try:
            self._spare = self._spare or socket.socket(self.address_family)
            return self.socket.accept()
        except OSError as error:
            if not isinstance(error, ConnectionError | TimeoutError):
                self._refuse_for_want(error)
            raise

    def _refuse_for_want(self, want: OSError) -> None:
        self._let_go()
        try:
            self._refuse(self.socket.accept()[0], f"its system says {want.strerror!r}")
        except OSError:
            time.sleep(_PAUSE_S)  # the caller still waits, and would wake us at once
        self._let_go()
        with suppress(OSError):
            self._spare = socket.socket(self.address_family)

    def process_request(self, request: Any, client_address: Any) -> None:
        if not self._places.acquire(blocking=False):
            self._refuse(request, f"it is at its limit of {self._most} connections")
            return
        try:
            super().process_request(request, client_address)
        except RuntimeError:
            self._places.release()
            self._refuse(request, "its system allows no more threads")

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        finally:
            self._places.release()

    def _refuse(self, caller: socket.socket, why: str) -> None:
        with suppress(OSError):
            caller.setblocking(False)
            caller.send(json_wire.encode_error(f"{FULL}: {why}") + b"\n")
            caller.shutdown(socket.SHUT_WR)
        # Closing on an unread message resets the connection, and Windows then drops our line.
        self._refused.append(caller)
        if len(self._refused) > _LINGERING:
            self._refused.popleft().close()

    def _let_go(self) -> None:
        while self._refused:
            self._refused.pop().close()
        if self._spare is not None:
            self._spare.close()
        self._spare = None

    def server_close(self) -> None:
        self._let_go()
        super().server_close()


class _Connection(socketserver.StreamRequestHandler):
    server: TcpServer
    disable_nagle_algorithm = True  # the host waits for each short reply

    def handle(self) -> None:
        # Frees the hub of a host that vanished without closing. One that only stalls keeps it.
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        server = self.server
        serve_stream(server.new_hub(), self.rfile, self.wfile, server.new_hub, server.model)
