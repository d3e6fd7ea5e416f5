"""What the region of the origin does for an order: it leads the rounds, and picks the paths."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rail_ops.capacity.paths import Timing
from rail_ops.capacity.search import Label, envelope
from rail_ops.capacity.variants import START
from rail_ops.capacity.windows import NEVER
from rail_ops.requests.agents.messages import (
    Announcement,
    Blocker,
    Blockers,
    Check,
    Extend,
    Extended,
    PartialPath,
    Trace,
    Traced,
)
from rail_ops.requests.agents.post import Post
from rail_ops.requests.agents.regional import label_of

_FIRST_WAIT = 3600  # s beyond the free run that the first round covers; each round doubles it
_APART = 600  # s between the departures of later options


class Path(NamedTuple):
    departure: int
    arrival: int
    timings: list[Timing]


class _Choice(NamedTuple):
    departure: int
    arrival: int
    path: int


class Lead:
    """`regions` are those along the way, and `least` is the time of a run that meets no train."""

    def __init__(self, post: Post, regions: Sequence[str], least: int) -> None:
        self._post, self._regions, self.least = post, regions, least
        self._name = regions[0]

    def negotiate(self, ready: int, deadline: int, options: int = 1) -> list[Path]:
        """The earliest arrival, leaving as late as it can; the shortest path; later ones."""
        choices = self._rounds(ready, deadline)
        picked = choices[:1]
        if choices:
            shortest = min(choices, key=lambda each: each.arrival - each.departure)
            picked += [shortest] * (shortest is not choices[0])
        for choice in choices:
            if all(abs(choice.departure - each.departure) >= _APART for each in picked):
                picked.append(choice)
        return [self._trace(choice) for choice in picked[:options]]

    def latest(self, ready: int, deadline: int) -> Path | None:
        """The last to leave of those that the first successful round finds."""
        choices = self._rounds(ready, deadline, deadline - ready)
        return self._trace(choices[-1]) if choices else None

    def check(self, timings: Sequence[Timing], exact: bool = False) -> list[Blocker]:
        return [
            blocker
            for keeper, slots in self._post.slots_by_keeper(timings).items()
            for blocker in self._post.ask(
                self._name, keeper, Check(slots, exact), Blockers
            ).blockers
        ]

    def commit(self, path: Path) -> None:
        """Only if all agree."""
        if blockers := self.check(path.timings):
            raise RuntimeError(f"an agent took back its offer: {Blockers(blockers)}")
        for keeper, slots in self._post.slots_by_keeper(path.timings).items():
            self._post.tell(self._name, keeper, Announcement(slots))

    def _rounds(self, ready: int, deadline: int, wait: int = _FIRST_WAIT) -> list[_Choice]:
        number = 0
        while ready + self.least <= deadline:
            number += 1
            self._post.round += 1
            limit = min(ready + self.least + wait, deadline)
            paths: Sequence[PartialPath] = [
                PartialPath(0, START, ((ready, limit - self.least),), ready, 0, NEVER, 0)
            ]
            more = False
            for portion, region in enumerate(self._regions):
                message = Extend(portion, paths, ready, limit, number, limit == deadline)
                reply = self._post.ask(self._name, region, message, Extended)
                paths, more = reply.paths, more or reply.more
                if not paths:
                    break
            if paths:
                return list(_choices({label_of(path): path.number for path in paths}))
            if limit == deadline and not more:
                break
            wait *= 2
        return []

    def _trace(self, choice: _Choice) -> Path:
        timings: list[Timing] = []
        path, time = choice.path, choice.arrival
        for portion, region in reversed(list(enumerate(self._regions))):
            message = Trace(portion, path, choice.departure, time)
            traced = self._post.ask(self._name, region, message, Traced)
            timings[:0], path, time = traced.timings, traced.path, traced.time
        return Path(choice.departure, choice.arrival, timings)


def _choices(numbers: dict[Label, int]) -> Iterator[_Choice]:
    """In order of time, and only those for which no later departure arrives as soon."""
    pieces = envelope(sorted(numbers, key=lambda label: label.cost))
    for (first, last, label), following in zip(pieces, [*pieces[1:], None], strict=True):
        next_arrival = following.label.at(following.first) if following else NEVER
        flat = label.at(first) == label.at(last)
        for departure in [last] if flat else sorted({*range(first, last, _APART), last}):
            if label.at(departure) < next_arrival:
                yield _Choice(departure, label.at(departure), numbers[label])
