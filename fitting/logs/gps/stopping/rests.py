"""Finds roughly when a train stood."""

import numpy as np

from fitting.logs.gps.cleaning.smoothing import Motion
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats
from rail_kit.spans import spans

Rest = tuple[float, float]

_BRISK = 0.6  # m/s2
_LEAST_DWELL = 10.0  # s
_LEAST_MOVE = 30.0  # m between two stops
_LEAST_WALK = 200.0  # m between two stops, if it may not have been the train that moved
_PARTS = 8  # of the gap between two fixes


def rests_of(motion: Motion) -> list[Rest]:
    """Where a smooth curve through the fixes is under 1 m/s, or a gap has time for a stop."""
    count = len(motion.time)
    time = np.interp(np.arange((count - 1) * _PARTS + 1) / _PARTS, np.arange(count), motion.time)
    curve = motion.curve()
    distance, slow = curve(time), curve(time, 1) < REST_SPEED
    for index in np.flatnonzero(_time_to_stand(motion) > _LEAST_DWELL):
        slow[_PARTS * index + 1 : _PARTS * (index + 1)] = True
    rests: list[tuple[int, int]] = []
    for first, end in spans(slow):
        since = rests[-1][1] if rests else 0
        moved, took = distance[first] - distance[since], time[first] - time[since]
        doubtful = moved < 1.7 * took or first - since < 2 * _PARTS  # a walk, or hardly a fix
        if rests and moved < (_LEAST_WALK if doubtful else _LEAST_MOVE):
            first = rests.pop()[0]
        rests.append((first, end - 1))
    return [(time[first], time[last]) for first, last in rests]


def _time_to_stand(motion: Motion) -> Floats:
    """Per gap, what is left after a stop near its slower end and a brisk ride to the faster."""
    ends = np.maximum([motion.velocity[:-1], motion.velocity[1:]], REST_SPEED)
    slow, fast = ends.min(axis=0), ends.max(axis=0)
    way = np.diff(motion.position)
    needed = (
        slow / _BRISK + np.maximum(way - slow**2 / (2 * _BRISK), 0) / fast + fast / (2 * _BRISK)
    )
    # Over a short way the curve itself can tell a stop from a crawl.
    return np.where(way > 100, np.diff(motion.time) - needed, 0.0)
