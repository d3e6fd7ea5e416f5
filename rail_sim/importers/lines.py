"""Turns a line that was published for another tool into a scenario that runs."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import msgspec
import yaml
from msgspec import Struct

from driver_agent.documents import json_fault
from driver_agent.errors import InputError
from driver_agent.railway import KMH
from rail_kit.limits import LINE_FILE_BYTES
from rail_kit.tables.text import read_text
from rail_sim.layout import Layout
from rail_sim.scenario.format import FORMAT, Scenario, line_scenario_from
from rail_sim.scenario.stock import library

Steps = list[tuple[float, float]]  # (from, value)
_Kind = TypeVar("_Kind")

_METRES = {"m": 1.0, "km": 1000.0}
_IN_KMH = {"km/h": 1.0, "m/s": 1 / KMH}


class _Line(NamedTuple):
    """In metres, km/h and per mille."""

    name: str
    stops: list[float]
    limits: Steps
    gradients: Steps


def import_line(file: str | Path, *, stock: str = "intercity", path: str | None = None) -> Scenario:
    """Read a TTOBench track or a railtoolkit running path, and put one train on it.

    `stock` names a train of the library. `path` is the id of the path, in a file with several.
    """
    check_stock(stock)
    text = read_text(Path(file), LINE_FILE_BYTES)
    try:
        line = _read_line(text, path)
        scenario = _scenario(line._replace(name=line.name or Path(file).stem), stock)
        Layout(scenario)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    return scenario


def check_stock(stock: str) -> None:
    if stock not in library():
        raise InputError(f"there is no stock {stock!r}; choose from {', '.join(library())}")


def _read_line(text: str, path: str | None) -> _Line:
    try:
        if "characteristic_sections" in text:
            return _running_path(yaml.safe_load(text), path)
        if '"speed limits"' not in text and '"stops"' not in text:
            raise InputError("it is neither a TTOBench track nor a railtoolkit running path")
        if path is not None:
            raise InputError("a TTOBench track has no paths to choose from")
        return _track(json.loads(text))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"cannot read it: {json_fault(text)}") from error
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        raise InputError(f"cannot read it: {' '.join(str(error).split())}") from error


def _convert(document: object, kind: type[_Kind], what: str) -> _Kind:
    try:
        # Not strict, as the YAML reader takes 1e3 for text.
        return msgspec.convert(document, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"not {what}: {error}") from error


class _Stops(Struct):
    unit: Literal["m", "km"]
    values: list[float]


class _Units(Struct):
    position: Literal["m", "km"]
    velocity: Literal["km/h", "m/s"] | None = None
    slope: Literal["permil"] | None = None


class _Profile(Struct):
    units: _Units
    values: Steps

    def steps(self, factor: float = 1.0) -> Steps:
        return [(at * _METRES[self.units.position], value * factor) for at, value in self.values]


class _Track(Struct):
    stops: _Stops
    limits: _Profile = msgspec.field(name="speed limits")
    gradients: _Profile | None = None
    metadata: dict[str, Any] = {}


def _track(document: object) -> _Line:
    track = _convert(document, _Track, "a TTOBench track")
    if track.limits.units.velocity is None:
        raise InputError("speed limits: the unit of velocity is missing")
    line = _Line(
        str(track.metadata.get("id") or ""),
        [at * _METRES[track.stops.unit] for at in track.stops.values],
        track.limits.steps(_IN_KMH[track.limits.units.velocity]),
        track.gradients.steps() if track.gradients else [],
    )
    _check_rising("stops", line.stops, least=2)
    _check_rising("speed limits", [at for at, _ in line.limits], least=1)
    _check_rising("gradients", [at for at, _ in line.gradients], least=0)
    if line.limits[0][0] > line.stops[0]:
        raise InputError("speed limits: none holds at the first stop")
    return line


class _Section(Struct):
    """As the schema of 2024 has it: what is left out stays as it was."""

    position: float
    speed: float | None = None
    resistance: float | None = None


class _RunningPath(Struct):
    characteristic_sections: list[tuple[float, float, float] | _Section]
    id: str | int | None = ""
    name: str | int | None = ""


class _RunningPaths(Struct):
    paths: list[_RunningPath]


def _running_path(document: object, wanted: str | None) -> _Line:
    paths = _convert(document, _RunningPaths, "a railtoolkit running path").paths
    chosen = [path for path in paths if wanted in (None, str(path.id))]
    if len(chosen) != 1:
        ids = ", ".join(repr(path.id) for path in paths) or "none"
        raise InputError(f"choose one path by its id, with --path; the file has {ids}")
    rows = [
        _Section(*row) if isinstance(row, tuple) else row
        for row in chosen[0].characteristic_sections
    ]
    # The rows are in order of travel, also where the mileage falls.
    way = -1 if rows and rows[-1].position < rows[0].position else 1
    _check_rising("characteristic_sections", [row.position for row in rows], least=2, way=way)
    if rows[0].speed is None:
        raise InputError("characteristic_sections[0]: it needs a speed")
    return _Line(
        str(chosen[0].name or chosen[0].id or ""),
        [way * rows[0].position, way * rows[-1].position],  # the last row only marks the end
        [(way * row.position, row.speed) for row in rows if row.speed is not None],
        [(way * row.position, row.resistance) for row in rows if row.resistance is not None],
    )


def _check_rising(key: str, positions: list[float], least: int, way: int = 1) -> None:
    if len(positions) < least:
        raise InputError(f"{key}: it needs {least} or more entries")
    for index, (before, position) in enumerate(pairwise(positions), 1):
        if not way * before < way * position:
            raise InputError(f"{key}[{index}]: {position:g} m must lie beyond {before:g} m")


def _scenario(line: _Line, stock: str) -> Scenario:
    start, end = line.stops[0], line.stops[-1]
    stations = [
        {"name": f"Stop {number}", "position_m": round(at - start, 3)}
        for number, at in enumerate(line.stops, 1)
    ]
    calls = [{"station": station["name"]} for station in stations]
    calls[0]["departure"] = "08:00:00"
    return line_scenario_from(
        {
            "format": FORMAT,
            "name": line.name,
            "line": {
                "length_m": stations[-1]["position_m"],
                "speed_limits": _between(line.limits, start, end),
                "gradients": _between(line.gradients, start, end),
                "stations": stations,
            },
            "trains": [{"name": "1", "stock": stock, "kind": stock, "calls": calls}],
        }
    )


def _between(steps: Steps, start: float, end: float) -> Steps:
    """The changes from `start` to `end`, with positions counted from `start`."""
    values = {round(max(at - start, 0.0), 3): round(value, 3) for at, value in steps if at < end}
    changes: Steps = []
    for at, value in values.items():
        if not changes or value != changes[-1][1]:
            changes.append((at, value))
    return changes
