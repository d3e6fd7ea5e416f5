"""The best path for one duty through the tasks that have no driver yet."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rail_ops.crews.network import Network

# What a duty is worth is counted in seconds of driving. These are taken off.
_PAID = 0.2  # for each second of its length
_RIDING = 0.2  # more for each second as a passenger
_CHANGE = 30.0  # for each change of train
_SPLIT = 1800.0  # for leaving part of a train to others, as such scraps make poor duties
TAXI = 3600.0


class Path(NamedTuple):
    """A duty so far, by its last task."""

    worth: float
    task: int
    before: "Path | None"
    rests_before: bool


class Found(NamedTuple):
    worth: float
    paths: list[Path]  # one for each task
    rests_last: bool  # before the taxi home


_Entry = tuple[float, Path | None, bool]  # worth, the path before, and whether a break lies between


class PathFinder:
    def __init__(self, network: Network, relief: set[str]) -> None:
        self.network, count = network, len(network.tasks)
        self.open = [True] * count + [False]  # the last is for -1, which is no task
        self.barred: set[int] = set()
        self._has_meals = [name in relief for name in network.stations]
        self._next, self._previous, self._later = [-1] * count, [-1] * count, [-1] * count
        for task, onward in enumerate(network.onward):
            for then in onward:
                self._next[task], self._previous[then] = then, task
        for leaving in network.leaving:
            for task, then in pairwise(leaving):
                self._later[task] = then
        self._changes = [
            network.next_departure(station, time + network.change)
            for station, time in zip(network.destination, network.arrival, strict=True)
        ]

    def mark(self, tasks: Iterable[int], *, is_open: bool) -> None:
        for task in tasks:
            self.open[task] = is_open

    def find(self, base: int, seed: int, start: int, end: int) -> Found | None:
        """For a duty that signs on at `start`, drives the `seed` first and is over by `end`.

        One sweep for the paths that have had no break yet hands over to one for those that have.
        """
        network, labour = self.network, self.network.labour
        work, meal, sign_off = 60 * labour.work_min, 60 * labour.break_min, 60 * labour.sign_off_min
        taxi = network.taxi[:, base].tolist()
        taxi[base] = 0
        best: tuple[float, Path, bool] | None = None
        rested: dict[int, _Entry] = {}
        for has_rested in (False, True):
            aboard: dict[int, _Entry] = {} if has_rested else {seed: (0.0, None, False)}
            until = end if has_rested else min(end, start + work)
            for worth, path in self._sweep(dict(rested), aboard, until):
                station, time = network.destination[path.task], network.arrival[path.task]
                if not has_rested and self._has_meals[station]:
                    then = network.next_departure(station, max(time + meal, end - work))
                    if then >= 0 and (then not in rested or rested[then][0] < worth):
                        rested[then] = worth, path, True
                finish = time + taxi[station] + sign_off
                rests = not has_rested and finish > start + work
                if rests and not (
                    self._has_meals[station] and 0 < taxi[station] <= work - sign_off
                ):
                    continue
                finish += meal * rests
                net = worth - _PAID * (finish - start) - TAXI * (station != base)
                if finish <= end and (best is None or net > best[0]):
                    best = net, path, rests
        return best and Found(best[0], _unwound(best[1]), best[2])

    def _sweep(
        self, waiting: dict[int, _Entry], aboard: dict[int, _Entry], until: int
    ) -> Iterator[tuple[float, Path]]:
        """The best path that ends with each task, and its worth if it leaves the train there."""
        network, is_open, later, changes = self.network, self.open, self._later, self._changes
        last = bisect_right(network.departure, until)
        for task in range(min((*waiting, *aboard), default=last), last):
            entry, stays = waiting.get(task), aboard.get(task)
            if entry:
                if (rival := waiting.get(later[task])) is None or rival[0] < entry[0]:
                    waiting[later[task]] = entry
                if is_open[task] and is_open[self._previous[task]]:
                    entry = entry[0] - _SPLIT, entry[1], entry[2]
            if stays and (entry is None or stays[0] >= entry[0]):
                entry = stays
            if entry is None or network.arrival[task] > until or task in self.barred:
                continue
            length = network.arrival[task] - network.departure[task] + 1
            worth = entry[0] + (length if is_open[task] else -_RIDING * length)
            path = Path(worth, task, entry[1], entry[2])
            for then in network.onward[task]:
                if (rival := aboard.get(then)) is None or rival[0] < worth:
                    aboard[then] = worth, path, False
            worth -= _CHANGE + _SPLIT * (is_open[task] and is_open[self._next[task]])
            if (rival := waiting.get(changes[task])) is None or rival[0] < worth:
                waiting[changes[task]] = worth, path, False
            yield worth, path


def _unwound(last: Path) -> list[Path]:
    paths = [last]
    while paths[-1].before:
        paths.append(paths[-1].before)
    return paths[::-1]
