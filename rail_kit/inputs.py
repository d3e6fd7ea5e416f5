"""Opens any input file, gzipped or not, within a size limit."""

import gzip
import io
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from driver_agent.errors import InputError
from rail_kit.limits import FILE_BYTES, MIB

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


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
def open_input(path: Path, *, most_bytes: int = FILE_BYTES) -> Iterator[BinaryIO]:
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
    with open_input(path) as file:
        return file.read(1 << 16).replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()
