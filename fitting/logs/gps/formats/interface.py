"""What a format is, and what the formats that list their points one by one have in common."""

import math
import re
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.inputs import ascii_of, open_input
from rail_kit.limits import FIXES, MIB, at_most
from rail_kit.tables.times import parse_times
from rail_kit.xml_records import CutOffError, Element, local_name, records

_FIGURES = ("latitude", "longitude", "height_m", "speed", "satellites", "error_m")


@dataclass(frozen=True)
class Format:
    """`suffixes` find its files in a folder. `recognises` is given a file's first bytes."""

    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    read: Callable[[Path, GpsOptions, Tally], RawLog]


def check_fixes(path: Path, count: int) -> None:
    if count > FIXES:
        at_most(count, FIXES, f"{path}: fixes", "split it")


def note_cut_off(tally: Tally) -> None:
    tally.count(Cause.BROKEN)
    tally.note("the file is cut off, and was read as far as it goes")


class Points:
    """Gathers fixes, each a mapping with a `time` in words and any of the figures of a fix."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._times: list[str] = []
        self._figures = {name: array("d") for name in _FIGURES}

    def __len__(self) -> int:
        return len(self._times)

    @property
    def timed(self) -> bool:
        return any(self._times)

    def add(self, point: Mapping[str, str]) -> None:
        self._times.append(point.get("time", "")[:80])
        check_fixes(self._path, len(self))
        for name, column in self._figures.items():
            column.append(number(point[name]) if name in point else math.nan)

    def log(self, name: str, options: GpsOptions) -> RawLog:
        times = parse_times(self._times, day_first=True, zone=options.time_zone)
        columns = {key: np.array(column) for key, column in self._figures.items()}
        return RawLog(name, raw_fixes({"time_s": times.seconds, **columns}), times.zoned)


def number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def has_root(name: str) -> Callable[[bytes], bool]:
    root = re.compile(rf"<(\w+:)?{name}[\s>]")
    return lambda start: (head := ascii_of(start))[:1] == "<" and bool(root.search(head[:2000]))


def elements(path: Path, names: Sequence[str], tally: Tally) -> Iterator[Element]:
    """Those of an XML file, as far as it goes. The first name comes once for each fix."""
    with open_input(path) as stream:  # counting takes a hundredth of the time of parsing
        blocks = iter(lambda: stream.read(MIB), b"")
        check_fixes(path, sum(block.count(f"<{names[0]}".encode()) for block in blocks))
    element = None
    try:
        with open_input(path) as stream:
            for element in records(stream, path, names):
                yield element
    except CutOffError:
        if element is None:
            raise
        note_cut_off(tally)


def texts_under(element: Element, roles: Mapping[str, str]) -> dict[str, str]:
    """The first text for each role, by the lower-case names of the elements at any depth."""
    found: dict[str, str] = {}
    for child in element.iterdescendants("*"):
        role = roles.get(local_name(child).lower())
        if role and child.text:
            found.setdefault(role, child.text.strip())
    return found
