"""Every server here listens on a loopback port that the test itself opens."""

import io
import json
import socket
import struct
import subprocess
import threading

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
