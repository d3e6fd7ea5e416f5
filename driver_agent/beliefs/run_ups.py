"""Where a train needs all its speed, for a climb that it could not start on."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import Final

from driver_agent.beliefs.limits import Limits
from driver_agent.beliefs.slopes import Slopes
from driver_agent.beliefs.stock import Stock

_STEP: Final = 25.0  # m
_AT_THE_CREST: Final = 3.0  # m/s
_TRUSTED: Final = 0.9  # of the traction
_WARNED: Final = 2500.0  # m before a platform, within which its yellow may stand
_NEAR: Final = 5000.0  # m, within which a signal may check a train for a run-up
_LONGEST: Final = 4000  # steps, for one climb


class RunUps:
    """Each reaches back from the crest to where a train could start from rest and get over."""

    def __init__(
        self, slopes: Slopes, limits: Limits, stock: Stock, stops: list[float], signalled: bool
    ) -> None:
        """`stops` begins with where the train is placed."""
        self.edges: list[float] = []  # rising: each start, and then its end
        for foot, crest in slopes.too_steep(stock.traction(0.0) - stock.resistance(0.0) - 0.01):
            if crest <= stops[0]:
                continue
            stop = stops[max(bisect_left(stops, foot) - 1, 0)]
            top = min(crest, foot + _STEP * _LONGEST / 2)
            start = _start_of(foot, top, _AT_THE_CREST, stop, slopes, limits, stock)
            if signalled and any(foot < at < crest + _WARNED for at in stops):
                # A yellow for that platform may come on the climb, so all speed counts.
                start = min(
                    start, _start_of(foot, foot, stock.top_speed, stop, slopes, limits, stock)
                )
            while self.edges and self.edges[-1] >= start:
                self.edges.pop()
                start = min(start, self.edges.pop())
            self.edges += [start, crest]
        self.needed = False
        self.changes_at = -math.inf if self.edges else math.inf

    def covers(self, position: float) -> bool:
        return bisect_right(self.edges, position) % 2 == 1

    def outside(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of a stretch that lie on none."""
        cuts = [start, *[edge for edge in self.edges if start < edge < end], end]
        return [(a, b) for a, b in pairwise(cuts) if not self.covers((a + b) / 2)]

    def is_near(self, position: float) -> bool:
        return self.changes_at - position < _NEAR

    def move_to(self, position: float) -> None:
        index = bisect_right(self.edges, position)
        self.needed = index % 2 == 1
        self.changes_at = self.edges[index] if index < len(self.edges) else math.inf


def _start_of(
    foot: float,
    position: float,
    speed: float,
    stop: float,
    slopes: Slopes,
    limits: Limits,
    stock: Stock,
) -> float:
    """Works back from a speed at a position at full power, but not beyond the stop before."""
    energy = speed * speed / 2
    for _ in range(_LONGEST):
        if position <= stop or (energy == 0.0 and position < foot):
            break
        speed = min(math.sqrt(2.0 * energy), stock.top_speed, limits.highest(position, position))
        gain = _STEP * (_TRUSTED * stock.traction(speed) - stock.resistance(speed))
        energy = max(speed * speed / 2 - gain - slopes.work(position - _STEP, position), 0.0)
        position -= _STEP
    return max(position, stop)
