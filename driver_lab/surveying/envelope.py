"""The highest speeds that rides reach along a route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from driver_agent.railway import KMH
from driver_lab.surveying.routes import Crossing, Route
from fitting.earth import Floats

STEP = 25.0  # m

_ENOUGH_RIDES = 3  # with fewer, the opposite direction is heard as well
_LONGEST_GAP = 300.0  # m between fixes, over which the speed counts as known


@dataclass(frozen=True)
class Envelope:
    """Per step along the route. `witnesses` counts the rides that no signal stopped nearby."""

    speed_kmh: Floats
    witnesses: Floats


def envelope_of(route: Route, crossings: Sequence[Crossing]) -> Envelope:
    where = np.arange(0.0, max(route.values()) + STEP / 2, STEP)
    seen: dict[bool, list[tuple[slice, Floats, bool]]] = {True: [], False: []}
    for crossing in crossings:
        start, end = route[crossing.start.station], route[crossing.end.station]
        cells = slice(round(min(start, end) / STEP), round(max(start, end) / STEP) + 1)
        speeds = _speeds(crossing, np.clip((where[cells] - start) / (end - start), 0, 1))
        low, high = crossing.start.distance_m, crossing.end.distance_m
        free = not any(low < stop.distance_m < high for stop in crossing.ride.stops)
        seen[start < end].append((cells, speeds, free))
    own, both = _highest(seen[True], len(where)), _highest(seen[True] + seen[False], len(where))
    enough = own.witnesses >= _ENOUGH_RIDES
    speed = np.where(enough, own.speed_kmh, both.speed_kmh)
    witnesses = np.where(enough, own.witnesses, both.witnesses)
    known = np.isfinite(speed)
    return Envelope(np.interp(where, where[known], speed[known]), witnesses)


def _speeds(crossing: Crossing, shares: Floats) -> Floats:
    distance = crossing.ride.fixes["distance_m"].to_numpy()
    speed = crossing.ride.fixes["speed_ms"].to_numpy()
    where = crossing.start.distance_m + shares * crossing.length_m
    # The square of the speed is linear in distance while the acceleration is steady.
    speeds = median_filter(np.sqrt(np.interp(where, distance, speed**2)) / KMH, 7, mode="nearest")
    after = np.clip(np.searchsorted(distance, where), 1, len(distance) - 1)
    unseen = (distance[after] - distance[after - 1] > _LONGEST_GAP) & (shares % 1 > 0)
    return np.where(unseen, np.nan, speeds)


def _highest(seen: list[tuple[slice, Floats, bool]], size: int) -> Envelope:
    """Among many rides, the one or two fastest may be speeding, or badly measured."""
    top = np.full((3, size), -np.inf)
    rides, witnesses = np.zeros(size, dtype=int), np.zeros(size)
    for cells, speeds, free in seen:
        known = np.isfinite(speeds)
        top[:, cells] = np.sort([*top[:, cells], np.where(known, speeds, -np.inf)], axis=0)[1:]
        rides[cells] += known
        witnesses[cells] += known & free
    return Envelope(top[2 - np.minimum(rides // 10, 2), np.arange(size)], witnesses)
