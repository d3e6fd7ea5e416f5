"""Serves hubs over streams: one message a line, and one answer a line."""

import io
import socket
import socketserver
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

from driver_agent.embed.wire import MAX_MESSAGE_BYTES, answer
from driver_agent.errors import InputError
from driver_agent.hub import Hub

LOOPBACK = "127.0.0.1"

Stream = BinaryIO | io.BufferedIOBase


def serve_stream(hub: Hub, messages: Stream, answers: Stream) -> None:
    """Answer every line, until the messages end or the host stops listening."""
    with suppress(ConnectionError, TimeoutError):
        while line := messages.readline(MAX_MESSAGE_BYTES + 1):
            rest = line
            while len(rest) > MAX_MESSAGE_BYTES and not rest.endswith(b"\n"):
                rest = messages.readline(MAX_MESSAGE_BYTES + 1)  # too long to keep
            answers.write(answer(hub, line.removesuffix(b"\n")) + b"\n")
            answers.flush()


class TcpServer(socketserver.ThreadingTCPServer):
    """Gives each connection a hub and a thread of its own. Port 0 takes any free port."""

    daemon_threads = True
    allow_reuse_address = True
    request_queue_size = socket.SOMAXCONN

    def __init__(self, new_hub: Callable[[], Hub], port: int, address: str = LOOPBACK) -> None:
        self.new_hub = new_hub
        try:
            found = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)
            self.address_family = found[0][0]
            super().__init__((address, port), _Connection)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot listen on port {port} of {address!r}: {reason}") from error


class _Connection(socketserver.StreamRequestHandler):
    server: TcpServer
    disable_nagle_algorithm = True  # the host waits for each short reply

    def handle(self) -> None:
        # Frees the hub of a host that vanished without closing. One that only stalls keeps it.
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        serve_stream(self.server.new_hub(), self.rfile, self.wfile)
