"""Gives a run whose log does not tell the limit that of the other runs on its section."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fitting.rides import Run

Section = tuple[str, str, int]


def section_of(run: Run) -> Section:
    """With the length, since a log without station names just numbers its stops."""
    return run.origin, run.destination, round(run.length_m / 500.0)


def likely_limits(runs: Iterable[tuple[Section, float, float]]) -> dict[Section, float]:
    """From each run's limit, which may be NaN, and its highest speed, all in km/h."""
    by_section: dict[Section, list[tuple[float, float]]] = defaultdict(list)
    for section, limit, fastest in runs:
        by_section[section].append((limit, fastest))
    limits = {}
    for section, rows in by_section.items():
        known = sorted(limit for limit, _ in rows if math.isfinite(limit))
        driven = round(float(np.quantile([fastest for _, fastest in rows], 0.75)), -1)
        limits[section] = known[len(known) // 2] if known else driven
    return limits
