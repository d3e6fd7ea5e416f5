"""Finds log files, and tells their kind."""

import os
import re
from pathlib import Path

from driver_agent.errors import InputError
from rail_kit.inputs import Paths, head_of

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


def is_matrics(path: Path) -> bool:
    """Whether the file is XML with MATRICS log items. A file that cannot be read is not."""
    try:
        head = head_of(path)
    except InputError:
        return False
    return head.startswith("<") and re.search(r"<(\w+:)?LogItem\b", head, re.I) is not None
