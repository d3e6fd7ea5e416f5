"""Compiles the C library for the Python environment that is running."""

import os
import shlex
import site
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from driver_agent.errors import InputError

LIBRARY = "libdriver_agent.so"
HEADER = "driver_agent.h"

_SOURCES = Path(__file__).parent / "c"

# The library's Python ignores PYTHONPATH and the user's own packages, and a host may bring its own
# Python. Either way, the folders that served at build time come last on the path.
_BOOTSTRAP = """
import site, sys
for folder in {folders!a}:
    if folder not in sys.path:
        site.addsitedir(folder)
"""


def compile_library() -> dict[str, bytes]:
    """The library and its header, by file name. `CC` chooses the compiler."""
    if os.name != "posix" or sys.platform == "darwin":
        raise InputError("the C library builds on Linux only; elsewhere use `driver-agent serve`")
    include, libpython = _python_headers(), _shared_python()
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch, LIBRARY)
        Path(scratch, "environment.h").write_text(_environment(), encoding="ascii")
        _compile(
            *("-shared", "-fPIC", "-O2", "-pthread", f"-I{include}", f"-I{scratch}"),
            *(_SOURCES / "driver_agent.c", libpython, "-ldl", "-o", built),
            *("-Xlinker", "-rpath", "-Xlinker", libpython.parent),
            # Python cannot be unloaded, so the library stays when the host closes it.
            f"-Wl,-z,nodelete,-soname,{LIBRARY}",
        )
        return {LIBRARY: built.read_bytes(), HEADER: (_SOURCES / HEADER).read_bytes()}


def _python_headers() -> Path:
    folder = Path(sysconfig.get_path("include"))
    if not (folder / "Python.h").is_file():
        raise InputError(f"{folder}: Python.h is missing; on Debian, install python3-dev")
    return folder


def _shared_python() -> Path:
    setting = sysconfig.get_config_var
    names = (setting("INSTSONAME"), f"libpython{setting('LDVERSION')}.so")
    for folder in (Path(setting("LIBDIR")), Path(sys.base_prefix, "lib")):
        for name in names:
            if ".so" in name and (folder / name).is_file():
                return folder / name
    raise InputError(
        f"{sys.executable} has no shared libpython; on Debian, install python3-dev, "
        "or use a Python that was built with --enable-shared"
    )


def _environment() -> str:
    package = Path(__file__).resolve().parents[2]
    known = {*site.getsitepackages(), site.getusersitepackages()}
    folders = [*(folder for folder in sys.path if folder in known), str(package)]
    return (
        f"#define PYTHON_EXECUTABLE {_c_string(sys.executable)}\n"
        f"#define BOOTSTRAP {_c_string(_BOOTSTRAP.format(folders=folders))}\n"
    )


def _c_string(text: str) -> str:
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) + '"'


def _compile(*arguments: str | Path) -> None:
    compiler = os.environ.get("CC", "").strip() or "cc"
    try:
        command = [*shlex.split(compiler), *arguments]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot run the C compiler {compiler!r}; install gcc, or name another in CC"
        ) from error
    if run.returncode:
        raise InputError(f"{compiler} could not build the library: {run.stderr.strip()[-2000:]}")
