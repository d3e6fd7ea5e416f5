"""A way through gaps as a whole: how its times bear on one another, also through held trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rail_ops.capacity.search import Label, Step
from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.gaps import Gap
from rail_ops.replanning.flex.slack import Others

_FREE = -10 * NEVER  # a time on which nothing bears


class Way:
    """Its times are numbered: step n lasts from time n until time n + 1."""

    def __init__(self, label: Label, others: Others) -> None:
        self.steps: list[tuple[Step, Gap]] = []
        while label.parent is not None and label.step is not None:
            self.steps.append((label.step, label.terms.gap))
            label = label.parent
        self.steps.reverse()
        self._links = [*self._through_others(others), *self._along()]

    def holds(self) -> Iterator[tuple[int, int, int, int]]:
        """Each train and run that must be late by one of the times, plus some seconds."""
        for number, (step, gap) in enumerate(self.steps):
            for train, run, lead in gap.ahead:
                yield train, run, number + step.waits, lead

    def limits(self) -> Iterator[tuple[int, int]]:
        """Times, each with the latest that it may be."""
        for number, (step, gap) in enumerate(self.steps):
            yield number + step.waits, min(gap.last, step.closes)

    def soonest(self, ready: int = _FREE) -> list[int] | None:
        """None if the way would have to wait for itself."""
        times = [ready] + [_FREE] * len(self.steps)
        for number, (step, gap) in enumerate(self.steps):
            times[number] = max(times[number], gap.first)
            times[number + step.waits] = max(times[number + step.waits], step.opens)
        return self._settled(times)

    def after(self, number: int) -> list[int]:
        """How long each time is after this one at least, or far below 0. The way must be sound."""
        times = [_FREE] * (len(self.steps) + 1)
        times[number] = 0
        return self._settled(times) or times

    def _along(self) -> list[tuple[int, int, int]]:
        """Forwards, and then backwards along the runs, which cannot wait."""
        steps = [(number, step) for number, (step, _) in enumerate(self.steps)]
        back = [(at + 1, at, -step.duration) for at, step in reversed(steps) if not step.waits]
        return [(at, at + 1, step.duration) for at, step in steps] + back

    def _through_others(self, others: Others) -> Iterator[tuple[int, int, int]]:
        held: dict[int, list[Sequence[int]]] = defaultdict(list)
        for train, *hold in self.holds():
            held[train].append(hold)
        for number, (_, gap) in enumerate(self.steps):
            for train, run, clear in gap.behind:
                for before, time, lead in held.get(train, ()):
                    if before <= run:
                        yield time, number, lead + clear - others.won(train, before, run)

    def _settled(self, times: list[int]) -> list[int] | None:
        for _ in range(len(times) + 1):
            before = list(times)
            for one, other, seconds in self._links:
                if times[one] + seconds > times[other]:
                    times[other] = times[one] + seconds
            if times == before:
                return times
        return None
