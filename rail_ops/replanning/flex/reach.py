"""Which trains a way could still meet. What it asked of the rest no longer sets it apart."""

from collections import defaultdict
from itertools import accumulate

from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.problem import Problem
from rail_ops.replanning.flex.slack import Taken


class Reach:
    """Both answers may be yes where the truth is no, which only costs time."""

    def __init__(self, problem: Problem, most: int) -> None:
        self._others, self._most = problem.others, most
        self._shared: dict[int, list[tuple[Taken, int, int]]] = defaultdict(list)
        for zone, stages in problem.leaving_zones.items() if most else ():
            for taken in problem.others.zones[zone]:
                self._shared[taken.train] += [(taken, *each) for each in stages.items()]
        self._meets: dict[tuple[int, int], int] = {}
        self._holds: dict[tuple[int, int], tuple[list[int], list[int]]] = {}

    def meets(self, train: int, stage: int, arrival: int) -> bool:
        """Of a way at this stage, which on an empty railway would arrive then."""
        if (train, stage) not in self._meets:
            ends = (each.end + left for each, at, left in self._shared[train] if at >= stage)
            self._meets[train, stage] = max(ends, default=-NEVER) + self._most
        return arrival < self._meets[train, stage]

    def could_hold(self, train: int, run: int, stage: int, now: int, to_go: int) -> bool:
        """Whether it might yet get ahead of that train in this run or an earlier one."""
        bounds = self._holds.get((train, stage))
        if bounds is None:
            bounds = self._holds[train, stage] = self._last_chances(train, stage)
        return now <= bounds[0][run] and now + to_go <= bounds[1][run]

    def _last_chances(self, train: int, stage: int) -> tuple[list[int], list[int]]:
        """Up to each run: the last time for that, and the last free arrival."""
        times = [-NEVER] * len(self._others.recoveries[train])
        arrivals = list(times)
        for taken, at, left in self._shared[train]:
            run = taken.first
            hold = min(self._others.buffer(train, run), self._most)
            if at >= stage and hold:
                times[run] = max(times[run], taken.start + hold)
                arrivals[run] = max(arrivals[run], taken.start + hold + left)
        return list(accumulate(times, max)), list(accumulate(arrivals, max))
