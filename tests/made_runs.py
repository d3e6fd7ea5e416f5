"""Synthetic runs, drawn from the corners of their speed curve."""

import numpy as np
import pandas as pd

from driver_agent.railway import KMH
from fitting.rides import Run, Stop, Surroundings

DRAG = 0.05  # m/s2, at every speed


def level(*limits_kmh, planned_s=None):
    """A level line with limits as (from, km/h), and a train that gains 1 m/s2 at full lever."""
    limits = tuple((start, limit * KMH) for start, limit in limits_kmh or [(0, 120)])
    return Surroundings(limits, (), 0.0, ((0, 1.0), (60, 1.0)), (DRAG, 0, 0), 1.2, planned_s)


def made_run(corners, surroundings=None, *, noise=0.0, seed=0, ride="1", driver=None):
    """`corners` are (seconds, km/h). Two at 0 km/h in a row are an unplanned stop."""
    at, kmh = np.array(corners, dtype=float).T
    time = np.union1d(np.arange(0.0, at[-1]), at[-1:])
    fine = np.union1d(time, at)
    exact = np.interp(fine, at, kmh * KMH)
    covered = np.concatenate([[0], np.cumsum(np.diff(fine) * (exact[1:] + exact[:-1]) / 2)])
    speed = np.interp(time, fine, exact) + np.random.default_rng(seed).normal(0, noise, len(time))
    fixes = pd.DataFrame(
        {"time_s": time, "distance_m": np.interp(time, fine, covered), "speed_ms": abs(speed)}
    )
    stops = tuple(
        Stop(at[index], at[index + 1], np.interp(at[index], fine, covered), np.nan, np.nan)
        for index in np.flatnonzero((kmh[:-1] == 0) & (kmh[1:] == 0))
    )
    for stop in stops:
        fixes = fixes[(fixes["time_s"] <= stop.arrival_s) | (fixes["time_s"] >= stop.departure_s)]
    return Run(ride, ride, driver, "A", "B", 0.0, at[-1], covered[-1], fixes, stops, surroundings)


def moves(*steps):
    """Corners from (km/h to reach, m/s2), or from (None, seconds) for keeping the speed."""
    corners = [(0.0, 0.0)]
    for target, figure in steps:
        time, speed = corners[-1]
        keeps = target is None
        time += figure if keeps else abs(target - speed) * KMH / figure
        corners.append((time, speed if keeps else target))
    return corners
