"""Finds a ride that was logged twice: it would count double, and be scored against itself."""

from collections.abc import Sequence

import numpy as np

from fitting.places.parts import between
from fitting.rides import Ride
from rail_kit.earth import at, lengths, to_points

_UNDATED = 365 * 86_400.0  # times without a date fall in the first days of 1970
_LEAST_SHARED = 30.0  # s under way
_LAGS = np.arange(-20.0, 21.0)  # s by which two clocks may differ; GPS time is 18 s ahead of UTC
_TRAIN_LENGTH = 450.0  # m between two loggers on one train
_SAME_LOGGER = 1.0  # m
_SAME_SPEED = 1.0  # m/s
_AGREEING = 0.9  # of the time; either receiver may lose its way now and then
_SAME_STOP = 45.0  # s


class _Trace:
    def __init__(self, ride: Ride) -> None:
        self.time = ride.fixes["time_s"].to_numpy()
        self.speed = ride.fixes["speed_ms"].to_numpy()
        self.points = to_points(ride.fixes["latitude"], ride.fixes["longitude"])

    def is_twin_of(self, other: "_Trace") -> bool:
        """In the same place at the same speed, for as long as both were logged."""
        start, end = max(self.time[0], other.time[0]), min(self.time[-1], other.time[-1])
        if end - start < _LEAST_SHARED or self._apart(other, np.array([start, end])).min() > 3000:
            return False
        time = np.linspace(start, end, 500)
        speed = np.interp(time, self.time, self.speed)
        moving = np.maximum(speed, np.interp(time, other.time, other.speed)) > 2.0
        if moving.mean() * (end - start) < _LEAST_SHARED:
            return False
        time, speed = time[moving], speed[moving]
        if start < _UNDATED:  # two days' rides may well be alike, so only a copy counts
            return bool((self._apart(other, time) < _SAME_LOGGER).mean() > _AGREEING)
        misses = np.abs(np.interp(time + _LAGS[:, None], other.time, other.speed) - speed)
        best = int(misses.mean(axis=1).argmin())
        near = self._apart(other, time, _LAGS[best]) < _TRAIN_LENGTH
        return bool((near & (misses[best] < _SAME_SPEED)).mean() > _AGREEING)

    def _apart(self, other: "_Trace", time: np.ndarray, lag: float = 0.0) -> np.ndarray:
        return lengths(at(time, self.time, self.points) - at(time + lag, other.time, other.points))


def twins(rides: Sequence[Ride]) -> dict[int, tuple[int, Ride | None]]:
    """For each ride that repeats another: which, and what it alone has seen, if anything.

    The ride with more stops is the original, and of two with as many, the first.
    """
    traces = [_Trace(ride) for ride in rides]
    starts, ends = (np.array([trace.time[side] for trace in traces]) for side in (0, -1))
    stops = np.array([len(ride.stops) for ride in rides])
    kept = np.zeros(len(rides), dtype=bool)
    found: dict[int, tuple[int, Ride | None]] = {}
    rests = list(rides)
    for index in np.argsort(-stops, kind="stable").tolist():
        kept[index] = True
        for other in np.flatnonzero(kept & (starts < ends[index]) & (ends > starts[index])):
            if other == index or not traces[index].is_twin_of(traces[other]):
                continue
            rest = _beyond(rests[index], rests[other])
            if rest is not rests[index]:
                found[index] = int(other), rest
            if rest is None:
                kept[index] = False
                break
            rests[index], traces[index] = rest, _Trace(rest)
    return found


def _beyond(ride: Ride, longer: Ride) -> Ride | None:
    """The runs from stop to stop that come before the other's first stop, or after its last."""
    if not longer.stops:
        return None
    first, last = longer.stops[0], longer.stops[-1]
    before = [stop for stop in ride.stops if stop.arrival_s < first.departure_s + _SAME_STOP]
    after = [stop for stop in ride.stops if stop.departure_s > last.arrival_s - _SAME_STOP]
    own = max(before, after, key=len)
    if len(own) < 2:
        return None
    if len(own) == len(ride.stops):
        return ride
    return between(ride, own)
