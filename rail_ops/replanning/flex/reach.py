"""Which trains a way could still meet. What it asked of the rest no longer sets it apart."""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.problem import Problem
from rail_ops.replanning.flex.slack import Taken


class _Chance(NamedTuple):
    """The last to be ahead of a train: its time, and the free arrival with and without a hold."""

    time: int
    held: int
    planned: int


class Reach:
    """Its answers may be yes where the truth is no, which only costs time."""

    def __init__(self, problem: Problem, most: int) -> None:
        self._others, self._most = problem.others, most
        self._shared: dict[int, list[tuple[Taken, int, int]]] = defaultdict(list)
        for zone, stages in problem.leaving_zones.items() if most else ():
            for taken in problem.others.zones[zone]:
                self._shared[taken.train] += [(taken, *each) for each in stages.items()]
        self._meets: dict[tuple[int, int], int] = {}
        self._chances: dict[tuple[int, int], list[_Chance]] = {}

    def meets(self, train: int, stage: int, arrival: int) -> bool:
        """Of a way at this stage, which on an empty railway would arrive then."""
        if (train, stage) not in self._meets:
            ends = (each.end + left for each, at, left in self._shared[train] if at >= stage)
            self._meets[train, stage] = max(ends, default=-NEVER) + self._most
        return arrival < self._meets[train, stage]

    def could_hold(self, train: int, run: int, stage: int, now: int, to_go: int) -> bool:
        """Whether it might yet get ahead of that train in this run or an earlier one."""
        last = self._last_chances(train, stage)[run]
        return now <= last.time and now + to_go <= last.held

    def could_pass(self, train: int, run: int, stage: int, arrival: int) -> bool:
        """Whether it might do so from behind it in that run, where a hold delays both alike."""
        return arrival < self._last_chances(train, stage)[run].planned

    def _last_chances(self, train: int, stage: int) -> list[_Chance]:
        if (train, stage) not in self._chances:
            chances = [_Chance(-NEVER, -NEVER, -NEVER)] * len(self._others.recoveries[train])
            for taken, at, left in self._shared[train]:
                run, start = taken.first, taken.start
                hold = min(self._others.buffer(train, run), self._most)
                if at >= stage and hold:
                    chance = _Chance(start + hold, start + hold + left, start + left)
                    chances[run] = _later(chances[run], chance)
            self._chances[train, stage] = list(accumulate(chances, _later))
        return self._chances[train, stage]


def _later(one: _Chance, other: _Chance) -> _Chance:
    return _Chance(*map(max, one, other))
