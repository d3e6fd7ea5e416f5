"""Drops the points of a line that nobody would miss."""

import numpy as np
from numpy.typing import NDArray

from rail_kit.arrays import Floats


def needed(along: Floats, values: Floats, tolerance: float) -> NDArray[np.bool_]:
    """Which rows of `values` to keep, so that straight lines between them stay within tolerance.

    It is Douglas and Peucker's method, splitting all pieces at once. `along` must not fall.
    """
    keep = np.zeros(len(along), dtype=bool)
    keep[[0, -1]] = True
    columns = values.reshape(len(along), -1).T
    while not keep.all():
        off = np.max([abs(np.interp(along, along[keep], at[keep]) - at) for at in columns], axis=0)
        off[keep] = 0.0
        worst = np.maximum.reduceat(off, np.flatnonzero(keep))[np.cumsum(keep) - 1]
        more = (off == worst) & (off > tolerance)
        if not more.any():
            break
        keep |= more
    return keep
