"""The highest speeds that rides reach along a route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from driver_agent.railway import KMH
from driver_lab.studies.survey.routes import Crossing, Route
from rail_kit.arrays import Floats

STEP = 25.0  # m

_LONGEST_GAP = 300.0  # m between fixes, over which the speed counts as known in any log
_SEVERAL = 4  # rides
_THROAT = 40.0  # km/h
_SPEEDING = 5.0  # km/h by which the fastest rides may exceed a limit that the others keep


_Seen = tuple[slice, Floats, bool]  # cells, speeds, and whether no signal stopped the ride there


@dataclass(frozen=True)
class Envelope:
    """Per step along the route.

    `brisk_kmh` is the mean of the faster rides, whose shape has less noise than the highest.
    `usual_kmh` is what the rides in this direction keep to, all but one of three or more, or
    all but a quarter of many.
    `witnesses` counts the rides that no signal stopped in that section.
    """

    speed_kmh: Floats
    brisk_kmh: Floats
    usual_kmh: Floats
    witnesses: Floats


def envelope_of(route: Route, crossings: Sequence[Crossing], enough: int) -> Envelope:
    """Where fewer than `enough` rides went this way, the opposite direction is heard as well."""
    where = np.arange(0.0, max(route.values()) + STEP / 2, STEP)
    seen: dict[bool, list[_Seen]] = {True: [], False: []}
    for crossing in crossings:
        start, end = route[crossing.start.station], route[crossing.end.station]
        first, last = sorted((round(start / STEP), round(end / STEP)))
        shares = np.linspace(start > end, start < end, last - first + 1)
        low, high = crossing.start.distance_m, crossing.end.distance_m
        free = not any(low < stop.distance_m < high for stop in crossing.ride.stops)
        seen[start < end].append((slice(first, last + 1), _speeds(crossing, shares), free))
    own = _highest(seen[True], len(where), _SEVERAL)
    both = _highest(seen[True] + seen[False], len(where), _SEVERAL + enough - 1)
    speed, brisk, _, witnesses, _ = np.where(own[3] >= enough, own, both)
    # One ride may have crawled for a reason of its own, unless the others are slow there too.
    usual = np.where((own[4] >= 2) | (speed <= _THROAT), own[2], np.nan)
    known = np.isfinite(speed)
    speed, brisk = (np.interp(where, where[known], each[known]) for each in (speed, brisk))
    return Envelope(speed, brisk, usual, witnesses)


def _speeds(crossing: Crossing, shares: Floats) -> Floats:
    distance = crossing.ride.fixes["distance_m"].to_numpy()
    speed = crossing.ride.fixes["speed_ms"].to_numpy()
    where = crossing.start.distance_m + shares * crossing.length_m
    # The square of the speed is linear in distance while the acceleration is steady.
    speeds = median_filter(np.sqrt(np.interp(where, distance, speed**2)) / KMH, 7, mode="nearest")
    after = np.clip(np.searchsorted(distance, where), 1, len(distance) - 1)
    time = crossing.ride.fixes["time_s"].to_numpy()
    unseen = distance[after] - distance[after - 1] > _LONGEST_GAP
    unseen &= time[after] - time[after - 1] > 1.5 * np.median(np.diff(time))
    unseen |= (where < distance[0]) | (where > distance[-1])
    return np.where(unseen & (shares % 1 > 0), np.nan, speeds)


def _highest(seen: list[_Seen], size: int, several: int) -> Floats:
    """The fields of an envelope and the number of rides as rows, NaN where no ride was seen."""
    depth, witnesses = np.zeros(size, dtype=int), np.zeros(size)
    for cells, speeds, free in seen:
        depth[cells] += 1
        witnesses[cells] += np.isfinite(speeds) & free
    columns = np.arange(size)
    table = np.full((depth.max() + 2, size), np.nan)
    for cells, speeds, _ in seen:
        table[depth[cells], columns[cells]] = speeds
        depth[cells] -= 1
    fastest = -np.sort(-table, axis=0)
    rides = np.isfinite(fastest).sum(axis=0)
    # The fastest may be badly measured, so among several it counts for little more than the next.
    fastest[0] = np.where(rides >= several, np.fmin(fastest[0], fastest[1] + _SPEEDING), fastest[0])
    top = fastest[np.minimum(rides // 10, 2), columns]
    speed = np.maximum(fastest[rides // 4, columns], top - _SPEEDING)
    faster_half = np.maximum(rides // 2, np.clip(rides - 1, 1, 2))
    brisk = np.cumsum(fastest, axis=0)[faster_half - 1, columns] / faster_half
    usual = fastest[np.maximum(rides >= 3, rides // 4), columns]
    return np.array([speed, brisk, usual, witnesses, rides])
