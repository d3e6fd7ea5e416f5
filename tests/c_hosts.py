"""Builds C programs against the libraries, and talks to `caller.c`."""

import json
import select
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).parent / "driver_agent" / "embed"
STRICT = ["-Wall", "-Wextra", "-Werror"]
OK, REFUSED, FAILED = range(3)


class Answer(NamedTuple):
    status: int
    reply: str
    error: str


def build(source, folder, compiler="cc"):
    """The program, beside the library in `folder`."""
    windows = "mingw" in compiler
    program = folder / (Path(source).stem + ".exe" * windows)
    system = ["-lws2_32"] if windows else [f"-Wl,-rpath,{folder}", "-pthread", "-ldl", "-lm"]
    library = [f"-I{folder}", f"-L{folder}", "-Wl,--as-needed", "-ldriver_agent"]
    command = [compiler, *STRICT, SOURCES / source, *library, *system, "-o", program]
    subprocess.run(command, check=True)
    return program


class Caller:
    def __init__(self, process):
        self.process = process

    def call(self, line):
        self.process.stdin.write(line.replace(b"\n", b"\t") + b"\n")
        self.process.stdin.flush()
        assert select.select([self.process.stdout], [], [], 40)[0], f"no answer to {line[:80]}"
        said = self.process.stdout.readline().decode()
        assert said, f"the host ended with status {self.process.wait()}"
        status, reply, error = said.rstrip("\r\n").split("\t")
        return Answer(int(status), reply, error)

    def open(self, **options):
        return self.call(b"open " + json.dumps(options).encode())

    def send(self, message):
        return self.call(b"send " + message)

    def close(self):
        return self.call(b"close")

    def replay(self, messages):
        return [json.loads(self.send(message).reply) for message in messages]


@contextmanager
def calling(command, **how):
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **how) as process:
        try:
            yield Caller(process)
        except BaseException:
            process.kill()
            raise
