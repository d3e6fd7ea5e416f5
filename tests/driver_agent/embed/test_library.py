import ctypes
import json
import re
import shutil
import subprocess
import sys

import pytest
from c_hosts import OK, STRICT, build, calling

from driver_agent import InputError
from driver_agent.embed import library as building
from driver_lab.shipped import shipped

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, driver_agent_command):
    folder = tmp_path_factory.mktemp("library") / "a lib"
    command = [*driver_agent_command, "build-library", "--out", folder]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CC", " ".join(["cc", *STRICT]))
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    if "python3-dev" in run.stderr:
        pytest.skip("needs Python's headers and shared library")
    assert run.returncode == 0, run.stderr
    return folder


@pytest.fixture(scope="module")
def replay(folder):
    return build("replay.c", folder)


def test_a_host_that_traps_floating_point_exceptions_is_left_as_it_was(folder, recording):
    with calling([build("caller.c", folder)]) as host:
        assert host.open(seed=recording.seed).status == OK
        assert host.replay(recording.messages) == recording.replies


def test_the_c_host_drives_a_train_between_two_stations(folder, tmp_path):
    host = build(shipped("examples") / "host.c", folder)
    said = subprocess.check_output([host], env={}, cwd=tmp_path, text=True, timeout=60)
    seconds, metres = map(float, re.findall(r"-?[\d.]*\d", said))
    assert 170 < seconds < 300  # 4 km at no more than 120 km/h, with 240 s planned
    assert abs(metres) < 2


def test_threads_get_a_recordings_replies_under_rtld_local(folder, replay, recording, tmp_path):
    (tmp_path / "messages").write_bytes(b"\n".join(recording.messages))
    options = json.dumps({"seed": recording.seed})
    misleading = {"PYTHONHOME": str(tmp_path), "PYTHONPATH": str(tmp_path), "LC_ALL": "C.UTF-8"}
    (tmp_path / "msgspec.py").write_text("raise SystemExit(9)")
    command = [replay, folder / building.LIBRARY, options, "messages"]
    subprocess.run(command, env=misleading, cwd=tmp_path, check=True, timeout=120)
    for thread in range(3):
        lines = (tmp_path / f"replies-{thread}").read_bytes().splitlines()
        assert [json.loads(line) for line in lines] == recording.replies


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (b'{"driver": "nobody"}', b"no driver 'nobody'"),
        (b'{"model": "absent.json"}', b"absent.json: No such file"),
        (b'{"settings": {"supplement": -1}}', b"supplement must not be negative"),
        (b'{"sed": 1}', b"unknown field `sed`"),
        (b"\xff", b"not valid"),
        (b'{"address": "127.0.0.1:1"}', b"`address` needs the library of"),
    ],
)
def test_a_host_that_runs_python_itself_is_told_of_bad_options(folder, options, reason):
    library, hub = ctypes.CDLL(str(folder / building.LIBRARY)), ctypes.c_int64(5)
    library.driver_agent_last_error.restype = ctypes.c_char_p
    assert library.driver_agent_open(options, ctypes.byref(hub)) == 1
    assert hub.value == 0
    assert reason in library.driver_agent_last_error()


def test_a_broken_environment_is_an_error_and_no_crash(replay, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "_BOOTSTRAP", "raise SystemExit('gone')")
    (tmp_path / "broken.so").write_bytes(building.compile_library()[building.LIBRARY])
    command = [replay, tmp_path / "broken.so", "", "absent"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert run.returncode == 3
    assert "build the library again: SystemExit('gone')" in run.stderr


@pytest.mark.parametrize(
    ("compiler", "reason"), [("/absent/cc", "cannot run the C compiler"), ("false", "could not")]
)
@pytest.mark.usefixtures("folder")
def test_a_missing_or_failing_compiler_is_named(monkeypatch, compiler, reason):
    monkeypatch.setenv("CC", compiler)
    with pytest.raises(InputError, match=reason):
        building.compile_library()
