"""Finds ways over a plan whose directions may be wrong, and which may end too soon.

The simulator's router takes a network as it is. This search may also run against the direction
of a track, or reverse at a platform, at a price; the import then makes that way possible.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from driver_agent.railway import KMH
from rail_kit.arrays import Floats, Ints
from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.plan import End, Piece, Plan

_WRONG_LINE = 8.0  # times as dear
_WRONG_LINE_S = 30.0
_SIDING = 2.0
_REVERSAL_S = 180.0
_EXTRA_CALL_S = 600.0


class Way(NamedTuple):
    """Each leg has the ends that the train runs towards, from the one at which the leg begins."""

    cost: float
    legs: tuple[tuple[End, ...], ...] = ()


def running_time(piece: Piece, top_kmh: float = math.inf) -> float:
    parts = steps.stretches(piece.limits, piece.length)
    return sum((end - start) / (min(kmh, top_kmh) * KMH) for start, end, kmh in parts)


def reversals(leg: tuple[End, ...]) -> list[int]:
    """Where in a leg the train reverses, other than at its start."""
    return [at for at, (end, after) in enumerate(pairwise(leg)) if at and after == end.other]


class Ways:
    def __init__(self, plan: Plan, *, strict: bool = False) -> None:
        """If `strict`, a way keeps to the directions and never reverses."""
        self._plan, self._strict = plan, strict
        self.ends = list(plan.ends())
        self._numbers = {end: number for number, end in enumerate(self.ends)}
        self._costs = {end: self._cost(end) for end in self.ends}
        arcs = [arc for arc in self._arcs() if arc[2] < math.inf]
        rows, columns, costs = zip(*arcs, strict=True) if arcs else ((), (), ())
        size = len(self.ends)
        self._graph = csr_array((costs, (rows, columns)), shape=(size, size + 1), dtype=float)

    def _cost(self, end: End) -> float:
        piece = end.piece
        cost = running_time(piece) * (1 if piece.running or piece.station else _SIDING)
        if piece.allows(end.upper):
            return cost
        return math.inf if self._strict else _WRONG_LINE * cost + _WRONG_LINE_S

    def _arcs(self) -> Iterator[tuple[int, int, float]]:
        for number, end in enumerate(self.ends):
            for joined in self._plan.joined_to(end):
                yield number, self._numbers[joined.other], self._costs[joined.other]
            if end.piece.station and not self._strict:
                yield number, self._numbers[end.other], _EXTRA_CALL_S + self._costs[end.other]

    def begin(self, starts: Mapping[End, float]) -> dict[End, Way]:
        """Trains that run along these pieces first, each with a cost so far."""
        ways = {end: Way(cost + self._costs[end]) for end, cost in starts.items()}
        return {end: way for end, way in ways.items() if way.cost < math.inf}

    def onward(
        self, ways: Mapping[End, Way], goals: list[End], within: float, *, stopped: bool
    ) -> dict[End, Way]:
        """The best way to each goal that is in reach, with one more leg."""
        starts = {end: (way.cost, end) for end, way in ways.items()}
        for end, way in ways.items() if stopped else ():
            cost = way.cost + _REVERSAL_S + self._costs[end.other]
            if cost < starts.get(end.other, (math.inf,))[0]:
                starts[end.other] = cost, end
        costs, before = self.search({end: cost for end, (cost, _) in starts.items()}, within)
        found = {}
        for goal in goals:
            if (cost := costs[self._numbers[goal]]) < math.inf:
                leg = self.leg_to(goal, before)
                found[goal] = Way(float(cost), (*ways[starts[leg[0]][1]].legs, leg))
        return found

    def search(self, starts: Mapping[End, float], within: float = math.inf) -> tuple[Floats, Ints]:
        """The cost of getting to each end, and the number of the end before it."""
        size = len(self.ends)
        columns = [self._numbers[end] for end in starts]
        source = csr_array((list(starts.values()), columns, [0, len(columns)]), (1, size + 1))
        costs, before = dijkstra(
            vstack([self._graph, source], format="csr"),
            indices=size,
            return_predecessors=True,
            limit=min(starts.values(), default=0.0) + within,
        )
        return costs[:size], before

    def leg_to(self, goal: End, before: Ints) -> tuple[End, ...]:
        numbers = [self._numbers[goal]]
        while (number := before[numbers[-1]]) < len(self.ends):
            numbers.append(number)
        return tuple(self.ends[number] for number in reversed(numbers))

    def costs_at(self, ends: list[End], costs: Floats) -> Floats:
        return costs.take([self._numbers[end] for end in ends])
