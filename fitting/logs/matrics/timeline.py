"""Puts train states, lever changes and ATB changes in one order of time."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_agent.railway import KMH
from fitting.logs.matrics.entries import Columns, Entries
from fitting.logs.matrics.log import ASPECTS, SIGNALS, carried
from rail_kit.arrays import Floats, Ints

_MOST_ROLLBACK = 50.0  # m
_FASTEST = 1000.0  # km/h


def timeline(entries: Entries, path: Path) -> Columns:
    """The columns of `MatricsLog.states` but `action`. A lever is NaN until it is first logged."""
    states = _usable(entries, "TrainState", "Position", "Speed")
    if not len(states["Time"]):
        raise InputError(f"{path}: no MATRICS log: no TrainState has a Time, Position and Speed")
    changes = {
        field: _usable(entries, kind, field)
        for kind, field in (
            ("Throttle", "ThrottleValue"),
            ("Brake", "BrakeValue"),
            ("ATB", "ATBSpeed"),
        )
    }
    time = np.unique(np.concatenate([each["Time"] for each in (states, *changes.values())]))
    time = time[time >= states["Time"][0]]
    position, speed = (_motion(f, time, [states, *changes.values()]) for f in ("Position", "Speed"))
    position = _onwards(position, time, path)
    latest = states["Time"].searchsorted(time, "right") - 1
    # What a lever does shows in the state after it.
    following = np.minimum(states["Time"].searchsorted(time), len(states["Time"]) - 1)
    moved = position - position[time.searchsorted(states["Time"])][latest]
    return {
        "time_s": time,
        "position_m": position,
        "speed_ms": np.maximum(speed, 0.0) * KMH,
        "acceleration_ms2": states["Acceleration"][following],
        "coasting_ms2": states["Coasting"][following],
        "red_m": _distances(states["DistanceToNextRedSignal"])[latest] - moved,
        "signal_m": _distances(states["DistanceToNextSignal"])[latest] - moved,
        "atb_ms": _atb(time, states, changes["ATBSpeed"]) * KMH,
        "previous_atb_ms": states["PreviousATBSpeed"][latest] * KMH,
        **_signals(states["signals"], latest),
        "traction_lever": _lever(time, changes["ThrottleValue"], "ThrottleValue"),
        "brake_lever": _lever(time, changes["BrakeValue"], "BrakeValue"),
    }


def _usable(entries: Entries, kind: str, *needed: str) -> Columns:
    """In order of time. Of several entries at one time, the last counts."""
    columns = entries.of(kind)
    columns["Speed"][columns["Speed"] > _FASTEST] = np.nan
    whole = np.isfinite(sum(columns[field] for field in ("Time", *needed))).nonzero()[0]
    order = whole[np.argsort(columns["Time"][whole], kind="stable")]
    kept = order[np.diff(columns["Time"][order], append=np.inf) > 0.0]
    entries.dropped += Counter(
        {
            f"{kind} without {' or '.join(('Time', *needed))}": len(columns["Time"]) - len(whole),
            f"{kind} at a repeated time": len(whole) - len(kept),
        }
    )
    return {field: values[kept] for field, values in columns.items()}


def _motion(field: str, time: Floats, sources: list[Columns]) -> Floats:
    """From whichever entry gives it, a state first; and else interpolated."""
    at, values = (np.concatenate([each[name] for each in sources]) for name in ("Time", field))
    known = np.isfinite(values)
    at, first = np.unique(at[known], return_index=True)
    return np.asarray(np.interp(time, at, values[known][first]))


def _onwards(position: Floats, time: Floats, path: Path) -> Floats:
    furthest = np.maximum.accumulate(position)
    if (back := furthest - position > _MOST_ROLLBACK).any():
        row = back.argmax()
        raise InputError(
            f"{path}: at Time {time[row]:.3f} the Position falls from {furthest[row]:.0f} to "
            f"{position[row]:.0f} m; a log must hold one ride in one direction"
        )
    return furthest


def _distances(logged: Floats) -> Floats:
    return np.where(logged >= 0.0, logged, np.nan)


def _atb(time: Floats, states: Columns, changes: Columns) -> Floats:
    code = np.full(len(time), np.nan)
    for source, field in ((states, "CurrentATBSpeed"), (changes, "ATBSpeed")):
        given = source[field] > 0.0
        code[time.searchsorted(source["Time"][given])] = source[field][given]
    return carried(code, np.isfinite(code))


def _signals(shown: Floats, latest: Ints) -> Columns:
    columns: Columns = {}
    for index in range(SIGNALS):
        aspects, numbers = shown[latest, index].T
        columns[f"aspect_{index + 1}"] = pd.Categorical.from_codes(aspects.astype(int), ASPECTS)
        columns[f"number_{index + 1}_ms"] = numbers * KMH
    return columns


def _lever(time: Floats, changes: Columns, field: str) -> Floats:
    """In percent. A log with values beyond 1 has notches or percentages, up to its highest."""
    values = np.abs(changes[field]) if field == "BrakeValue" else np.maximum(changes[field], 0.0)
    percent = 100.0 * values / values.max(initial=1.0)
    return np.asarray(np.append(percent, np.nan)[changes["Time"].searchsorted(time, "right") - 1])
