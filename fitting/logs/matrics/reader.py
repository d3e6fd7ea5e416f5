"""Reads a log, and infers what it leaves out."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.railway import KMH
from fitting.logs.files import log_stem
from fitting.logs.matrics.entries import Columns, Entries, text_of
from fitting.logs.matrics.log import (
    AT_REST,
    BRAKE,
    COAST,
    LEVERS,
    TRACTION,
    MatricsLog,
    carried,
)
from fitting.logs.matrics.timeline import timeline
from rail_kit.spans import spans

SIGHT = 500.0  # m, in the simulator that the thesis used (appendix 3)
_TRAIN_LENGTH = 160.0  # m, assumed
_MAX_DECELERATION = 1.2  # m/s2, assumed
_LEVER_SHOWS = 0.01  # m/s2 between Acceleration and Coasting
_FIRM = 30.0  # percent of the brake, from which a gradient matters little
_HELD_BY_RED = 150.0  # m


def read_matrics(path: str | Path) -> MatricsLog:
    """Read one ride, gzipped or not. Raises InputError if the file is no usable log."""
    path = Path(path)
    entries = Entries(path)
    states, setup = timeline(entries, path), entries.of("Setup")
    inferred: list[str] = []
    max_deceleration = _setting(setup, "MaxDeceleration") or _brake_rate(states, inferred)
    _add_actions(states, max_deceleration, inferred)
    calls = _calls(entries, states, inferred)
    return MatricsLog(
        name=log_stem(path),
        path=path,
        driver=next(map(text_of, setup["Driver"]), None),
        started_s=_start(entries.of("TrainState")),
        sight_m=_setting(setup, "Sight") or SIGHT,
        train_length_m=_setting(setup, "TrainLength") or _TRAIN_LENGTH,
        top_speed_ms=(_setting(setup, "MaxSpeed") or math.inf) * KMH,
        max_deceleration=max_deceleration,
        states=pd.DataFrame(states),
        calls=calls,
        unknown=dict(entries.unknown),
        dropped=dict(entries.dropped),
        out_of_order=entries.out_of_order,
        inferred=tuple(inferred),
    )


def _setting(setup: Columns, field: str) -> float | None:
    return next((float(value) for value in setup[field] if value > 0.0), None)


def _start(states: Columns) -> float:
    for row in np.argsort(states["Time"]):
        clock = re.search(
            r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*(am|pm)?", states["SystemTime"][row], re.I
        )
        if clock and np.isfinite(states["Time"][row]):
            hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups()[:3])
            if clock[4]:
                hours = hours % 12 + 12 * (clock[4].lower() == "pm")
            return float((3600 * hours + 60 * minutes + seconds - states["Time"][row]) % 86_400)
    return 0.0


def _brake_rate(states: Columns, inferred: list[str]) -> float:
    """The deceleration at full brake, which is taken to be linear."""
    lever, acceleration = states["brake_lever"], states["acceleration_ms2"]
    firm = (lever >= _FIRM) & (states["speed_ms"] > 1.0) & (acceleration < 0.0)
    if not firm.any():
        inferred.append(f"The maximum deceleration is assumed to be {_MAX_DECELERATION} m/s².")
        return _MAX_DECELERATION
    return float(np.median(-100.0 * acceleration[firm] / lever[firm]))


def _add_actions(states: Columns, max_deceleration: float, inferred: list[str]) -> None:
    """Until a lever is first logged, Acceleration against Coasting tells what it does."""
    traction, brake = states["traction_lever"], states["brake_lever"]
    surplus = states["acceleration_ms2"] - states["coasting_ms2"]
    pulls = np.where(np.isnan(traction), surplus > _LEVER_SHOWS, traction > 0.0)
    # At rest the acceleration says nothing, and the brake stays as it was until there is traction.
    at_rest = states["speed_ms"] < AT_REST
    pulls &= ~(np.isnan(traction) & at_rest & ~(states["acceleration_ms2"] > _LEVER_SHOWS))
    needed = np.maximum(-states["acceleration_ms2"], -surplus) / max_deceleration
    felt = np.where(~pulls & (surplus < -_LEVER_SHOWS), np.minimum(100.0 * needed, 100.0), 0.0)
    felt = carried(felt, ~at_rest | pulls, before=100.0)
    if np.isnan(brake).all():
        inferred.append("There is no Brake entry, so braking is inferred from the acceleration.")
    if np.isnan(traction).all():
        inferred.append(
            "There is no Throttle entry, so traction is inferred from the acceleration."
        )
    states["brake_lever"] = brake = np.where(np.isnan(brake), felt, brake)
    states["traction_lever"] = np.where(np.isnan(traction) & ~pulls, 0.0, traction)
    action = np.select([brake > 0.0, pulls], [BRAKE, TRACTION], COAST)
    states["action"] = pd.Categorical.from_codes(action, LEVERS)


def _calls(entries: Entries, states: Columns, inferred: list[str]) -> pd.DataFrame:
    calls: list[tuple[float, str, str | None, float]] = []
    for kind in ("Arrival", "Passage", "Departure"):
        of_kind = entries.of(kind)
        for time, station, delay in zip(
            *map(of_kind.get, ("Time", "Station", "Delay")), strict=True
        ):
            if np.isfinite(time):
                calls.append((time, kind.lower(), text_of(station), delay))
            else:
                entries.dropped[f"{kind} without Time"] += 1
    if all(kind == "passage" for _, kind, _, _ in calls):
        inferred.append("There is no Arrival or Departure, so a stop that no red forced is a call.")
        calls += _standstills(states)
    calls.sort(key=lambda call: call[0])
    times = np.array([call[0] for call in calls], float)
    positions = np.interp(times, states["time_s"], states["position_m"])
    return pd.DataFrame(
        {
            "time_s": times,
            "position_m": positions,
            "kind": np.array([call[1] for call in calls], object),
            "station": [
                c[2] or f"km {at / 1000:.1f}" for c, at in zip(calls, positions, strict=True)
            ],
            "delay_s": np.array([call[3] for call in calls], float),
        }
    )


def _standstills(states: Columns) -> list[tuple[float, str, None, float]]:
    time, calls = states["time_s"], []
    for first, past in spans(states["speed_ms"] < AT_REST):
        at_red = states["aspect_1"][first] == "red" and states["signal_m"][first] < _HELD_BY_RED
        if at_red and first > 0 and past < len(time):
            continue
        if first > 0:
            calls.append((time[first], "arrival", None, math.nan))
        if past < len(time):
            calls.append((time[past - 1], "departure", None, math.nan))
    return calls
