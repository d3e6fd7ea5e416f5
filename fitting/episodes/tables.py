"""Appendix 2's five tables, in railway units."""

import datetime
import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from driver_agent.railway import KMH
from fitting.episodes.approaches import Approach
from fitting.phases import Course, Kind, Phase

Rows = dict[str, list[tuple[object, ...]]]

_WHO = ("log", "ride", "driver", "from", "to")
_MOVE = (
    *_WHO,
    "onset_m",
    "initial_speed_kmh",
    "final_speed_kmh",
    "speed_difference_kmh",
    "distance_m",
    "mean_acceleration_ms2",
)
_BRAKING = (*_MOVE, "max_deceleration_ms2")
_HALT = (*_BRAKING, "initial_due_s", "final_due_s", "distance_to_red_m", "distance_to_stop_m")
_KINDS: tuple[Kind, ...] = ("traction", "cruising", "coasting", "braking")
_PER_KIND = ("count", "m", "mean_m", "percent", "speed_difference_kmh", "mean_speed_difference_kmh")
_SECTION = ("departure", "arrival", "driving_time_s", "planned_s", "length_m", "logged_m")

COLUMNS = {
    "braking_for_stop": (*_HALT, "braking_number"),
    "braking_to_red": _HALT,
    "braking": _BRAKING,
    "traction": (*_MOVE, "max_acceleration_ms2"),
    "sections": (
        *_WHO,
        *_SECTION,
        "mean_speed_kmh",
        *(f"{kind}_{figure}" for kind in _KINDS for figure in _PER_KIND),
    ),
}


def episode_rows(course: Course, phases: list[Phase], approaches: list[Approach]) -> Rows:
    """One run's rows of each table. No braking is both for a stop and to a red."""
    rows: Rows = {name: [] for name in COLUMNS}
    for phase in phases:
        if phase.kind in ("traction", "braking"):
            rows[phase.kind].append(_move(course, phase))
        if phase.kind != "braking":
            continue
        approach = next((each for each in approaches if phase in each.phases), None)
        if approach is not None and approach.planned:
            before = approach.phases[: approach.phases.index(phase)]
            number = sum(each.kind == "braking" for each in before)
            rows["braking_for_stop"].append((*_halt(course, phase, approach.stop_m), number))
        elif approach is not None or math.isfinite(_to_red(course, phase)):
            rows["braking_to_red"].append(
                _halt(course, phase, approach.stop_m if approach else None)
            )
    rows["sections"].append(_section(course, phases))
    return rows


def episode_tables(runs: Iterable[Rows]) -> dict[str, pd.DataFrame]:
    runs = list(runs)
    return {
        name: pd.DataFrame([row for rows in runs for row in rows[name]], columns=columns).round(3)
        for name, columns in COLUMNS.items()
    }


def _who(course: Course) -> tuple[object, ...]:
    run = course.run
    return run.log, run.ride, run.driver, run.origin, run.destination


def _move(course: Course, phase: Phase) -> tuple[object, ...]:
    speeds = (speed / KMH for speed in (phase.start_speed, phase.end_speed, phase.gain))
    mean = phase.gain / phase.duration
    return *_who(course), phase.start_m, *speeds, phase.length, mean, abs(phase.peak)


def _to_red(course: Course, phase: Phase) -> float:
    """A driver may brake just before the log knows of the red, so any fix of the phase will do."""
    fixes = course.between(phase.start_s, phase.end_s)
    reds = course.distance[fixes] + course.red[fixes]
    known = reds[np.isfinite(reds)]
    return float(known[0]) - phase.start_m if len(known) else math.nan


def _halt(course: Course, phase: Phase, stop_m: float | None) -> tuple[object, ...]:
    """Without `stop_m`, the signal cleared before the train came to rest."""
    to_red = _to_red(course, phase)
    to_stop = math.nan if stop_m is None else stop_m - phase.start_m
    ahead = to_red if stop_m is None else to_stop
    initial = course.due(ahead, phase.start_speed)
    final = course.due(ahead - phase.length, phase.end_speed)
    return *_move(course, phase), initial, final, to_red, to_stop


def _section(course: Course, phases: list[Phase]) -> tuple[object, ...]:
    run, logged = course.run, sum(phase.length for phase in phases)
    figures: list[float] = []
    for kind in _KINDS:
        alike = [phase for phase in phases if phase.kind == kind]
        length, gain = sum(each.length for each in alike), sum(each.gain for each in alike) / KMH
        count = len(alike) or math.nan
        percent = 100.0 * length / (logged or math.nan)
        figures += [len(alike), length, length / count, percent, gain, gain / count]
    times = _clock(run.departure_s), _clock(run.arrival_s), run.driving_time_s
    speed = run.length_m / (run.driving_time_s or math.nan) / KMH
    return (
        *_who(course),
        *times,
        course.surroundings.planned_s,
        run.length_m,
        logged,
        speed,
        *figures,
    )


def _clock(seconds: float) -> str:
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=round(seconds))
    return moment.isoformat()
