"""The portable library on Linux, and as a DLL under Wine. Every hub is on a port of the test's."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest
from c_hosts import FAILED, OK, REFUSED, STRICT, build, calling
from commands import driver_agent

from driver_agent import Hub
from driver_agent.embed.server import TcpServer
from driver_agent.embed.wire import MAX_MESSAGE_BYTES, answer_with_reason
from driver_lab.shipped import shipped

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"
)
MINGW = "x86_64-w64-mingw32-gcc"
SETTINGS = b'{"type":"ScenarioSettings"}'


class System:
    """A library with two programs beside it: the caller, and the relay as `driver-agent`."""

    def __init__(self, folder, target, compiler, runner=(), **environment):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("CC", " ".join([compiler, *STRICT]))
            done = driver_agent("build-library", "--target", target, "--out", folder)
        assert done.status == 0, done.err
        self.folder, self.compiler, self.runner = folder, compiler, runner
        self.caller, relay = build("caller.c", folder, compiler), build("relay.c", folder, compiler)
        self.relay = relay.rename(relay.with_stem("driver-agent"))
        self.environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"} | environment

    def calling(self, port=0, cwd=None):
        environment = self.environment | {"RELAY_PORT": str(port)}
        return calling([*self.runner, self.caller], env=environment, cwd=cwd)


@pytest.fixture(scope="module")
def linux(tmp_path_factory):
    return System(tmp_path_factory.mktemp("linux") / "a lib", "portable", "cc")


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    if not (shutil.which(MINGW) and shutil.which("wine")):
        pytest.skip("needs MinGW-w64 and Wine")
    folder = tmp_path_factory.mktemp("windows")
    wine = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    wine["WINEDLLOVERRIDES"] = "mscoree,mshtml,winemenubuilder.exe="  # nothing to fetch or install
    system = System(folder / "a lib é", "windows", MINGW, ["wine"], **wine)
    with system.calling() as first:  # which keeps Wine up between the tests
        assert first.close().status == REFUSED
        yield system
    subprocess.run(["wineserver", "--kill"], env=system.environment, check=False)  # of this prefix
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(params=["linux", "windows"])
def system(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["address", "child"])
def way(request):
    """Gives the options that lead to a port."""
    return lambda port: {"address": f"127.0.0.1:{port}"} if request.param == "address" else {}


@contextmanager
def serving(**how):
    with TcpServer(Hub, 0, **how) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@pytest.fixture
def port():
    with serving() as port:
        yield port


class BadHub(ExitStack):
    """Gives these answers and no more. Then it hangs, or with None last it hangs up."""

    def __init__(self, *answers):
        super().__init__()
        self._listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self._listener.settimeout(30)
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._answer, args=(answers,))
        self._thread.start()

    def _answer(self, answers):
        self._peer = self.enter_context(self._listener.accept()[0])
        with self._peer.makefile("rb") as lines:
            for answer in answers:
                lines.readline()
                if answer is None:
                    self._peer.shutdown(socket.SHUT_RDWR)
                else:
                    self._peer.sendall(answer)

    def await_silence(self):
        self._thread.join()

    def is_left_alone(self):
        """A relay that hangs here lets go only when it is killed."""
        self.await_silence()
        self._peer.settimeout(30)
        try:
            while self._peer.recv(1 << 20):
                pass
        except OSError as error:
            return not isinstance(error, TimeoutError)
        return True


def test_a_recording_gets_the_same_replies(system, way, port, recording):
    with system.calling(port) as host:
        assert host.open(seed=recording.seed, **way(port)) == (OK, "", "")
        assert host.replay(recording.messages) == recording.replies
        assert host.close().status == OK
        assert host.close().status == host.send(SETTINGS).status == REFUSED


def test_answers_and_reasons_are_those_of_the_hub_itself(system, port):
    messages = [
        b'{\n"type":\r\n"ScenarioSettings"}\n',
        b"\xef\xbb\xbf<ScenarioSettings>\n</ScenarioSettings>",
        b'{"type":"TrainRemoved","time":0,"train":"a\\"\\\\ \xc3\xa9"}',
        b'{"type":"TrainRemoved","time":0,"train":"two\nlines"}',
        b"<TrainRemoved><CurrentSimulationTime>0</CurrentSimulationTime>"
        b"<TrainName>&lt;&amp;\r\n\n&gt;</TrainName></TrainRemoved>",
        b"",
        b"\xff",
        b"x" * (MAX_MESSAGE_BYTES + 1),
    ]
    with system.calling() as host:
        host.open(address=f"localhost:{port}")
        for message in messages:
            reply, reason = answer_with_reason(Hub(), message)
            assert host.send(message) == (REFUSED if reason else OK, reply.decode(), reason or "")


def test_the_example_host_runs_as_it_is(system, port):
    program = build(shipped("examples") / "host.c", system.folder, system.compiler)
    environment = system.environment | {"RELAY_PORT": str(port)}
    said = subprocess.check_output([*system.runner, program], env=environment, timeout=60)
    assert re.match(rb"Arrived at Brill after 2\d\d s, -?[01]\.\d m", said)


def test_a_missing_hub_is_named(system, tmp_path):
    shutil.copy(system.relay, tmp_path / system.relay.with_stem("planted").name)
    with socket.socket() as unheard, system.calling(cwd=tmp_path) as host:
        unheard.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unheard.getsockname()[1]}"
        status, _, error = host.open(address=address)
        assert status == FAILED
        assert f"cannot reach the hub at {address}: Connection refused" in error
        for absent in ("absent é😀", "planted"):  # the working folder is not searched
            status, _, error = host.open(command=absent)
            assert status == FAILED
            assert error.startswith(f"cannot start `{absent}`")


@pytest.mark.parametrize(
    ("answers", "reason"),
    [
        ([None], "has gone"),
        ([b'{"action":', None], "did not answer within 1000 ms"),
        ([b"HTTP/1.1 400 \xff\x1b\r\n"], "but with `HTTP/1.1 400 ??`"),
        ([b"{}\n{}\n"], "does not answer as a hub does"),
    ],
    ids=["dies", "hangs", "is none", "says too much"],
)
def test_a_hub_that_fails_gives_a_status_and_is_let_go(system, way, answers, reason):
    with BadHub(b"{}\n", *answers) as hub, system.calling(hub.port) as host:
        assert host.open(timeout_s=1 if "1000" in reason else 30, **way(hub.port)).status == OK
        status, reply, error = host.send(SETTINGS)
        assert (status, json.loads(reply)) == (FAILED, {"error": error})
        assert reason in error
        assert hub.is_left_alone()
        again = host.send(b"<ScenarioSettings/>")
        assert (again.status, ElementTree.fromstring(again.reply).text) == (FAILED, error)
        assert host.close().status == OK


def test_a_hub_that_stops_reading_or_never_starts_does_not_hold_the_host(system):
    with BadHub(b"{}\n") as deaf, BadHub() as mute, system.calling() as host:
        assert host.open(address=f"127.0.0.1:{deaf.port}", timeout_s=0.5).status == OK
        assert "did not answer within 500 ms" in host.send(b" " * 15_000_000).error
        status, _, error = host.open(address=f"127.0.0.1:{mute.port}", timeout_s=0.05)
        assert (status, error[-12:]) == (FAILED, "within 50 ms")
        assert mute.is_left_alone()


def test_a_child_gets_its_arguments_and_has_its_last_words_passed_on(system):
    words = ["two words", 'a "quote', "back\\slash\\", '\\"', ""]
    with BadHub(None) as hub, system.calling(hub.port, cwd=system.folder.parent) as host:
        status, _, error = host.open(command=[f"{system.folder.name}/driver-agent", *words])
    assert status == FAILED
    assert error.endswith("has gone: " + "".join(f"[{word}]" for word in [*words, "serve"]))


def is_running(argument):
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if argument.encode() in path.read_bytes():
                return True
    return False


def test_a_child_that_hangs_does_not_outlive_a_host_that_is_killed(system):
    """Goes by the process, as Wine may keep the socket of one killed as it began to read."""
    with BadHub(b"{}\n", b"") as hub, system.calling(hub.port) as host:
        mark = f"child-of-{host.process.pid}-at-{hub.port}"
        assert host.open(command=["driver-agent", mark]).status == OK
        host.process.stdin.write(b"send {}\n")
        host.process.stdin.flush()
        hub.await_silence()
        assert is_running(mark)
        host.process.kill()
        deadline = time.monotonic() + 30
        while is_running(mark) and time.monotonic() < deadline:
            time.sleep(0.02)
        assert not is_running(mark)


def test_a_full_server_is_a_failure_and_bad_options_a_refusal(system):
    with serving(most_connections=1) as port, system.calling() as host:
        assert host.open(address=f"127.0.0.1:{port}").status == OK
        full = "the server is full: it is at its limit of 1 connections"
        assert host.open(address=f"127.0.0.1:{port}") == (FAILED, "", full)
    with serving() as port, system.calling() as host:
        for options, reason in [
            ({"driver": "nobody"}, "no driver 'nobody'"),
            ({"model": "own.json"}, "`serve --model` chooses it"),
            ({"settings": {"style_shares": {"}],": -1}}}, "must not be negative"),
            ({"adress": 1}, "unknown field `adress`"),
            ({"command": "x"}, "not both"),
            ({"timeout_s": 0}, "`timeout_s` must be"),
        ]:
            status, _, error = host.open(address=f"127.0.0.1:{port}", **options)
            assert (status, reason in error) == (REFUSED, True), error


def test_options_that_are_cut_short_or_malformed_start_nothing(linux):
    whole = rb'{"command": ["a\u00e9\ud83d\ude00", "\n"], "timeout_s": 1.5, "settings": {"a": [1]}}'
    wrong = [whole[:length] for length in range(1, len(whole))]
    wrong += [b"[]", b"{}{}", b"{,}", b'{"command":[]}', b'{"command":""}', rb'{"command":"C:\x"}']
    for address in ("5000", "host:", ":5000", "host:0", "host:65536", "host:5000/", "[]:1", 5000):
        wrong.append(json.dumps({"address": address}).encode())
    with linux.calling() as host:
        for options in wrong:
            status, _, error = host.call(b"open " + options)
            assert (status, error[:25]) == (REFUSED, "the options are not valid"), options
        assert "cannot start `aé😀`" in host.call(b"open " + whole).error


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def test_the_real_child_is_started_and_ended(linux, recording, driver_agent_command):
    with linux.calling() as host:
        assert host.open(command=driver_agent_command, seed=recording.seed).status == OK
        assert host.replay(recording.messages[:200]) == recording.replies[:200]
        assert children_of(host.process)
        assert host.close().status == OK
        assert not children_of(host.process)
        status, _, error = host.open(command=driver_agent_command, model="absent.json")
        assert (status, error) == (REFUSED, "absent.json: No such file or directory")
        assert not children_of(host.process)


def test_threads_share_the_library(linux, port, recording, tmp_path):
    (tmp_path / "messages").write_bytes(b"\n".join(recording.messages[:200]))
    options = json.dumps({"seed": recording.seed})
    command = [build("replay.c", linux.folder), linux.folder / "libdriver_agent.so", options]
    environment = linux.environment | {"RELAY_PORT": str(port)}
    subprocess.run([*command, "messages"], env=environment, cwd=tmp_path, check=True, timeout=60)
    for thread in range(3):
        lines = (tmp_path / f"replies-{thread}").read_bytes().splitlines()
        assert [json.loads(line) for line in lines] == recording.replies[:200]


def test_the_libraries_need_only_what_the_system_brings(linux, windows):
    def needs(tool, library):
        said = subprocess.check_output([tool, "-p", library], text=True)
        return {name.lower() for name in re.findall(r"(?:NEEDED|DLL Name:)\s+(\w+)", said)}

    assert needs("objdump", linux.folder / "libdriver_agent.so") <= {"libc", "libpthread", "ld"}
    dll = windows.folder / "driver_agent.dll"
    assert needs(MINGW.replace("gcc", "objdump"), dll) == {"kernel32", "msvcrt", "ws2_32"}


def test_a_missing_cross_compiler_and_an_unknown_target_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", shlex.quote(shutil.which("cc")))
    monkeypatch.setenv("PATH", str(tmp_path))
    for target, reason in [("windows", "install MinGW-w64"), ("amiga", "choose from")]:
        done = driver_agent("build-library", "--target", target, "--out", tmp_path / "lib")
        assert (done.status, reason in done.err) == (2, True)
