"""The wall time of a message through each C library, and of opening a hub.

python benchmarks/library_speed.py
"""

import ctypes
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from hub_speed import conversation
from timing import BUILD

from driver_agent.embed.library import LIBRARY, compile_library

COMMAND = [sys.executable, "-m", "driver_lab"]


def load(target: str, folder: str) -> ctypes.CDLL:
    path = Path(folder, f"{target}.so")
    path.write_bytes(compile_library(target)[LIBRARY])
    return ctypes.CDLL(str(path))


def replay(library: ctypes.CDLL, options: dict, lines: list[bytes]) -> tuple[float, float]:
    """The seconds to open a hub, and those of the median message."""
    hub, start = ctypes.c_int64(), time.perf_counter()
    assert library.driver_agent_open(json.dumps(options).encode(), ctypes.byref(hub)) == 0
    opening, times = time.perf_counter() - start, []
    for line in lines:
        start = time.perf_counter()
        assert library.driver_agent_send(hub, line, None) == 0
        times.append(time.perf_counter() - start)
    library.driver_agent_close(hub)
    return opening, median(times)


def main() -> None:
    lines = [line for line, _ in conversation()][:5000]
    serve = subprocess.Popen([*COMMAND, "serve", "--port", "0"], stderr=subprocess.PIPE, text=True)
    with tempfile.TemporaryDirectory() as folder, serve:
        try:
            portable = load("portable", folder)
            ways = {
                "in-process": (load("in-process", folder), {}),
                "child": (portable, {"command": COMMAND}),
                "loopback": (portable, {"address": serve.stderr.readline().split()[-1]}),
            }
            rounds = [{name: replay(*way, lines) for name, way in ways.items()} for _ in range(5)]
        finally:
            serve.terminate()
    print(f"{len(lines):,} messages of the corridor, driver agent, {BUILD}")
    for name in ways:
        opening, message = map(median, zip(*(each[name] for each in rounds), strict=True))
        print(f"{name}: {1e3 * opening:.0f} ms to open, {1e6 * message:.0f} us a message")


if __name__ == "__main__":
    main()
