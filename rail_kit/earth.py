"""Positions as points in space, in metres, so that no map projection distorts or wraps them."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Transformer

from rail_kit.arrays import Floats


@cache
def _geocentric() -> Transformer:
    return Transformer.from_pipeline("+proj=cart +ellps=WGS84")


def to_points(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """A row of three coordinates per position."""
    east, north = (np.asarray(degrees, dtype=float).tolist() for degrees in (longitude, latitude))
    return np.column_stack(_geocentric().transform(east, north, [0.0] * len(north)))


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    x, y, z = points.T.tolist()
    longitude, latitude, _ = _geocentric().transform(x, y, z, direction="INVERSE")
    return np.array(latitude), np.array(longitude)


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def steps(points: Floats) -> Floats:
    """The distance from each point to the next."""
    return lengths(np.diff(points, axis=0))


def at(where: Floats, along: Floats, points: Floats) -> Floats:
    """Points between those that lie at `along`."""
    return np.column_stack([np.interp(where, along, axis) for axis in points.T])


def extended(where: Floats, along: Floats, track: Floats) -> Floats:
    """Points on a track, which goes straight on beyond both ends."""
    inside = np.clip(where, along[0], along[-1])
    here = at(inside, along, track)
    back = at(inside - 100 * np.sign(where - inside), along, track)
    return np.asarray(here + (here - back) * np.abs(where - inside)[:, None] / 100)
