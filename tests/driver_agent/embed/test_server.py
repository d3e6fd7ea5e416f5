"""Every server here listens on a loopback port that the test itself opens."""

import errno
import io
import json
import os
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial

import pytest

from driver_agent import Hub, InputError
from driver_agent.embed.server import TcpServer, serve_stream
from driver_agent.embed.wire import MAX_MESSAGE_BYTES

SETTINGS = b'{"type":"ScenarioSettings"}\n'


@pytest.fixture
def address(recording):
    with TcpServer(lambda: Hub(seed=recording.seed), 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.server_address
        server.shutdown()


def connect(address):
    return socket.create_connection(address, timeout=30)


def ask(stream, line):
    stream.write(line + b"\n")
    stream.flush()
    return json.loads(stream.readline())


def test_a_recording_fed_to_serve_gives_the_same_replies(driver_agent_command, recording):
    command = [*driver_agent_command, "serve", "--seed", str(recording.seed)]
    with recording.path.open("rb") as file:
        run = subprocess.run(command, stdin=file, capture_output=True, check=True, timeout=60)
    assert [json.loads(line) for line in run.stdout.splitlines()] == recording.replies
    assert run.stderr == b""


def test_serve_answers_each_line_at_once_and_ends_quietly_with_its_host(driver_agent_command):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*driver_agent_command, "serve"], bufsize=0, **pipes) as server:
        server.stdin.write(SETTINGS)
        assert server.stdout.readline() == b"{}\n"
        server.stdout.close()
        server.stdin.write(SETTINGS)
        assert server.wait(60) == 0
        assert server.stderr.read() == b""


def test_serve_listens_on_loopback_and_gives_the_same_replies(driver_agent_command, recording):
    command = [*driver_agent_command, "serve", "--port", "0", "--seed", str(recording.seed)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            host, port = server.stderr.readline().split()[-1].split(":")
            assert host == "127.0.0.1"
            with connect((host, int(port))) as client, client.makefile("rwb") as stream:
                assert [ask(stream, line) for line in recording.messages] == recording.replies
        finally:
            server.terminate()


def test_each_connection_has_its_own_hub(address, recording):
    with connect(address) as one, connect(address) as two:
        streams = one.makefile("rwb"), two.makefile("rwb")
        for line, reply in zip(recording.messages[:200], recording.replies, strict=False):
            assert [ask(stream, line) for stream in streams] == [reply, reply]


def test_a_client_that_stalls_or_drops_disturbs_no_other(address, recording, capfd):
    with connect(address) as silent, connect(address) as deaf, connect(address) as client:
        silent.sendall(SETTINGS[:9])
        deaf.setblocking(False)
        with pytest.raises(BlockingIOError):
            deaf.sendall((b'{"type":"' + b"x" * 300 + b'"}\n') * 100_000)
        with connect(address) as dropped:
            dropped.sendall(SETTINGS * 50 + SETTINGS[:9])
            dropped.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        stream = client.makefile("rwb")
        assert [ask(stream, line) for line in recording.messages[:200]] == recording.replies[:200]
        silent.sendall(SETTINGS[9:])
        assert silent.recv(10) == b"{}\n"
    assert capfd.readouterr().err == ""


def test_a_port_in_use_is_refused_by_number(address):
    with pytest.raises(InputError, match=f"cannot listen on port {address[1]}"):
        TcpServer(Hub, address[1])


@pytest.mark.parametrize("length", [MAX_MESSAGE_BYTES + 1, 2 * MAX_MESSAGE_BYTES + 1])
def test_an_oversized_line_gets_one_error_and_the_next_its_reply(length):
    answers = io.BytesIO()
    serve_stream(Hub(), io.BytesIO(b"x" * length + b"\n\n" + SETTINGS.strip()), answers)
    oversized, empty, last = answers.getvalue().splitlines()
    assert b"too long" in oversized
    assert b"empty" in empty
    assert last == b"{}"


def test_a_host_may_choose_its_options_before_its_first_message(recording):
    def opening(**options):
        return json.dumps({"type": "OpenHub", "options": options}).encode()

    lines = [opening(driver="nobody"), opening(seed=recording.seed), *recording.messages[:200]]
    answers, new_hub = io.BytesIO(), partial(Hub, seed=99)
    serve_stream(new_hub(), io.BytesIO(b"\n".join([*lines, opening()])), answers, new_hub)
    refused, opened, *replies, late = map(json.loads, answers.getvalue().splitlines())
    assert "no driver 'nobody'" in refused["error"]
    assert (opened, replies) == ({}, recording.replies[:200])
    assert "OpenHub" in late["error"]


def first_answer(address, stack):
    client = stack.enter_context(connect(address))
    client.sendall(SETTINGS)
    with client.makefile("rb") as lines:
        return client, json.loads(lines.readline())


def is_served_soon(address):
    """A place frees once the server has seen its connection close."""
    for _ in range(1000):
        with ExitStack() as stack:
            if first_answer(address, stack)[1] == {}:
                return True
        time.sleep(0.01)
    return False


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit of Linux")
@pytest.mark.parametrize(
    ("most", "descriptors", "reason"),
    [(3, 100, "it is at its limit of 3 connections"), (100, 12, "Too many open files")],
)
def test_a_full_server_refuses_in_a_line_and_recovers(
    driver_agent_command, most, descriptors, reason
):
    import resource

    command = [*driver_agent_command, "serve", "--port", "0", "--max-connections", str(most)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as server, ExitStack() as stack:
        stack.callback(server.terminate)
        address = ("127.0.0.1", int(server.stderr.readline().split(b":")[-1]))
        resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (descriptors, descriptors))
        clients, answers = zip(*(first_answer(address, stack) for _ in range(30)), strict=True)
        served = answers.count({})
        assert served == 3 if most == 3 else 3 < served < descriptors
        assert all(reason in answer["error"] for answer in answers[served:])
        clients[0].sendall(SETTINGS)
        assert clients[0].recv(10) == b"{}\n"
        clients[1].close()
        assert is_served_soon(address)


def test_a_server_that_cannot_even_refuse_pauses(monkeypatch):
    def fail(_):
        raise OSError(errno.ENFILE, os.strerror(errno.ENFILE))

    pauses = []
    with TcpServer(Hub, 0) as server, connect(server.server_address):
        monkeypatch.setattr(socket.socket, "accept", fail)
        monkeypatch.setattr(time, "sleep", pauses.append)
        server.handle_request()
    assert pauses == [0.1]
