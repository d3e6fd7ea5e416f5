"""Finds the lines between neighbouring stations, which fast trains share with slow ones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from driver_agent.railway import KMH
from rail_kit.arrays import Floats
from rail_sim.importers.schematic.distances import (
    Hop,
    Place,
    Stretch,
    measure_hops,
    places_of,
    points_of,
)
from rail_sim.importers.tracks.course import Course, degrees_between, unit
from rail_sim.importers.trains.services import Train

# How much longer than a hop the way through other stations may be, and still be the same line.
_BY_SHAPE = 1.03
_BY_COORDINATES = 1.25
_ALSO_SERVED = 1.6  # if a slower train calls at both its ends
_MARGIN_M = 100.0
_FASTEST = 0.75  # of the top speed, on average
_SHARPEST = 110.0  # degrees, at a station that is passed


class Lines:
    """Shorter hops come first, and a longer one runs over those if it can."""

    def __init__(self, trains: Sequence[Train], shapes: Mapping[str, Floats]) -> None:
        self.points = points_of(trains)
        self.stretches: defaultdict[Place, dict[Place, Stretch]] = defaultdict(dict)
        self._paths: dict[Hop, list[Place]] = {}
        self._patterns: defaultdict[Place, list[tuple[Place, ...]]] = defaultdict(list)
        for pattern in dict.fromkeys(map(places_of, trains)):
            for place in pattern:
                self._patterns[place].append(pattern)
        farthest = _farthest(trains)
        hops = measure_hops(trains, self.points, shapes)
        for hop, stretch in sorted(hops.items(), key=lambda each: each[1].course.length):
            path = self._shortest(hop, self._longest_way(hop, stretch, farthest[frozenset(hop)]))
            if path is None or any(
                self.turn(*path[at : at + 3]) > _SHARPEST for at in range(len(path) - 2)
            ):
                path = list(hop)
                self.stretches[hop[0]][hop[1]] = stretch
                self.stretches[hop[1]][hop[0]] = stretch._replace(course=stretch.course.backwards())
            self._paths[hop], self._paths[hop[::-1]] = path, path[::-1]

    def path(self, hop: Hop) -> list[Place]:
        """With the stations that are passed."""
        return self._paths[hop]

    def course(self, line: Hop) -> Course:
        return self.stretches[line[0]][line[1]].course

    def length(self, lines: Iterable[Hop]) -> float:
        return sum(self.course(line).length for line in lines)

    def heading(self, line: Hop) -> Floats:
        return unit(self.points[line[1]] - self.points[line[0]])

    def turn(self, before: Place, here: Place, after: Place) -> float:
        return degrees_between(self.heading((before, here)), self.heading((here, after)))

    def _longest_way(self, hop: Hop, stretch: Stretch, farthest: float) -> float:
        length = stretch.course.length
        if stretch.shaped:
            return _BY_SHAPE * length + _MARGIN_M
        served = any(
            abs(pattern.index(hop[0]) - pattern.index(hop[1])) > 1
            for pattern in self._patterns[hop[0]]
            if hop[1] in pattern
        )
        most = (_ALSO_SERVED if served else _BY_COORDINATES) * length
        return max(min(most, farthest), _BY_SHAPE * length)

    def _shortest(self, hop: Hop, within: float) -> list[Place] | None:
        """Dijkstra's search, on a graph that grows between one search and the next."""
        queue, seen = [(0.0, [hop[0]])], set()
        while queue:
            metres, path = heappop(queue)
            if path[-1] == hop[1]:
                return path
            if path[-1] not in seen:
                seen.add(path[-1])
                for place, stretch in self.stretches[path[-1]].items():
                    if (further := metres + stretch.course.length) <= within:
                        heappush(queue, (further, [*path, place]))
        return None


def _farthest(trains: Sequence[Train]) -> dict[frozenset[Place], float]:
    """How far each hop's quickest train could get in its time."""
    farthest: dict[frozenset[Place], float] = {}
    for train in trains:
        speed = _FASTEST * train.rolling.line_kmh[1] * KMH
        for hop, (halt, after) in zip(
            pairwise(places_of(train)), pairwise(train.halts), strict=True
        ):
            key = frozenset(hop)
            farthest[key] = min(
                speed * (after.arrival - halt.departure), farthest.get(key, math.inf)
            )
    return farthest
