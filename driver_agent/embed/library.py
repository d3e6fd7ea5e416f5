"""Compiles the C libraries: the portable one, and the one that holds this Python."""

import os
import shlex
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from driver_agent.errors import InputError

LIBRARY = "libdriver_agent.so"
DLL = "driver_agent.dll"
HEADER = "driver_agent.h"
TARGETS = ("in-process", "portable", "windows")

_SOURCES = Path(__file__).parent / "c"
_IMPORTS = "driver_agent.lib"  # what Microsoft's linker needs of a DLL
_MINGW = "x86_64-w64-mingw32-gcc"
# Threads free their replies as they end, and Python cannot be unloaded, so the library stays.
_LINUX = ("-shared", "-fPIC", "-O2", "-pthread", f"-Wl,-z,nodelete,-soname,{LIBRARY}")

# The library's Python ignores PYTHONPATH and the user's own packages, and a host may bring its own
# Python. Either way, the folders that served at build time come last on the path.
_BOOTSTRAP = """
import site, sys
for folder in {folders!a}:
    if folder not in sys.path:
        site.addsitedir(folder)
"""


def compile_library(target: str | None = None) -> dict[str, bytes]:
    """The library and its header, by file name. `CC` chooses the compiler.

    Without a target it is the in-process library on Linux, and the portable one elsewhere.
    """
    target = target or ("in-process" if sys.platform == "linux" else "portable")
    if target not in TARGETS:
        raise InputError(f"there is no target {target!r}; choose from {', '.join(TARGETS)}")
    with tempfile.TemporaryDirectory() as scratch:
        if target == "in-process":
            built = _in_process(Path(scratch))
        elif target == "windows" or os.name == "nt":
            built = _for_windows(Path(scratch))
        else:
            built = _portable(Path(scratch))
        return {path.name: path.read_bytes() for path in (*built, _SOURCES / HEADER)}


def _in_process(folder: Path) -> list[Path]:
    if os.name != "posix" or sys.platform == "darwin":
        raise InputError("the in-process library builds on Linux only; use --target portable")
    include, libpython = _python_headers(), _shared_python()
    (folder / "environment.h").write_text(_environment(), encoding="ascii")
    return _compile(
        _chosen_compiler() or "cc",
        [folder / LIBRARY],
        *(*_LINUX, f"-I{include}", f"-I{folder}", _SOURCES / "in_process.c", libpython),
        *("-ldl", "-lm", "-Xlinker", "-rpath", "-Xlinker", libpython.parent),
        *("-o", folder / LIBRARY),
    )


def _portable(folder: Path) -> list[Path]:
    built, flags = folder / LIBRARY, list(_LINUX)
    if sys.platform == "darwin":
        built = built.with_suffix(".dylib")
        flags = ["-dynamiclib", "-O2", f"-Wl,-install_name,@rpath/{built.name}"]
    source = _SOURCES / "portable.c"
    return _compile(_chosen_compiler() or "cc", [built], *flags, source, "-o", built)


def _for_windows(folder: Path) -> list[Path]:
    """The DLL needs nothing that Windows does not bring."""
    compiler, source = _windows_compiler(), _SOURCES / "portable.c"
    dll, imports = built = [folder / DLL, folder / _IMPORTS]
    if Path(compiler).stem.lower() in ("cl", "clang-cl"):
        flags = ["/nologo", "/std:c11", "/O2", "/MT", "/LD", f"/Fo{folder}/", f"/Fe{dll}"]
        return _compile(compiler, built, *flags, source, "ws2_32.lib")
    flags = ["-shared", "-static", "-O2", "-s", "-Xlinker", f"--out-implib={imports}"]
    return _compile(compiler, built, *flags, source, "-lws2_32", "-o", dll)


def _windows_compiler() -> str:
    chosen = _chosen_compiler()
    # Elsewhere CC often names the machine's own compiler, which makes no DLL.
    if chosen and (os.name == "nt" or "mingw" in chosen or "windows" in chosen):
        return chosen
    usual = (_MINGW, "gcc", "cl") if os.name == "nt" else (_MINGW,)
    if found := next(filter(shutil.which, usual), None):
        return found
    raise InputError(
        "there is no compiler for Windows; install MinGW-w64 (on Debian, gcc-mingw-w64-x86-64), "
        "or name one in CC"
    )


def _chosen_compiler() -> str:
    return os.environ.get("CC", "").strip()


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


def _compile(compiler: str, built: list[Path], *arguments: str | Path) -> list[Path]:
    try:
        # A path on Windows has spaces and backslashes, which splitting would spoil.
        words = [compiler] if shutil.which(compiler) else shlex.split(compiler)
        run = subprocess.run([*words, *arguments], capture_output=True, text=True, errors="replace")
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot run the C compiler {compiler!r}; install gcc, or name another in CC"
        ) from error
    if run.returncode or not all(path.is_file() for path in built):
        said = (run.stdout + run.stderr).strip()[-2000:] or "it wrote nothing"
        raise InputError(f"{compiler} could not build the library: {said}")
    return built
