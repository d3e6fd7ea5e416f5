"""Cuts a log into runs from stop to stop, with what it tells of the line and the train."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from driver_agent.railway import ATP_TOLERANCE, GRAVITY, KMH
from fitting.logs.matrics.log import MatricsLog
from fitting.logs.matrics.view import View
from fitting.rides import REST_SPEED, ROTATING_MASS, Run, Stop, Surroundings
from rail_kit.arrays import Floats, Ints
from rail_kit.spans import spans

_FIXES = ("speed_ms", "acceleration_ms2", "red_m", "traction_lever", "brake_lever")
_WIDE_CODE = 130 * KMH
_GRADIENT_STEP = 0.0002
_SPEED_BAND = 10 * KMH
_CLEAR_PULL = 20.0  # percent of traction


def legs(log: MatricsLog) -> Iterator[tuple[Any, Any]]:
    """Each departure among the log's calls, with the arrival that follows it."""
    stops = (call for call in log.calls.itertuples() if call.kind != "passage")
    return ((a, b) for a, b in pairwise(stops) if (a.kind, b.kind) == ("departure", "arrival"))


def planned_time(departure: Any, arrival: Any) -> float:
    """NaN unless both delays were logged."""
    return float(arrival.time_s - arrival.delay_s - (departure.time_s - departure.delay_s))


def runs_of(log: MatricsLog) -> list[Run]:
    """With a fix each second and at each change of a lever or the ATB. Times count from midnight.

    The logs hold no signs, so the limits are ATB codes. A run has none if it has a stretch where
    the code may stand for a far lower limit.
    """
    limits = _limits(log)
    resistance, gradients = _resistance_and_gradients(log)
    train = Surroundings(
        (), (), log.train_length_m, _traction(log), resistance, log.max_deceleration
    )
    runs = []
    for departure, arrival in legs(log):
        rows = _rows(log, departure.time_s, arrival.time_s)
        if len(rows) < 2 or arrival.position_m <= departure.position_m:
            continue
        fixes = _fixes(log, rows, departure.position_m)
        distance, planned = fixes["distance_m"].to_numpy(), planned_time(departure, arrival)
        surroundings = replace(
            train,
            limits=_steps(distance, limits[rows]) if np.isfinite(limits[rows]).all() else (),
            gradients=_steps(distance, gradients[rows]),
            planned_s=planned if planned > 0.0 else None,
        )
        runs.append(_run(log, departure, arrival, fixes, surroundings))
    return runs


def _run(
    log: MatricsLog, departure: Any, arrival: Any, fixes: pd.DataFrame, surroundings: Surroundings
) -> Run:
    return Run(
        ride=log.name,
        log=str(log.path),
        driver=log.driver,
        origin=departure.station,
        destination=arrival.station,
        departure_s=log.started_s + departure.time_s,
        arrival_s=log.started_s + arrival.time_s,
        length_m=arrival.position_m - departure.position_m,
        fixes=fixes,
        unplanned_stops=_stops_on_the_way(fixes),
        surroundings=surroundings,
    )


def _limits(log: MatricsLog) -> Floats:
    """Code 130 stands for any limit from 90 on, and is NaN unless the train came close to it."""
    codes, speed = View(log).line, log.column("speed_ms")
    limits = np.where(np.isfinite(codes), np.minimum(codes, log.top_speed_ms), np.nan)
    for first, past in spans(np.isclose(codes, _WIDE_CODE)):
        if speed[first:past].max() < limits[first] - ATP_TOLERANCE:
            limits[first:past] = np.nan
    return limits


def _rows(log: MatricsLog, start: float, end: float) -> Ints:
    time = log.column("time_s")
    rows = np.arange(time.searchsorted(start), time.searchsorted(end, "right"))
    marks = (log.column(n)[rows].round() for n in ("traction_lever", "brake_lever", "atb_ms"))
    changes = np.diff(np.nan_to_num([np.floor(time[rows]), *marks]), prepend=-1.0).any(axis=0)
    return np.union1d(rows[changes], rows[-1:])


def _fixes(log: MatricsLog, rows: Ints, origin: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "time_s": log.started_s + log.column("time_s")[rows],
            "distance_m": log.column("position_m")[rows] - origin,
            "latitude": math.nan,
            "longitude": math.nan,
            **{name: log.column(name)[rows] for name in _FIXES},
        }
    )


def _stops_on_the_way(fixes: pd.DataFrame) -> tuple[Stop, ...]:
    time, distance, speed = (
        fixes[name].to_numpy() for name in ("time_s", "distance_m", "speed_ms")
    )
    return tuple(
        Stop(
            time[first],
            time[past],
            distance[first + speed[first:past].argmin()],
            math.nan,
            math.nan,
        )
        for first, past in spans(speed < REST_SPEED)
        if first > 0 and past < len(speed)
    )


def _steps(distance: Floats, values: Floats) -> tuple[tuple[float, float], ...]:
    known = np.isfinite(values)
    distance, values = distance[known], values[known]
    changes = np.diff(values, prepend=np.inf) != 0.0
    return tuple(
        zip([0.0, *distance[changes][1:].tolist()], values[changes].tolist(), strict=False)
    )


def _resistance_and_gradients(log: MatricsLog) -> tuple[tuple[float, float, float], Floats]:
    """Together they give Coasting. What does not follow the speed is taken for a gradient."""
    speed, coasting = log.column("speed_ms"), log.column("coasting_ms2")
    felt = (speed > REST_SPEED) & np.isfinite(coasting)
    powers = np.vander(speed, 3, increasing=True)
    terms = nnls(powers[felt], -coasting[felt])[0] if felt.any() else np.zeros(3)
    gradients = -(coasting + powers @ terms) * ROTATING_MASS / GRAVITY
    gradients = np.where(felt, (gradients / _GRADIENT_STEP).round() * _GRADIENT_STEP, np.nan)
    return (float(terms[0]), float(terms[1]), float(terms[2])), gradients


def _traction(log: MatricsLog) -> tuple[tuple[float, float], ...]:
    """The acceleration at full lever, which is taken to be linear, in bands of speed."""
    lever = log.column("traction_lever")
    pull = log.column("acceleration_ms2") - log.column("coasting_ms2")
    pulls = (lever >= _CLEAR_PULL) & (pull > 0.0) & (log.column("speed_ms") > 0.0)
    speed, full = log.column("speed_ms")[pulls], 100.0 * pull[pulls] / lever[pulls]
    bands = speed // _SPEED_BAND
    return tuple(
        (float(np.median(speed[bands == band])), float(np.median(full[bands == band])))
        for band in np.unique(bands)
    )
