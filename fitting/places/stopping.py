"""Gathers the stops of many rides into places."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fitting.rides import Ride, Stop
from rail_kit.arrays import Floats
from rail_kit.earth import lengths, to_points

_SPOT = 60.0  # m, within which stops differ by no more than a receiver's error and a driver's aim
_BOTH = 0.5  # of the rides at the lesser of two places, the share at both that makes them two


@dataclass(frozen=True)
class Spot:
    point: Floats
    rides: frozenset[int]
    stood_s: float


@dataclass(frozen=True)
class Place:
    """One platform, or several that serve alike. Loggers sit anywhere in the train."""

    spots: tuple[Spot, ...]

    @property
    def rides(self) -> frozenset[int]:
        return frozenset().union(*(spot.rides for spot in self.spots))

    @property
    def rank(self) -> tuple[int, float]:
        return len(self.rides), sum(spot.stood_s for spot in self.spots)

    @property
    def point(self) -> Floats:
        """Midway between the spots that are in common use, so that no single ride moves it."""
        most = max(len(spot.rides) for spot in self.spots)
        least = 1 if most <= 2 else max(2, most / 4)
        return np.asarray(np.mean([s.point for s in self.spots if len(s.rides) >= least], axis=0))


def stop_points(stops: Sequence[Stop]) -> Floats:
    return to_points([stop.latitude for stop in stops], [stop.longitude for stop in stops])


def stopping_places(rides: Sequence[Ride], reach: float) -> list[Place]:
    """Neighbouring spots are one place, unless the same rides stop at both."""
    spots = _spots(rides)
    if not spots:
        return []
    points = np.array([spot.point for spot in spots])
    pairs = KDTree(points).query_pairs(2 * reach, output_type="ndarray")
    apart = lengths(points[pairs[:, 0]] - points[pairs[:, 1]])
    members = [[index] for index in range(len(spots))]
    for first, second in pairs[np.argsort(apart, kind="stable")]:
        joined = members[first] + members[second]
        one, other = (Place(tuple(spots[i] for i in members[end])).rides for end in (first, second))
        span = lengths(points[joined][:, None] - points[joined]).max()
        if len(one & other) < _BOTH * min(len(one), len(other)) and span <= 2 * reach:
            for index in joined:
                members[index] = joined
    return [Place(tuple(spots[i] for i in group)) for group in sorted(set(map(tuple, members)))]


def _spots(rides: Sequence[Ride]) -> list[Spot]:
    """Busiest first, each takes the stops around it."""
    stops = [stop for ride in rides for stop in ride.stops]
    if not stops:
        return []
    points = stop_points(stops)
    owners = np.repeat(np.arange(len(rides)), [len(ride.stops) for ride in rides])
    # A ride's first and last stops have no length in the log, and are calls more often than not.
    stood = np.array([stop.departure_s - stop.arrival_s or np.inf for stop in stops])
    tree = KDTree(points)
    company = tree.query_ball_point(points, _SPOT / 2, return_length=True)
    free = np.ones(len(points), dtype=bool)
    spots = []
    for seed in np.lexsort((*points.T, -company)):  # so that the order of the logs does not matter
        if not free[seed]:
            continue
        centre = points[seed]
        for _ in range(3):
            near = [row for row in tree.query_ball_point(centre, _SPOT) if free[row]] or [seed]
            centre = _middle(points[near])
        free[[seed, *near]] = False
        spots.append(Spot(centre, frozenset(owners[near].tolist()), float(stood[near].sum())))
    return spots


def _middle(points: Floats) -> Floats:
    """The mean of the points nearest the median, which unlike that median lies on the track."""
    off = lengths(points - np.median(points, axis=0))
    return np.asarray(points[off <= np.median(off) + 20].mean(axis=0))
