"""How well one line was served in one direction."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from rail_ops.dispatching.local.plan import Run

_SILENCE = 2.0  # times the longest wait that would be normal, after which a line has died


class Service(NamedTuple):
    """The first three are the paper's, and ideally 1. They cannot see a line that dies."""

    frequency: float
    regularity: float
    delay: float
    departures: int
    supply: float  # the departures, as a share of those wanted
    longest_gap_s: float  # with the waits for the first and after the last
    died: bool


def measure(
    run: Run, departures: Sequence[float], trips: Sequence[float], span: tuple[float, float]
) -> Service:
    """The departures are in order, and within the span. What is undefined is nan."""
    start, end = span
    gaps = [later - earlier for earlier, later in pairwise(departures)]
    mean = fmean(gaps) if gaps else 0.0
    waits = [later - earlier for earlier, later in pairwise([start, *departures, end])]
    normal = max(run.every_s, 2 * run.trip_s, *gaps)
    return Service(
        frequency=run.every_s / mean if mean else 0.0,
        regularity=1 - fmean(abs(gap - mean) for gap in gaps) / mean if mean else math.nan,
        delay=fmean(trips) / run.trip_s if trips else math.nan,
        departures=len(departures),
        supply=len(departures) * run.every_s / (end - start),
        longest_gap_s=max(waits),
        died=waits[-1] > _SILENCE * normal,
    )
