"""Turns the XML of a log into columns, in the order and the units of the file."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from driver_agent.messages import Aspect
from fitting.logs.matrics.log import ASPECTS, SIGNALS
from rail_kit.arrays import Floats
from rail_kit.inputs import open_input
from rail_kit.tables.numbers import is_missing, parse_number
from rail_kit.xml_records import Element, local_name, record_batches

# Figure 3.2 shows TrainState and Throttle. The other kinds and their fields are assumed.
_MOMENT = ("SystemTime", "Time", "Speed", "Position")
_CALL = (*_MOMENT, "Station", "Delay")
_FIELDS = {
    "TrainState": (
        *_MOMENT,
        "Acceleration",
        "Coasting",
        "DistanceToNextRedSignal",
        "DistanceToNextSignal",
        "PreviousATBSpeed",
        "CurrentATBSpeed",
    ),
    "Throttle": (*_MOMENT, "ThrottleValue"),
    "Brake": (*_MOMENT, "BrakeValue"),
    "ATB": (*_MOMENT, "ATBSpeed"),
    "Arrival": _CALL,
    "Departure": _CALL,
    "Passage": _CALL,
    "Setup": ("Driver", "Sight", "TrainLength", "MaxSpeed", "MaxDeceleration"),
}
_TEXTS = ("SystemTime", "Station", "Driver")
_ITEMS = ("LogItem", "Logitem", "logItem", "logitem", "LOGITEM")
_KINDS = {kind.lower(): kind for kind in _FIELDS}
_PLACES = {
    kind: {name: place for place, field in enumerate(fields) for name in (field, field.lower())}
    for kind, fields in _FIELDS.items()
}
_ABSENT = "nan"
_NO_SIGNALS = [(-1.0, np.nan)] * SIGNALS

_FLASHING = re.compile("flash|blink|knipper")
_COLOURS = re.compile("(green|groen)|(yellow|geel)|(?<![a-z])(red|rood)")

Columns = dict[str, Any]

# A slice of an element costs less than an iterator over it.
_children: Callable[[Any], list[Element]] = itemgetter(slice(None))


class Entries:
    """`of(kind)` gives an array per field. States also have `signals`: (aspect, number) pairs."""

    def __init__(self, path: Path) -> None:
        self.unknown: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        self.out_of_order = 0
        self._parts: dict[str, list[Columns]] = {kind: [] for kind in _FIELDS}
        self._last_time = -np.inf
        folders: set[str] = set()  # elements that hold items, and so were not skipped
        with open_input(path) as stream:
            for items in record_batches(stream, path, _ITEMS, self.unknown):
                folders.update(map(local_name, items[0].iterancestors()))
                self._read(items)
        for name in folders:
            self.unknown.pop(name, None)

    def of(self, kind: str) -> Columns:
        parts = self._parts[kind] or [self._columns(kind, [], [])]
        return {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}

    def _read(self, items: list[Element]) -> None:
        rows: dict[str, list[list[str]]] = {}
        signals: list[tuple[float, float]] = []
        kinds = []
        for item in items:
            for entry in _children(item):
                kind = _KINDS.get(_key(entry.tag))
                if kind is None:
                    self.unknown[local_name(entry)] += 1
                    continue
                kinds.append(kind)
                rows.setdefault(kind, []).append(self._row(kind, entry, signals))
        times = np.full(len(kinds), np.nan)
        for kind, of_kind in rows.items():
            self._parts[kind].append(columns := self._columns(kind, of_kind, signals))
            times[[each == kind for each in kinds]] = columns.get("Time", np.nan)
        times = np.append(self._last_time, times[np.isfinite(times)])
        self.out_of_order += int((times[1:] < times[:-1]).sum())
        self._last_time = times[-1]

    def _row(self, kind: str, entry: Element, signals: list[tuple[float, float]]) -> list[str]:
        """Runs for every element of a log, so it tries the usual spelling of a name first."""
        places = _PLACES[kind]
        row, listed = [_ABSENT] * len(_FIELDS[kind]), []
        for field in _children(entry):
            tag = field.tag
            if tag in places:
                row[places[tag]] = field.text or _ABSENT
            elif tag == "NextSignal" or (tag := _key(tag)) == "nextsignal":
                listed.append(self._signal(field))
            elif tag in places:
                row[places[tag]] = field.text or _ABSENT
            else:
                self.unknown[local_name(field)] += 1
        if kind == "TrainState":
            signals += (listed + _NO_SIGNALS)[:SIGNALS]
        return row

    def _signal(self, signal: Element) -> tuple[float, float]:
        state = number = None
        for field in _children(signal):
            tag = field.tag
            if tag == "SignalState" or (tag := _key(tag)) == "signalstate":
                state = field.text
            elif tag == "signalnumber":
                number = field.text
            else:
                self.unknown[local_name(field)] += 1
        shown = _shown(state, number)
        if shown[0] < 0:
            self.dropped[f"unknown signal state {(state or '').strip()[:20]!r}"] += 1
        return shown

    def _columns(
        self, kind: str, rows: list[list[str]], signals: list[tuple[float, float]]
    ) -> Columns:
        fields = _FIELDS[kind]
        cells = zip(*rows, strict=True) if rows else [()] * len(fields)
        columns: Columns = {
            field: np.array(texts, object) if field in _TEXTS else self._numbers(field, texts)
            for field, texts in zip(fields, cells, strict=True)
        }
        if kind == "TrainState":
            columns["signals"] = np.fromiter(chain.from_iterable(signals), float).reshape(
                -1, SIGNALS, 2
            )
        return columns

    def _numbers(self, field: str, texts: tuple[str, ...]) -> Floats:
        try:
            numbers = np.fromiter(
                map(float, "\0".join(texts).replace(",", ".").split("\0")), float, len(texts)
            )
        except ValueError:
            numbers = np.array([parse_number(text.strip(), ",", {}) for text in texts])
            for index in np.isnan(numbers).nonzero()[0]:
                if texts[index] != _ABSENT and not is_missing(texts[index].strip()):
                    self.dropped[f"unreadable {field}"] += 1
        numbers[np.abs(numbers) > 1e12] = np.nan  # how some programs write "none"
        return numbers


def text_of(cell: str) -> str | None:
    return None if cell == _ABSENT else " ".join(cell.split()) or None


@lru_cache(maxsize=256)
def _key(tag: str) -> str:
    return tag.rpartition("}")[2].lower()


@lru_cache(maxsize=256)
def _shown(state: str | None, digits: str | None) -> tuple[float, float]:
    """The aspect's place in ASPECTS, or -1, and its number in km/h."""
    words = (state or "").lower()
    flashing = _FLASHING.search(words) is not None
    colour = _COLOURS.search(_FLASHING.sub(" ", words))
    if colour is None:
        return _NO_SIGNALS[0]
    number = 10.0 * parse_number((digits or "").strip(), ",", {})
    numbered = number > 0.0 and not colour[3]
    aspect: Aspect = "red"
    if colour[1]:
        aspect = "flashing_green" if flashing or numbered else "green"
    elif colour[2] and numbered:
        aspect = "yellow_flashing_number" if flashing else "yellow_number"
    elif colour[2]:
        aspect = "flashing_yellow" if flashing else "yellow"
    return ASPECTS.index(aspect), number if numbered else np.nan
