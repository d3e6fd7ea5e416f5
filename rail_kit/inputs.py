"""Opens any input file, gzipped or in a zip archive, within a size limit."""

import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, BinaryIO

from driver_agent.errors import InputError
from rail_kit import archives
from rail_kit.limits import FILE_BYTES, MIB, too_large

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class _Limited(io.RawIOBase):
    """Counts what comes out of a stream, since a gzip file's own account of that can lie."""

    def __init__(self, stream: Any, path: Path, most: int) -> None:
        self._stream, self._path, self._most, self._count = stream, path, most, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
            kind = "gzip file" if isinstance(self._stream, gzip.GzipFile) else "zip archive"
            raise InputError(f"{self._path}: the {kind} is damaged: {error}") from error
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}") from error
        self._count += count
        if self._count > self._most:
            raise too_large(self._path, self._most)
        return int(count)


@contextmanager
def open_input(path: Path, *, most_bytes: int = FILE_BYTES) -> Iterator[BinaryIO]:
    """The file's bytes as a stream that cannot seek. Every failure to read is an InputError."""
    with _open(path, most_bytes) as file:
        stream = io.BufferedReader(_Limited(file, path, most_bytes), 1 << 16)
        if stream.peek(2)[:2] == b"\x1f\x8b":
            unpacked = gzip.GzipFile(fileobj=stream)
            stream = io.BufferedReader(_Limited(unpacked, path, most_bytes), 1 << 16)
        yield stream


def _open(path: Path, most_bytes: int) -> IO[bytes]:
    try:
        outer = archives.archive_around(path)
        if outer and start_of(outer).startswith(archives.MAGIC):
            return archives.open_member(path, outer, most_bytes)
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: it is {'a folder' if path.is_dir() else 'not a plain file'}")
        if path.stat().st_size > most_bytes:
            raise too_large(path, most_bytes)
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_bytes(path: Path, most_bytes: int = FILE_BYTES) -> bytes:
    with open_input(path, most_bytes=most_bytes) as file:
        return b"".join(iter(lambda: file.read(MIB), b""))


def start_of(path: Path) -> bytes:
    """The first bytes of a file of any size, to tell its kind by."""
    with open_input(path, most_bytes=sys.maxsize) as file:
        return file.read(1 << 16)


def ascii_of(start: bytes) -> str:
    """The ASCII characters among these bytes, whatever their encoding."""
    return start.replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()


def head_of(path: Path) -> str:
    return ascii_of(start_of(path))


def is_archive(path: Path) -> bool:
    """Whether it is a zip archive of files, and not a workbook."""
    return start_of(path).startswith(archives.MAGIC) and not archives.is_workbook(path)
