"""Tells a result that we wrote from one that was changed since, without a file of records.

The seal is a checksum of the content, kept in the digits of the file's time below a tenth of a
second. Whatever loses those digits, such as a plain copy or a FAT disk, breaks the seal, and that
errs on the safe side: the file is then kept.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_TICK_NS = 100  # the finest that NTFS keeps
_TICKS = 1_000_000


def _checksum(path: Path) -> int:
    with path.open("rb") as file:
        return int.from_bytes(hashlib.file_digest(file, "sha256").digest()) % _TICKS


def seal(path: Path) -> None:
    with suppress(OSError):
        times = path.stat()
        now = times.st_mtime_ns // _TICK_NS
        sealed = now - (now - _checksum(path)) % _TICKS
        os.utime(path, ns=(times.st_atime_ns, sealed * _TICK_NS))


def is_sealed(path: Path) -> bool:
    with suppress(OSError):
        return path.stat().st_mtime_ns // _TICK_NS % _TICKS == _checksum(path)
    return False
