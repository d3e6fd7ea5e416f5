"""Dispatching at fixed trip times, where trains never meet. It imports nothing from the product."""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from typing import NamedTuple

TURN = 300.0


class Line(NamedTuple):
    name: str
    ends: tuple[str, str]
    trips: tuple[float, float]  # from each end
    every: float

    @property
    def cycle(self) -> float:
        return sum(self.trips) + 2 * TURN


# With the trip times of EGTRAIN. Trains cannot change lines at Baarn, so it is two ends.
UTRECHT = [
    Line("Ut-Hvs", ("Ut", "Hvs"), (977, 981), 1800),
    Line("Hvs-Brn", ("Hvs", "Brn 1"), (325, 332), 1800),
    Line("Ut-Dld", ("Ut", "Dld"), (722, 701), 1800),
    Line("Ut-Brn", ("Ut", "Brn 2"), (1591, 1581), 1800),
]


def closed_form(lines: list[Line], on_line: list[int], turning: str, timing: str) -> list[float]:
    """Each line's frequency in the long run. For DYN, lines are connected and of one headway."""
    if turning == "stat":
        free = [count * line.every / line.cycle for line, count in zip(lines, on_line, strict=True)]
    else:
        free = [sum(on_line) / sum(line.cycle / line.every for line in lines)] * len(lines)
    return [min(each, 1.0) if timing == "sync" else each for each in free]


def departures(
    lines: list[Line], starts: list[tuple[str, str]], turning: str, timing: str, until: float
) -> dict[tuple[str, str], list[float]]:
    """By line and end. The trains are ready at time 0, each at its (line, end)."""
    ready = [(0.0, train, name, end) for train, (name, end) in enumerate(starts)]
    heapify(ready)
    left: dict[tuple[str, str], list[float]] = defaultdict(list)
    while ready[0][0] < until:
        time, train, name, end = heappop(ready)
        options = [at for at in lines if end in at.ends and (turning == "dyn" or at.name == name)]
        due = [left[at.name, end][-1] + at.every if left[at.name, end] else -1 for at in options]
        line = options[due.index(min(due))]
        time = max(time, min(due)) if timing == "sync" else time
        left[line.name, end].append(time)
        side = line.ends.index(end)
        heappush(ready, (time + line.trips[side] + TURN, train, line.name, line.ends[1 - side]))
    return {key: [time for time in times if time < until] for key, times in left.items()}
