"""Checks from trajectories that trains kept apart and to the track.

It reads the scenario's own tables and imports nothing from the product, so it knows nothing of
zones, routes or signals that were laid.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

FOULING = 30.0  # m
SAMPLED = 4.0  # s
LEEWAY = 1e-3  # m and s


class Journey:
    def __init__(self, trajectory: Any) -> None:
        self.train, self.length = trajectory.train, trajectory.length
        self.t, self.x, self.v = np.array([point[:3] for point in trajectory.points]).T

    def head(self, times: np.ndarray) -> np.ndarray:
        at = np.clip(np.searchsorted(self.t, times, side="right") - 1, 0, len(self.t) - 1)
        return (
            self.x[at] + (times - self.t[at]) * (self.v[at] + np.interp(times, self.t, self.v)) / 2
        )

    def when(self, position: float) -> float:
        """The head goes beyond a position."""
        at = int(np.searchsorted(self.x, position, side="right")) - 1
        if at < 0 or at == len(self.x) - 1:
            return -np.inf if at < 0 else np.inf
        share = (position - self.x[at]) / (self.x[at + 1] - self.x[at])
        speed = (self.v[at] ** 2 + share * (self.v[at + 1] ** 2 - self.v[at] ** 2)) ** 0.5
        return self.t[at] + 2 * (position - self.x[at]) / max(self.v[at] + speed, 1e-12)


class Stay(NamedTuple):
    """Some part of a train is on a track, or on a switch, from `start` until `end`."""

    start: float
    end: float
    journey: Journey
    origin: float = 0.0
    length: float = 0.0
    up: bool = True

    def extent(self, times: np.ndarray) -> np.ndarray:
        """Its lower and upper end, measured up the track."""
        head = self.journey.head(times) - self.origin
        ends = np.clip([head - self.journey.length, head], 0.0, self.length)
        return ends if self.up else self.length - ends[::-1]


class Checker:
    def __init__(self, network: Any) -> None:
        self._tracks = {track.name: track for track in network.tracks}
        self._nodes = network.nodes
        self._legs = defaultdict(int)
        for track in network.tracks:
            self._legs[track.start] += 1
            self._legs[track.end] += 1

    def faults(self, trajectories: list[Any]) -> list[str]:
        """Of one replication."""
        on_track: dict[str, list[Stay]] = defaultdict(list)
        on_switch: dict[str, list[Stay]] = defaultdict(list)
        faults = []
        for trajectory in trajectories:
            journey = Journey(trajectory)
            times = [*(course.since for course in trajectory.courses), journey.t[-1]]
            before = None
            for course, (since, until) in zip(trajectory.courses, pairwise(times), strict=True):
                faults += self._turns(journey, course.tracks, until)
                under = self._under(journey, course.tracks, since)
                if before is not None and not _same(before, under):
                    faults.append(f"{journey.train} jumps from {before} to {under}")
                before = self._under(journey, course.tracks, until)
                for taken in course.tracks:
                    self._note(journey, taken, since, until, on_track, on_switch)
        for name, stays in on_track.items():
            faults += [
                f"{_both(*pair)} meet on {name}" for pair in _overlaps(stays) if _meet(*pair)
            ]
        for name, stays in on_switch.items():
            faults += [f"{_both(*pair)} are both on switch {name}" for pair in _overlaps(stays)]
        return faults

    def _note(self, journey, taken, since, until, on_track, on_switch) -> None:
        track, origin = self._tracks[taken.track], taken.start

        def stay(start: float, end: float, *more: Any) -> list[Stay]:
            times = max(journey.when(start), since), min(journey.when(end + journey.length), until)
            return [Stay(*times, journey, *more)] if times[0] < times[1] else []

        end = origin + track.length_m
        on_track[track.name] += stay(origin, end, origin, track.length_m, taken.up)
        first, last = (track.start, track.end) if taken.up else (track.end, track.start)
        if self._legs[first] > 2:
            on_switch[first] += stay(origin, origin + self._fouling(track, not taken.up))
        if self._legs[last] > 2:
            on_switch[last] += stay(end - self._fouling(track, taken.up), end)

    def _fouling(self, track: Any, at_upper_end: bool) -> float:
        """A signal that guards a switch from closer by says that a train there is clear of it."""
        guards = [
            track.length_m - signal.position_m if at_upper_end else signal.position_m
            for signal in track.signals
            if (signal.facing == "up") == at_upper_end
        ]
        return min(FOULING, track.length_m / 2, *guards) - LEEWAY

    def _turns(self, journey: Journey, tracks: Any, until: float) -> Iterator[str]:
        for one, other in pairwise(tracks):
            left, entered = self._tracks[one.track], self._tracks[other.track]
            node = left.end if one.up else left.start
            listed = self._nodes[node].passages if node in self._nodes else None
            joined = node == (entered.start if other.up else entered.end)
            if listed is None:
                joined = joined and one.up == other.up
            else:
                joined = joined and {left.name, entered.name} in [set(pair) for pair in listed]
            if not joined or abs(one.start + left.length_m - other.start) > LEEWAY:
                yield f"{journey.train} turns from {left.name} into {entered.name}"
            wrong_way = entered.direction not in ("both", "up" if other.up else "down")
            if wrong_way and -np.inf < journey.when(other.start) < until:
                yield f"{journey.train} runs the wrong way on {entered.name}"

    def _under(self, journey: Journey, tracks: Any, time: float) -> list[tuple[str, float, float]]:
        found = []
        for name, up, origin in tracks:
            stay = Stay(time, time, journey, origin, self._tracks[name].length_m, up)
            low, high = stay.extent(np.array([time]))[:, 0]
            found += [(name, low, high)] if high - low > LEEWAY else []
        return sorted(found)


def _same(one: list[tuple], other: list[tuple]) -> bool:
    return len(one) == len(other) and all(
        a[0] == b[0] and np.allclose(a[1:], b[1:], atol=0.01)
        for a, b in zip(one, other, strict=True)
    )


def _overlaps(stays: list[Stay]) -> Iterator[tuple[Stay, Stay]]:
    open_stays: list[Stay] = []
    for stay in sorted(stays, key=lambda each: each.start):
        open_stays = [each for each in open_stays if each.end > stay.start + LEEWAY]
        yield from ((each, stay) for each in open_stays if each.journey is not stay.journey)
        open_stays.append(stay)


def _meet(one: Stay, other: Stay) -> bool:
    """On one track, one of two trains stays wholly below the other."""
    start, end = other.start, min(one.end, other.end)
    times = np.append(np.arange(start, end, SAMPLED), end)
    a, b = one.extent(times), other.extent(times)
    return not ((a[1] <= b[0] + LEEWAY).all() or (b[1] <= a[0] + LEEWAY).all())


def _both(one: Stay, other: Stay) -> str:
    return f"at {other.start:.0f} s {one.journey.train} and {other.journey.train}"
