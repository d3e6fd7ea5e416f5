"""Leaves out the rides on a list, as the thesis did where the simulator had a fault."""

from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from typing import NamedTuple
from unicodedata import normalize

from fitting.logs.files import log_stem
from rail_kit.tables.text import read_text


class Selection(NamedTuple):
    kept: list[Path]
    excluded: list[Path]
    unmatched: list[str]  # names on the list that fit no log, and may be mistyped


def exclude_rides(logs: Iterable[Path], list_file: str | Path) -> Selection:
    """The list names a log on each line, with or without its suffixes. A # begins a remark."""
    lines = (
        f" {line}".split(" #")[0] for line in read_text(Path(list_file)).expandtabs().split("\n")
    )
    names = [name for line in lines if (name := line.strip().strip('"'))]
    listed = {_key(name) for name in names}
    selection, found = Selection([], [], []), set()
    for log in logs:
        ends = [
            "/".join(log.absolute().parts[start:-1])
            for start in range(1, len(log.absolute().parts))
        ]
        spellings = {
            _key(f"{folder}/{name}")
            for folder in ends
            for name in (log.name, log.stem, log_stem(log))
        }
        found |= spellings & listed
        (selection.excluded if spellings & listed else selection.kept).append(log)
    selection.unmatched.extend(name for name in names if _key(name) not in found)
    return selection


def _key(name: str) -> str:
    return normalize("NFC", PureWindowsPath(name).as_posix().lstrip("/")).casefold()
