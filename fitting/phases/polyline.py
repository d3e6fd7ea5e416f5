"""Finds the corners of a noisy curve that is made of straight pieces.

A driver sets a lever and leaves it, so speed against time is such a curve. Corners are placed
far more sharply this way than by a threshold on a smoothed acceleration.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from rail_kit.arrays import Floats, Ints

_LONGEST = 80  # fixes in one piece; bounds the work
_PENALTY = 4.0  # for a corner, in variances of the noise times the logarithm of the count
_LEAST_NOISE = 0.05  # m/s


def noise_of(time: Floats, speed: Floats) -> float:
    """The standard deviation of the speed's error.

    Each fix is set against the line through its second neighbours, since the nearest share its
    error where speeds were smoothed or derived from positions.
    """
    if len(time) < 9:
        return _LEAST_NOISE
    share = (time[2:-2] - time[:-4]) / (time[4:] - time[:-4])
    misses = speed[2:-2] - speed[:-4] - share * (speed[4:] - speed[:-4])
    return max(1.4826 * float(np.median(np.abs(misses))) / math.sqrt(1.5), _LEAST_NOISE)


def corners(x: Floats, y: Floats, noise: float) -> Ints:
    """Indices from the first to the last, by optimal partitioning. Pieces share their ends."""
    count = len(x)
    width = min(_LONGEST, count - 1)
    costs = _line_errors(x, y, width) + _PENALTY * noise * noise * math.log(count + 1)
    best = np.full(count + width, np.inf)  # the cost up to index i stands at i + width
    best[width] = 0.0
    before = [0] * count
    for end in range(1, count):
        totals = best[end : end + width] + costs[end]
        pick = int(totals.argmin())
        best[end + width], before[end] = totals[pick], end - width + pick
    found = [count - 1]
    while found[-1] > 0:
        found.append(before[found[-1]])
    return _sharpened(x, y, np.array(found[::-1], dtype=np.intp))


def _sharpened(x: Floats, y: Floats, at: Ints) -> Ints:
    """The partition lets its lines miss each other. A real corner lies where they cross."""
    x, y = x - x[0], y - y[0]
    terms = np.array([np.ones_like(x), x, y, x * x, x * y])
    sums = np.add.reduceat(terms[:, :-1], at[:-1], axis=1) + terms[:, at[1:]]
    _, mean_x, mean_y, xx, xy = sums / sums[0]
    slope = (xy - mean_x * mean_y) / np.maximum(xx - mean_x * mean_x, 1e-12)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = -np.diff(mean_y - slope * mean_x) / np.diff(slope)
    moves = np.round(np.interp(crossing, x, np.arange(len(x)))) - at[1:-1]
    room = (np.diff(at) - 1) // 2  # so that no two corners meet
    near = (moves >= -room[:-1]) & (moves <= room[1:])
    return at + np.pad(np.where(near, moves, 0.0).astype(np.intp), 1)


def _line_errors(x: Floats, y: Floats, width: int) -> Floats:
    """Row i holds the squared errors of lines that end at i, and begin `width` to 1 before it."""

    def backwards(values: Floats) -> Floats:
        padded = np.concatenate([np.full(width, values[0]), values])
        return np.asarray(sliding_window_view(padded, width + 1)[:, -2::-1] - values[:, None])

    dx, dy = backwards(x), backwards(y)
    count = np.arange(2.0, width + 2.0)
    sum_x, sum_y = dx.cumsum(axis=1), dy.cumsum(axis=1)
    xx = (dx * dx).cumsum(axis=1) - sum_x * sum_x / count
    xy = (dx * dy).cumsum(axis=1) - sum_x * sum_y / count
    yy = (dy * dy).cumsum(axis=1) - sum_y * sum_y / count
    return np.asarray(yy - xy * xy / np.maximum(xx, 1e-12))[:, ::-1]


def heights(x: Floats, y: Floats, at: Ints) -> Floats:
    """Of the unbroken line with corners `at` that lies closest to the points."""
    piece = np.minimum(np.searchsorted(at, np.arange(len(x)), side="right") - 1, len(at) - 2)
    late = (x - x[at][piece]) / np.diff(x[at])[piece]
    early, size = 1.0 - late, len(at)
    bands = [
        np.bincount(piece + 1, early * late, size),
        np.bincount(piece, early * early, size) + np.bincount(piece + 1, late * late, size),
    ]
    sums = np.bincount(piece, early * y, size) + np.bincount(piece + 1, late * y, size)
    return np.asarray(solveh_banded(np.array(bands), sums, check_finite=False))


def best_corner(x: Floats, y: Floats, candidates: Ints) -> int:
    """The candidate at which two lines, from the first point and to the last, fit best."""
    errors = [
        np.square(np.interp(x, x[[0, index, -1]], y[[0, index, -1]]) - y).sum()
        for index in candidates
    ]
    return int(candidates[np.argmin(errors)])
