"""Finds log files, and opens any input file, gzipped or not, within a size limit."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from driver_agent.errors import InputError

MIB = 1 << 20
MOST_BYTES = 256 * MIB  # after unpacking

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_LOG_SUFFIXES = {".csv", ".dat", ".gps", ".gpx", ".log", ".nma", ".nmea", ".tsv", ".txt", ".xml"}
_NOT_LOGS = {"readme", "license", "licence"}


def find_logs(paths: Paths) -> list[Path]:
    """The files named, and the logs in and under the folders named; each of them once."""
    named = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not named:
        raise InputError("no log was given: name a file or a folder")
    found: dict[Path, Path] = {}
    for path in map(Path, named):
        try:
            path.stat()
            files = _logs_under(path) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"{error.filename or path}: {error.strerror}") from error
        for file in files:
            found.setdefault(Path(os.path.realpath(file)), file)
    return list(found.values())


def _logs_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error

    files: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        files += (Path(parent, name) for name in names if _is_log_name(name))
    if not files:
        suffixes = ", ".join(sorted(_LOG_SUFFIXES))
        raise InputError(f"{folder}: the folder holds no log (files ending in {suffixes} or .gz)")
    return sorted(files)


def _is_log_name(name: str) -> bool:
    plain = Path(name.lower().removesuffix(".gz"))
    if name.startswith(".") or plain.stem in _NOT_LOGS:
        return False
    return plain.suffix in _LOG_SUFFIXES or (not plain.suffix and name.lower().endswith(".gz"))


def log_stem(path: Path) -> str:
    """The file's name without its suffixes, such as .gpx.gz."""
    stem = path.with_suffix("").stem if path.suffix.lower() == ".gz" else path.stem
    return stem.encode(errors="replace").decode()


class _Limited(io.RawIOBase):
    """Counts what comes out of a stream, since a gzip file's own account of that can lie."""

    def __init__(self, stream: io.BufferedIOBase, path: Path, most: int) -> None:
        self._stream, self._path, self._most, self._count = stream, path, most, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self._path}: the gzip file is damaged: {error}") from error
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}") from error
        self._count += count
        if self._count > self._most:
            raise _too_large(self._path, self._most)
        return count


def _too_large(path: Path, most: int) -> InputError:
    return InputError(f"{path}: it holds more than the limit of {most / MIB:g} MiB; split it")


@contextmanager
def open_log(path: Path, *, most_bytes: int = MOST_BYTES) -> Iterator[BinaryIO]:
    """The file's bytes as a stream that cannot seek. Every failure to read is an InputError."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: it is {'a folder' if path.is_dir() else 'not a plain file'}")
        if path.stat().st_size > most_bytes:
            raise _too_large(path, most_bytes)
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    with file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        yield io.BufferedReader(_Limited(stream, path, most_bytes), 1 << 16)


def head_of(path: Path) -> str:
    """The ASCII characters at the start of a file, whatever its encoding, to tell its kind by."""
    with open_log(path) as file:
        return file.read(1 << 16).replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()


def is_matrics(path: Path) -> bool:
    """Whether the file is XML with MATRICS log items. A file that cannot be read is not."""
    try:
        head = head_of(path)
    except InputError:
        return False
    return head.startswith("<") and re.search(r"<(\w+:)?LogItem\b", head, re.I) is not None
