"""The other trains: when they take each zone, and how long each can be held without harm.

A train's day is a row of runs from stop to stop. One that is held at a stop makes the next run as
planned, only later. After that it wins time back, at its stops and on its runs.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from rail_ops.capacity.windows import NEVER


class Taken(NamedTuple):
    """A blocking time. It begins in the train's run `first`, and ends in its run `last`."""

    start: int
    end: int
    zone: int
    train: int
    first: int = 0
    last: int = 0


class Recovery(NamedTuple):
    """The seconds that a late train can win on a run, and at the stop after it."""

    running: int = 0
    standing: int = 0


class Lateness(NamedTuple):
    """Of one run. Its blocking times end later by the first, and begin later by the second."""

    leaves: int
    arrives: int


def buffers(gaps: Sequence[int], recoveries: Sequence[int]) -> list[int]:
    """How late a train may be in each part of its way without touching the train after it.

    A part's recovery is what can be won between the part before and itself.
    """
    found = list(gaps)
    for part in reversed(range(len(gaps) - 1)):
        found[part] = min(gaps[part], found[part + 1] + recoveries[part + 1])
    return found


class Others:
    """Trains go by their number in `recoveries`. One that has none there is never held.

    `reserved` is track that no held train may run into, though it is open to the late train.
    """

    def __init__(
        self,
        taken: Iterable[Taken],
        recoveries: Mapping[int, Sequence[Recovery]],
        reserved: Iterable[Taken] = (),
    ) -> None:
        self.recoveries = recoveries
        self.zones = _by_zone(taken)
        self._won = {
            train: list(accumulate((sum(run) for run in runs), initial=0))
            for train, runs in recoveries.items()
        }
        every = [each for own in self.zones.values() for each in own]
        gaps = self._gaps(_by_zone([*every, *reserved]))
        self._buffers = {train: _holds(gaps[train], runs) for train, runs in recoveries.items()}

    def buffer(self, train: int, run: int) -> int:
        """For how long it can be held before this run."""
        return self._buffers[train][run] if train in self._buffers else 0

    def won_by_arrival(self, train: int, run: int) -> int:
        """All that it could win from its first run to the end of this one."""
        return self._won[train][run] + self.recoveries[train][run].running

    def won(self, train: int, held: int, run: int) -> int:
        """What it wins back of a hold before the run `held`, until it sets off on `run`."""
        return max(self._won[train][run] - self.won_by_arrival(train, held), 0)

    def lateness(self, train: int, holds: Mapping[int, int]) -> list[Lateness]:
        """Per run, if the runs in `holds` must be at least that late from end to end."""
        found, carried = [], 0
        for run, (running, standing) in enumerate(self.recoveries[train]):
            leaves = max(carried, holds.get(run, 0))
            found.append(Lateness(leaves, max(leaves - running, holds.get(run, 0))))
            carried = max(found[-1].arrives - standing, 0)
        return found

    def _gaps(self, zones: Mapping[int, Sequence[Taken]]) -> dict[int, list[int]]:
        gaps = {train: [NEVER] * len(runs) for train, runs in self.recoveries.items()}
        for taken in zones.values():
            for each, start in zip(taken, next_starts(taken), strict=True):
                if each.train in gaps and start < NEVER:
                    own = gaps[each.train]
                    own[each.last] = min(own[each.last], max(start - each.end, 0))
        return gaps


def next_starts(taken: Sequence[Taken]) -> list[int]:
    """For each blocking time of a zone, when the next of another train begins."""
    starts = [NEVER] * len(taken)
    for index in reversed(range(len(taken) - 1)):
        following = taken[index + 1]
        same = following.train == taken[index].train
        starts[index] = starts[index + 1] if same else following.start
    return starts


def _holds(gaps: Sequence[int], runs: Sequence[Recovery]) -> list[int]:
    """A held train wins nothing on the run after the hold: others count on where it is then."""
    carried = [*buffers(gaps, [0, *map(sum, runs)]), NEVER]
    return [min(gaps[run], carried[run + 1] + runs[run].standing) for run in range(len(runs))]


def _by_zone(taken: Iterable[Taken]) -> dict[int, list[Taken]]:
    zones = defaultdict(list)
    for each in sorted(taken):
        zones[each.zone].append(each)
    return dict(zones)
