"""The line plan, which every terminal has on paper."""

import math
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from typing import NamedTuple


class Run(NamedTuple):
    """A line in one direction, with its wanted headway and its least trip time."""

    line: str
    origin: str
    destination: str
    every_s: float
    trip_s: float


class LinePlan:
    """`runs` has each line out and then back, in the order of the lines."""

    def __init__(self, runs: Sequence[Run], turn_s: float) -> None:
        self.runs, self.turn_s = tuple(runs), turn_s
        self.leaving: dict[str, dict[str, Run]] = {}  # by terminal and line
        for run in runs:
            self.leaving.setdefault(run.origin, {})[run.line] = run

    def back(self, run: Run) -> Run:
        return self.leaving[run.destination][run.line]

    def cycle_s(self, run: Run) -> float:
        """Out and back, with both turns."""
        return run.trip_s + self.back(run).trip_s + 2 * self.turn_s

    def demand(self, terminal: str) -> float:
        """The departures that are wanted there per second."""
        return sum(1 / run.every_s for run in self.leaving[terminal].values())

    def journeys_to(self, goals: Collection[str]) -> dict[str, float]:
        """From each terminal to the nearest of these, with a turn before each trip."""
        times: dict[str, float] = {}
        queue = sorted((0.0, goal) for goal in goals)
        while queue:
            time, terminal = heappop(queue)
            if terminal not in times:
                times[terminal] = time
                for run in map(self.back, self.leaving[terminal].values()):
                    heappush(queue, (time + self.turn_s + run.trip_s, run.origin))
        return {terminal: times.get(terminal, math.inf) for terminal in self.leaving}
