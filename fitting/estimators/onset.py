"""Where the braking for a platform begins.

The thesis's driver brakes at a scout sign, whose place follows from the limit, and draws a DUE only
when slow. Most real drivers have no such mark, and then every onset counts as a draw.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from driver_agent.railway import KMH
from fitting.distributions.regressions import Point
from fitting.distributions.sample import Source, Value, at_least, seen
from fitting.episodes import Approach
from fitting.estimators.ledger import Ledger
from fitting.estimators.sections import Section, likely_limits, section_of
from fitting.phases import Course
from rail_kit.arrays import Floats, Mask

_AT_THE_MARK = 1.5  # seconds before or after it
_BEFORE = np.arange(100.0, 4001.0, 100.0)  # metres before the stop
_FEWEST_AT_A_MARK = 15
_EXPLAINED = 0.85  # the share of the waiting and braking that a threshold must get right
_LEAST_AT_A_MARK = 0.35  # of the onsets under one limit; free onsets put about a tenth there


class Onset(NamedTuple):
    """In SI units, but for `limit` (NaN if unknown) and the run's `fastest` speed, in km/h."""

    source: Source
    section: Section
    speed: float
    left: float
    due: float
    limit: float
    fastest: float
    dues: Floats  # at each of `_BEFORE`


def measure(course: Course, approach: Approach) -> Onset | None:
    first = approach.first
    if first is None or not approach.planned:
        return None
    left, speed = approach.stop_m - first.start_m, first.start_speed
    passing = np.interp(approach.stop_m - _BEFORE, course.distance, course.speed)
    dues = np.array([course.due(*each) for each in zip(_BEFORE, passing.clip(1.0), strict=True)])
    speeds = course.limit_at(first.start_m) / KMH, float(course.speed.max()) / KMH
    due = course.due(left, speed)
    return Onset(course.source, section_of(course.run), speed, left, due, *speeds, dues)


class _Marked(NamedTuple):
    """An onset under a limit that has a mark. `limit` is in km/h."""

    onset: Onset
    mark: float
    limit: float

    @property
    def late_s(self) -> float:
        return (self.mark - self.onset.left) / self.onset.speed


def estimate(onsets: Sequence[Onset], ledger: Ledger) -> None:
    marked = list(_marked(onsets))
    if 2 * len(marked) > len(onsets):
        at_marks = [each for each in marked if abs(each.late_s) <= _AT_THE_MARK]
        points = [Point(each.onset.source, each.limit, each.onset.left) for each in at_marks]
    else:
        marked, points = [], [Point(each.source, each.speed / KMH, each.left) for each in onsets]
    ledger.regression("stop_first_onset_m", points)
    drawn = _drawn_when_slow(marked, ledger)
    ledger.distribution("stop_onset_due_s", drawn or [seen(o.source, o.due) for o in onsets])


def _marked(onsets: Sequence[Onset]) -> Iterator[_Marked]:
    by_limit: dict[float, list[Onset]] = defaultdict(list)
    likely = likely_limits((each.section, each.limit, each.fastest) for each in onsets)
    for onset in onsets:
        limit = onset.limit if math.isfinite(onset.limit) else likely[onset.section]
        by_limit[round(limit)].append(onset)
    for limit, alike in by_limit.items():
        if (mark := _mark(alike)) is not None:
            yield from (_Marked(each, mark, limit) for each in alike)


def _mark(onsets: list[Onset]) -> float | None:
    """The distance at which far more brakings begin than chance would have it, at any speed."""
    left, speed, due = np.array(sorted((each.left, each.speed, each.due) for each in onsets)).T
    reach = _AT_THE_MARK * float(np.median(speed))
    crowds = np.searchsorted(left, left + 2.0 * reach) - np.arange(len(left))
    crowd = slice(crowds.argmax(), crowds.argmax() + crowds.max())
    if crowds.max() < max(_FEWEST_AT_A_MARK, _LEAST_AT_A_MARK * len(onsets)):
        return None
    # Drivers who agree on the DUE, and all come at one speed, crowd together without any mark.
    return float(np.median(left[crowd])) if due[crowd].std() > _AT_THE_MARK else None


def _drawn_when_slow(marked: list[_Marked], ledger: Ledger) -> list[Value]:
    """The DUEs of those who were early at the mark. Empty unless that explains who waited."""
    slow = [m for m in marked if m.onset.speed < m.limit * KMH and m.late_s >= -_AT_THE_MARK]
    due = np.array([np.interp(each.mark, _BEFORE, each.onset.dues) for each in slow])
    waited = np.array([each.late_s > _AT_THE_MARK for each in slow], dtype=bool)
    if min(waited.sum(), (~waited).sum()) < _FEWEST_AT_A_MARK:
        return []
    early = due > _threshold(due, waited, np.ones_like(waited))
    if (early == waited).mean() < _EXPLAINED:
        return []
    note = "The DUE at the scout sign that best parts those who wait from those who brake."
    sources = [each.onset.source for each in slow]
    ledger.constant("early_due_s", partial(_threshold, due, waited), sources, note)
    # Those who were early and did not wait drew a DUE too, but one that was already past.
    past = [at_least(sources[i], due[i] - _AT_THE_MARK) for i in np.flatnonzero(early & ~waited)]
    return [seen(sources[i], slow[i].onset.due) for i in np.flatnonzero(waited)] + past


def _threshold(due: Floats, waited: Mask, chosen: Mask) -> float:
    order = np.argsort(due[chosen])
    wrong = np.cumsum(np.where(waited[chosen][order], 1, -1))
    return float(due[chosen][order][wrong.argmin()])
