"""Makes a zip archive look like a folder: `rides.zip/monday.gpx` is a path that can be opened.

Nothing is unpacked to disk, so the names in an archive cannot reach outside it.
"""

import io
import struct
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path
from typing import IO

from driver_agent.errors import InputError
from rail_kit.limits import ARCHIVE_FILES, FILE_BYTES, MIB, at_most, too_large

MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, struct.error, RuntimeError, UnicodeError)

_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_ENCRYPTED = 0x1

_Archive = tuple[zipfile.ZipFile, dict[Path, zipfile.ZipInfo]]


def archive_around(path: Path) -> Path | None:
    """The file on disk that a path leads into, if it does."""
    if path.exists():
        return None
    return next((parent for parent in path.parents if parent.is_file()), None)


def members(path: Path) -> dict[Path, int]:
    """The files of an archive, with their sizes when unpacked."""
    return {path / name: info.file_size for name, info in _archive(path)[1].items()}


def is_workbook(path: Path) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(map(str, _archive(path)[1]))


def open_member(path: Path, outer: Path, most_bytes: int) -> IO[bytes]:
    """`outer` is the archive that holds the file, or holds the archive that does."""
    archive, files = _archive(outer)
    name = path.relative_to(outer)
    if name not in files:
        inner = next((parent for parent in name.parents if parent in files), None)
        if inner is None:
            raise InputError(f"{path}: No such file or directory")
        return open_member(path, outer / inner, most_bytes)
    info = files[name]
    if info.file_size > most_bytes:
        raise too_large(path, most_bytes)
    if info.flag_bits & _ENCRYPTED:
        raise InputError(f"{path}: it needs a password; unpack it first")
    # Python unpacks the other methods without a bound on memory.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: it is packed by a method other than deflate; unpack it first")
    try:
        return archive.open(info)
    except (*DAMAGE, OSError, ValueError, OverflowError) as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: the zip archive is damaged: {error}")


def _archive(path: Path) -> _Archive:
    outer = archive_around(path)
    state = (outer or path).stat()
    return _opened(path, outer, (state.st_ino, state.st_size, state.st_ctime_ns, state.st_mtime_ns))


@lru_cache(maxsize=3)
def _opened(path: Path, outer: Path | None, _state: object) -> _Archive:
    """Kept open, or each of a thousand files would read the list of them all again."""
    content: Path | IO[bytes] = path
    try:
        if outer is not None:
            with open_member(path, outer, FILE_BYTES) as file:
                content = io.BytesIO(b"".join(iter(lambda: file.read(MIB), b"")))
        archive = zipfile.ZipFile(content)
    except InputError:
        raise
    except (*DAMAGE, OSError, ValueError, OverflowError) as error:
        raise damaged(path, error) from error
    at_most(len(archive.filelist), ARCHIVE_FILES, f"{path}: files", "unpack it")
    files = {_plain(info.filename): info for info in archive.filelist if info.filename[-1:] != "/"}
    return archive, {name: info for name, info in files.items() if name.parts}


def _plain(name: str) -> Path:
    parts = name.replace("\\", "/").replace(":", "_").split("/")
    return Path(*(part for part in parts if part not in ("", ".", "..")))
