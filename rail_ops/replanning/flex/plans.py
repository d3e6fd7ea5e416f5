"""The best plan for every start time, and each plan in full."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rail_kit.collector import collector_paused
from rail_ops.capacity.paths import Timing
from rail_ops.capacity.search import Label, Piece
from rail_ops.capacity.uses import Claim
from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.problem import Problem, Rule
from rail_ops.replanning.flex.search import FlexSearch
from rail_ops.replanning.flex.slack import Lateness, Others, Taken
from rail_ops.replanning.flex.way import Way


class Plan(NamedTuple):
    """`lateness` has each run of the trains that are held."""

    ready: int
    arrival: int
    timings: list[Timing]
    lateness: dict[int, list[Lateness]]

    def losses(self) -> dict[int, int]:
        """A train loses as much as it is ever late."""
        return {train: max(runs).leaves for train, runs in self.lateness.items()}

    def moved(self, taken: Taken) -> tuple[int, int]:
        """When another train's blocking time begins and ends in this plan."""
        runs = self.lateness.get(taken.train)
        if runs is None:
            return taken.start, taken.end
        return taken.start + runs[taken.first].arrives, taken.end + runs[taken.last].leaves


@collector_paused()
def best_ways(problem: Problem, rule: Rule, horizon: int = NEVER) -> list[Piece]:
    """From one search, of the ways that arrive by `horizon`.

    Within a piece, the arrival and each train's loss are straight, from the second before it on.
    """
    search = FlexSearch(problem, rule, horizon)
    pieces = search.ways()
    return [part for each in pieces for part in _straight(each, search.price(each.label).bends())]


def _straight(piece: Piece, bends: Sequence[int]) -> Iterator[Piece]:
    first = piece.first
    for last in [*sorted({bend for bend in bends if first <= bend < piece.last}), piece.last]:
        yield Piece(first, last, piece.label)
        first = last + 1


def plan_of(problem: Problem, label: Label, ready: int) -> Plan:
    """A way serves every start time up to its last. The plan is checked before it is given out."""
    way = Way(label, problem.others)
    times = way.soonest(ready) or []
    timings = [(step, times[at], times[at + 1]) for at, (step, _) in enumerate(way.steps)]
    holds: dict[int, dict[int, int]] = defaultdict(dict)
    for train, run, time, lead in way.holds():
        if times[time] + lead > 0:
            holds[train][run] = max(times[time] + lead, holds[train].get(run, 0))
    lateness = {train: problem.others.lateness(train, own) for train, own in holds.items()}
    plan = Plan(ready, label.at(ready), timings, lateness)
    if clash := next(in_the_way(problem.others, plan, blocked(problem, timings)), None):
        raise RuntimeError(f"the plan for a start at {ready} s runs into {clash}")
    return plan


def blocked(problem: Problem, timings: Sequence[Timing]) -> Iterator[Claim]:
    """The late train's blocking times, in the order of its way."""
    for step, start, end in timings:
        for zone, opens, closes in problem.needs(step):
            yield Claim(zone, start + opens, (end if step.waits else start) + closes)


def in_the_way(others: Others, plan: Plan, claims: Iterable[Claim]) -> Iterator[Taken]:
    """The blocking times of other trains that overlap these, in this plan."""
    for zone, start, end in claims:
        for taken in others.zones.get(zone, ()):
            if taken.start >= end:
                break
            if taken.end <= start and taken.train not in plan.lateness:
                continue
            first, last = plan.moved(taken)
            if first < end and start < last:
                yield taken
