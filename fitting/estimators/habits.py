"""The habits of `agent`: its pace, its use of the power, and how it meets a lower limit."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from fitting.distributions.curves import moments
from fitting.distributions.sample import Source, Value, at_least, seen
from fitting.episodes import limit_braked_for
from fitting.estimators.ledger import Ledger
from fitting.phases import Course, Phase
from rail_kit.arrays import Mask

_UNDER_WAY = 7.0  # m/s; by this speed the first step of the lever is over
_SETTLED = 8.0  # s of cruising or coasting, which show that an acceleration ended by choice
_EASING = 0.85  # of the speed that an acceleration ends at; above it drivers close the lever
_FEWEST = 3  # runs


class Habits(NamedTuple):
    """Levers are shares of the full one, and NaN where the run does not show them."""

    source: Source
    pace: Value | None
    opening_lever: float
    lever: float
    limit_brakings: list[float]
    coasts_ahead: list[float]


def measure(course: Course, phases: list[Phase]) -> Habits:
    start = next((phase for phase in phases if phase.kind == "traction"), None)
    top = _EASING * start.end_speed if start else 0.0
    slowings = [
        (before, braking)
        for before, braking in pairwise(phases)
        if braking.kind == "braking"
        and not course.run.checked
        and limit_braked_for(course, braking)
    ]
    return Habits(
        course.source,
        _pace(course, phases),
        _lever(course, start, 0.0, min(_UNDER_WAY, top)),
        _lever(course, start, _UNDER_WAY, top),
        [-braking.gain / braking.duration for _, braking in slowings],
        [before.duration if before.kind == "coasting" else 0.0 for before, _ in slowings],
    )


def _pace(course: Course, phases: list[Phase]) -> Value | None:
    """The highest speed of the run, as a share of the limit there."""
    if len(phases) < 2 or course.run.unplanned_stops or course.run.checked:
        return None
    peak, after = max(pairwise(phases), key=lambda pair: pair[0].end_speed)
    share = peak.end_speed / course.limit_at(peak.end_m)
    chosen = peak.kind == "cruising" or (after.kind != "braking" and after.duration >= _SETTLED)
    return (seen if chosen else at_least)(course.source, min(share, 1.03))


def _lever(course: Course, start: Phase | None, slowest: float, fastest: float) -> float:
    """The speed gained between two speeds, against what the full lever would have gained."""
    if start is None or not course.surroundings.traction:
        return math.nan
    during = course.between(start.start_s, start.end_s)
    rows = during.start + np.flatnonzero(
        (course.speed[during] >= slowest) & (course.speed[during] <= fastest)
    )
    if len(rows) < 3:
        return math.nan
    time, speed = course.time[rows], course.speed[rows]
    full = np.interp(speed, *np.array(course.surroundings.traction).T)
    coasted, pulled = trapezoid([course.coasting[rows], full], time)
    return float((speed[-1] - speed[0] - coasted) / pulled)


def estimate(runs: Sequence[Habits], ledger: Ledger) -> None:
    """After the traction steps, on which the opening lever builds."""
    ledger.distribution("pace_share", (run.pace for run in runs if run.pace))
    levers = (
        seen(r.source, r.lever) if r.lever < 1 else at_least(r.source, 0.97)
        for r in runs
        if r.lever > 0
    )
    ledger.distribution("traction_share", levers)
    ledger.distribution(
        "limit_braking_ms2", (seen(r.source, rate) for r in runs for rate in r.limit_brakings)
    )
    ledger.distribution(
        "coast_ahead_s", (seen(r.source, time) for r in runs for time in r.coasts_ahead)
    )
    started = [run for run in runs if run.opening_lever > 0 and run.lever > 0]
    if len(started) >= _FEWEST:
        openings = np.array([100 * run.opening_lever / min(run.lever, 1) for run in started])
        rise = moments(ledger.model().distributions["traction_rise_percent"])[0]

        def brisk_start(chosen: Mask) -> float:
            return float(min(np.median(openings[chosen]), 100.0) - rise)

        note = "agent only. The median opening lever, less one rise."
        ledger.constant("brisk_start_percent", brisk_start, [run.source for run in started], note)
