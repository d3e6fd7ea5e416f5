"""The safe-interval search, for all start times at once.

A label is one way to a node. For a train that is ready at t, it offers every time from
max(`soonest`, t + `least`) until `latest`: a running train cannot wait, but it could have left its
last stop later.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

from rail_ops.capacity.windows import NEVER, Window, until, without

Node = Hashable
GOAL: Node = "goal"


class Part(NamedTuple):
    """A step takes the route with this number through a place, `offset` seconds after it begins."""

    place: str
    route: int
    offset: int


class Step(NamedTuple):
    """A run, whose start must lie in a window; or a stop, which must lie in one as a whole.

    A stop `waits` for at least its duration. Of two equal ways, the one of lower `cost` is kept.
    """

    origin: Node
    target: Node
    duration: int
    waits: bool = False
    parts: tuple[Part, ...] = ()
    stage: int = 0  # how many stations lie behind it
    cost: int = 0
    opens: int = -NEVER  # it leaves no sooner
    closes: int = NEVER  # a run begins no later


class Label:
    """`ready` has the start times for which no better way is known.

    `terms` has what the way asks of other trains, in a search that may hold them.
    """

    def __init__(
        self, node: Node, ready: list[Window], soonest: int, least: int = 0, latest: int = NEVER
    ) -> None:
        self.node, self.ready = node, ready
        self.soonest, self.least, self.latest = soonest, least, latest
        self.parent: Label | None = None
        self.step: Step | None = None
        self.entry = -NEVER  # the soonest at which that step begins
        self.cost = 0
        self.terms: Any = None

    def at(self, ready: int) -> int:
        return max(self.soonest, ready + self.least)

    def through(self, step: Step, first: int, last: int) -> "Label | None":
        """After a step that is taken in this window; None if no start time gets there."""
        duration = step.duration
        if step.waits:
            soonest, entry = max(self.soonest, first), min(self.latest, last - duration)
            leaves, latest = max(soonest + duration, step.opens), last
        else:
            soonest, entry = (
                max(self.soonest, first, step.opens),
                min(self.latest, last, step.closes),
            )
            leaves, latest = soonest + duration, entry + duration
        if soonest > entry or leaves > latest or self.ready[0][0] + self.least > entry:
            return None
        ready = until(self.ready, entry - self.least)
        label = Label(step.target, ready, leaves, self.least + duration, latest)
        label.parent, label.step, label.cost = self, step, self.cost + step.cost
        label.entry, label.terms = soonest, self.terms
        return label

    def schedule(self, ready: int, time: int) -> "tuple[Label, int, list[tuple[Step, int, int]]]":
        """The first label, the time there, and each step's start and end, to be here at `time`."""
        label, steps = self, []
        while label.parent is not None and label.step is not None:
            step, parent = label.step, label.parent
            start = max(parent.at(ready), label.entry) if step.waits else time - step.duration
            steps.append((step, start, time))
            label, time = parent, start
        return label, time, steps[::-1]


def no_later(soonest: int, least: int, other_soonest: int, other_least: int) -> Window:
    """The t for which max(soonest, t + least) is no more than the same of the others."""
    first = -NEVER if soonest <= other_soonest else soonest - other_least
    return first, NEVER if least <= other_least else other_soonest - least


class Search:
    """Best first. `to_go` has the least time from each node that leads anywhere.

    A step's `windows` each begin with their first and last time, and are in order of the first.
    """

    def __init__(
        self,
        onward: Mapping[Node, Sequence[Step]],
        to_go: Mapping[Node, int],
        windows: Callable[[Step], Sequence[Any]],
    ) -> None:
        self.onward, self.to_go, self.windows = onward, to_go, windows
        self.settled: dict[Node, list[Label]] = defaultdict(list)

    def run(self, seeds: Iterable[Label]) -> dict[Node, list[Label]]:
        queue: list[tuple[tuple[int, ...], int, Label]] = []
        numbers = count()
        for seed in seeds:
            heappush(queue, (self.rank(seed), next(numbers), seed))
        while queue:
            rank, _, label = heappop(queue)
            if not self._survives(label):
                continue
            if (now := self.rank(label)) > rank:
                heappush(queue, (now, next(numbers), label))
                continue
            self.settle(label)
            for step in self.onward.get(label.node, ()):
                for child in self.extend(label, step):
                    heappush(queue, (self.rank(child), next(numbers), child))
        return self.settled

    def extend(self, label: Label, step: Step) -> Iterator[Label]:
        earliest = label.at(label.ready[0][0])
        for window in self.windows(step):
            if window[0] > label.latest:
                return
            if window[1] >= earliest and (child := self.take(label, step, window)):
                yield child

    def take(self, label: Label, step: Step, window: Any) -> Label | None:
        return label.through(step, *window)

    def beats(self, one: Label, other: Label) -> Sequence[Window]:
        """The start times for which one label offers all that another at its node does.

        It is asked only of one that can stay as late as the other.
        """
        return (no_later(one.soonest, one.least, other.soonest, other.least),)

    def outrun(self, label: Label) -> None:
        """Drops a label's start times for which a whole way is as good as any that it leads to."""
        to_go = self.to_go[label.node]
        soonest, least = label.soonest + to_go, label.least + to_go
        for arrived in self.settled[GOAL]:
            if not trim(label, arrived, [no_later(arrived.soonest, arrived.least, soonest, least)]):
                return

    def rank(self, label: Label) -> tuple[int, ...]:
        """By its shortest journey, so that the ways that never wait come first."""
        last, to_go = label.ready[-1][1], self.to_go[label.node]
        return label.at(last) - last + to_go, label.cost, to_go

    def settle(self, label: Label) -> None:
        self.settled[label.node].append(label)

    def _survives(self, label: Label) -> bool:
        for rival in self.settled[label.node] if label.node != GOAL else ():
            matters = rival.latest >= label.latest and rival.ready[-1][1] >= label.ready[0][0]
            if matters and not trim(label, rival, self.beats(rival, label)):
                return False
        self.outrun(label)
        return bool(label.ready)


def trim(label: Label, rival: Label, beaten: Sequence[Window]) -> bool:
    """A rival also serves all earlier start times, as a train can wait before it sets off."""
    for first, last in beaten:
        last = min(last, rival.ready[-1][1])
        if label.ready and first <= min(last, label.ready[-1][1]) and last >= label.ready[0][0]:
            label.ready = without(label.ready, first, last)
    return bool(label.ready)


class Piece(NamedTuple):
    """From the start time `first` to `last` this way is the best, and its arrival is straight."""

    first: int
    last: int
    label: Label


def envelope(labels: Sequence[Label]) -> list[Piece]:
    """The earliest arrival for every start time. Of equal ways, the one listed first wins."""
    pieces = []
    for number, label in enumerate(labels):
        ready = label.ready
        for other_number, other in enumerate(labels):
            if other is not label:
                lead = int(other_number > number)
                first, last = no_later(
                    other.soonest + lead, other.least + lead, label.soonest, label.least
                )
                for start, end in other.ready:
                    ready = without(ready, max(first, start), min(last, end))
        bend = label.soonest - label.least
        for side in (until(ready, bend), without(ready, -NEVER, bend)):
            pieces += [Piece(first, last, label) for first, last in side]
    return sorted(pieces, key=lambda piece: piece.first)


def least_times(steps: Sequence[Step], source: Node, backwards: bool) -> dict[Node, int]:
    """From a node to all others on an empty railway, or from all others to it."""
    links = defaultdict(list)
    for step in steps:
        near, far = (step.target, step.origin) if backwards else (step.origin, step.target)
        links[near].append((step.duration, far))
    times: dict[Node, int] = {}
    numbers = count(1)
    queue = [(0, 0, source)]
    while queue:
        time, _, node = heappop(queue)
        if node not in times:
            times[node] = time
            for duration, far in links[node]:
                heappush(queue, (time + duration, next(numbers), far))
    return times


def by_origin(steps: Iterable[Step]) -> dict[Node, list[Step]]:
    onward = defaultdict(list)
    for step in steps:
        onward[step.origin].append(step)
    return dict(onward)
