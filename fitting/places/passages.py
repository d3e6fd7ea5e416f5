"""Where along a ride it passes given places."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fitting.rides import Ride
from rail_kit.arrays import Floats
from rail_kit.earth import extended, lengths, to_points

_STEP = 25.0  # m
_BESIDE = 150.0  # m: tracks of one station lie closer together, and other lines farther apart
_BEYOND = 300.0  # m past the end of a ride, for the train is long and the logger anywhere in it


@dataclass(frozen=True)
class Passage:
    """`distance_m` lies outside the ride if the place is just beyond one of its ends."""

    place: int
    distance_m: float
    heading: Floats


def passages(ride: Ride, places: Floats, beside: float = _BESIDE) -> list[Passage]:
    """In the order of the ride. On a ring, a place may come more than once."""
    distance = ride.fixes["distance_m"].to_numpy()
    track = to_points(ride.fixes["latitude"], ride.fixes["longitude"])
    along = np.arange(distance[0] - _BEYOND, distance[-1] + _BEYOND, _STEP)
    path = extended(along, distance, track)
    tree = KDTree(path)
    found = []
    for place, near in enumerate(tree.query_ball_point(places.reshape(-1, 3), beside)):
        rows = np.sort(near)
        for visit in np.split(rows, np.flatnonzero(np.diff(rows) > 20) + 1) if near else []:
            row = visit[lengths(path[visit] - places[place]).argmin()]
            if 0 < row < len(path) - 1:
                heading = (path[row + 1] - path[row - 1]) / (2 * _STEP)
                ahead = (places[place] - path[row]) @ heading
                found.append(Passage(place, along[row] + np.clip(ahead, -_STEP, _STEP), heading))
    return sorted(found, key=lambda passage: passage.distance_m)
