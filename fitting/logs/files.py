"""Finds log files, and tells their kind."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path, PurePath

from driver_agent.errors import InputError
from rail_kit.archives import archive_around, members
from rail_kit.inputs import Paths, head_of, is_archive
from rail_kit.limits import ARCHIVE_BYTES, ARCHIVE_FILES, at_most, too_large

_ARCHIVES = (".zip", ".kmz")
_NOT_LOGS = {"readme", "license", "licence"}


def find_logs(paths: Paths) -> list[Path]:
    """The files named, and the logs in the folders and archives named; each of them once."""
    named = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not named:
        raise InputError("no log was given: name a file or a folder")
    found: dict[Path, Path] = {}
    for path in map(Path, named):
        try:
            (archive_around(path) or path).stat()
            files = _logs_under(path) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"{error.filename or path}: {error.strerror}") from error
        for file in chain.from_iterable(map(_unpacked, files)):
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
        raise InputError(f"{folder}: the folder holds no log ({_endings()})")
    return sorted(files)


def _unpacked(path: Path) -> list[Path]:
    """An archive that cannot be opened stays one file, for its reader to refuse."""
    try:
        return files_in(path) if is_archive(path) else [path]
    except InputError:
        return [path]


def files_in(archive: Path) -> list[Path]:
    """The logs and tables in a zip archive, and in the archives that it holds itself."""
    files: list[Path] = []
    size = 0
    for file, bytes_in_it in _within(archive, nested=True):
        files.append(file)
        size += bytes_in_it
        at_most(len(files), ARCHIVE_FILES, f"{archive}: files", "unpack it")
        if size > ARCHIVE_BYTES:
            raise too_large(archive, ARCHIVE_BYTES)
    if not files:
        raise InputError(f"{archive}: the archive holds no log ({_endings()})")
    return sorted(files)


def _within(archive: Path, *, nested: bool) -> Iterator[tuple[Path, int]]:
    for file, size in members(archive).items():
        if "__MACOSX" not in file.parts and _is_log_name(file.name):
            inner = [(file, size)]
            if nested and file.suffix.lower() in _ARCHIVES:
                with suppress(InputError):
                    inner = list(_within(file, nested=False)) or inner
            yield from inner


@cache
def _suffixes() -> set[str]:
    from fitting.logs.gps.formats import FORMATS  # whose package reads this one first

    return {*_ARCHIVES, *(suffix for each in FORMATS for suffix in each.suffixes)}


def _endings() -> str:
    return f"files ending in {', '.join(sorted(_suffixes()))} or .gz"


def _is_log_name(name: str) -> bool:
    plain = Path(name.lower().removesuffix(".gz"))
    if name.startswith((".", "~$")) or plain.stem in _NOT_LOGS:
        return False
    return plain.suffix in _suffixes() or (not plain.suffix and name.lower().endswith(".gz"))


def log_stem(path: Path) -> str:
    """The file's name without its suffixes, such as .gpx.gz. A KMZ names its doc.kml."""
    if path.parent.suffix.lower() == ".kmz" and archive_around(path):
        path = path.parent
    stem = path.with_suffix("").stem if path.suffix.lower() == ".gz" else path.stem
    return stem.encode(errors="replace").decode()


def own_parts(files: Sequence[PurePath]) -> list[str]:
    """Each path below the folder that holds them all. On two drives no folder does."""
    above = (each for file in files[:1] for each in file.parents)
    common = next((each for each in above if all(each in file.parents for file in files)), None)
    own = (file if common is None else file.relative_to(common) for file in files)
    return [path.as_posix().encode(errors="replace").decode() for path in own]


def is_matrics(path: Path) -> bool:
    """Whether the file is XML with MATRICS log items. A file that cannot be read is not."""
    try:
        head = head_of(path)
    except InputError:
        return False
    return head.startswith("<") and re.search(r"<(\w+:)?LogItem\b", head, re.I) is not None
