"""Where the braking for a platform begins.

The thesis's driver brakes at a scout sign, whose place follows from the limit, and draws a DUE only
when slow. Most real drivers have no such mark, and then every onset counts as a draw.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from driver_agent.railway import KMH
from fitting.distributions.sample import Flags, Floats, Source, at_least, seen
from fitting.episodes import Approach
from fitting.estimators.ledger import Ledger
from fitting.phases import Course
from fitting.regressions import Point

_AT_THE_MARK = 1.5  # seconds before or after it
_FEWEST_AT_A_MARK = 15
_LEAST_AT_A_MARK = 0.35  # of the onsets under one limit; free onsets put about a tenth there


class Onset(NamedTuple):
    """In SI units. `limit` is NaN if unknown, and `fastest` is the run's highest speed."""

    source: Source
    speed: float
    left: float
    due: float
    limit: float
    fastest: float
    coasting: float


def measure(course: Course, approach: Approach) -> Onset | None:
    first = approach.first
    if first is None or not approach.planned:
        return None
    left, speed = approach.stop_m - first.start_m, first.start_speed
    coasting = float(np.interp(first.start_s, course.time, course.coasting))
    limit = course.limit_at(first.start_m)
    fastest = float(course.speed.max()) if course.has_levers else math.inf
    return Onset(course.source, speed, left, course.due(left, speed), limit, fastest, coasting)


def estimate(onsets: Sequence[Onset], ledger: Ledger) -> None:
    by_limit: dict[float, list[Onset]] = defaultdict(list)
    for onset in onsets:
        if math.isfinite(onset.limit):
            by_limit[onset.limit].append(onset)
    marks = {limit: mark for limit, alike in by_limit.items() if (mark := _mark(alike))}
    if 2 * sum(len(by_limit[limit]) for limit in marks) > len(onsets):
        _by_marks([(by_limit[limit], mark) for limit, mark in marks.items()], ledger)
        return
    ledger.distribution("stop_onset_due_s", (seen(each.source, each.due) for each in onsets))
    points = [Point(each.source, each.speed / KMH, each.left) for each in onsets]
    ledger.regression("stop_first_onset_m", points)


def _mark(onsets: list[Onset]) -> float | None:
    """The distance at which far more brakings begin than chance would have it, at any speed."""
    left, speed = np.array([(each.left, each.speed) for each in onsets]).T
    reach, ordered = _AT_THE_MARK * float(np.median(speed)), np.sort(left)
    crowds = np.searchsorted(ordered, ordered + 2.0 * reach) - np.arange(len(ordered))
    if crowds.max() < max(_FEWEST_AT_A_MARK, _LEAST_AT_A_MARK * len(onsets)):
        return None
    return float(np.median(ordered[crowds.argmax() :][: crowds.max()]))


def _by_marks(groups: list[tuple[list[Onset], float]], ledger: Ledger) -> None:
    points, drawn, sources, cases = [], [], [], []
    for onsets, mark in groups:
        # A MATRICS log has the ATB's code for a limit, which may lie well above it.
        driven = np.quantile([min(each.fastest, each.limit) / KMH for each in onsets], 0.75)
        limit = onsets[0].limit / KMH if math.isinf(onsets[0].fastest) else round(driven, -1)
        for each in onsets:
            late = (mark - each.left) / each.speed
            if late < -_AT_THE_MARK:
                continue  # it braked for a signal
            if late <= _AT_THE_MARK:
                points.append(Point(each.source, limit, each.left))
            else:
                drawn.append(seen(each.source, each.due))
            if each.speed < limit * KMH:
                sources.append(each.source)
                cases.append((_due_at(mark, each), late > _AT_THE_MARK))
    ledger.regression("stop_first_onset_m", points)
    due, waited = np.array(cases).reshape(-1, 2).T
    if min(waited.sum(), (1 - waited).sum()) >= _FEWEST_AT_A_MARK:
        figure = partial(_threshold, due, waited > 0)
        note = "The DUE at the scout sign that best parts those who wait from those who brake."
        ledger.constant("early_due_s", figure, sources, note)
        # These drew a DUE too, but one that was already past at the sign.
        past = np.flatnonzero(
            (due > ledger.constants["early_due_s"].constant.value) & (waited == 0)
        )
        drawn += [at_least(sources[index], due[index] - _AT_THE_MARK) for index in past]
    ledger.distribution("stop_onset_due_s", drawn)


def _due_at(mark: float, onset: Onset) -> float:
    """The DUE that the train had at the mark, from which it coasted to its onset."""
    squared = onset.speed**2 - 2.0 * onset.coasting * max(mark - onset.left, 0.0)
    speed = math.sqrt(max(squared, 1.0))
    emergency = (onset.left - onset.due * onset.speed) * (speed / onset.speed) ** 2
    return (mark - emergency) / speed


def _threshold(due: Floats, waited: Flags, chosen: Flags) -> float:
    order = np.argsort(due[chosen])
    wrong = np.cumsum(np.where(waited[chosen][order], 1, -1))
    return float(due[chosen][order][wrong.argmin()])
