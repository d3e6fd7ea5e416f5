"""The gaps between other trains in which a step can be taken, some of them only by holding one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rail_ops.capacity.search import Step
from rail_ops.capacity.uses import Claim
from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.problem import Problem
from rail_ops.replanning.flex.slack import Others, Taken, next_starts

Neighbour = tuple[int, int, int]
"""A train that can be held, one of its runs, and a number of seconds."""


class Gap(NamedTuple):
    """A window, with the trains that bound it.

    The step begins no sooner than the seconds of each train that it is `behind`, plus that run's
    delay. Each run that it is `ahead` of must be late by the step's time plus the seconds.
    """

    first: int
    last: int
    behind: tuple[Neighbour, ...] = ()
    ahead: tuple[Neighbour, ...] = ()


class _Slot(NamedTuple):
    """A zone from one train's blocking time until the next, if that one is held all it can be."""

    start: int
    end: int
    leader: Taken | None
    follower: Taken | None


class Gaps:
    """From which the train can arrive by `horizon`. None holds a train for more than `most`."""

    def __init__(self, problem: Problem, most: int, horizon: int) -> None:
        self._problem, self._others = problem, problem.others
        self._most, self._horizon = most, horizon
        self._slots: dict[int, list[_Slot]] = {}
        self._gaps: dict[int, list[Gap]] = {}

    def of(self, step: Step) -> list[Gap]:
        gaps = self._gaps.get(id(step))
        if gaps is None:
            problem = self._problem
            to_go = problem.to_go[step.target] + (0 if step.waits else step.duration)
            gaps = [Gap(problem.ready[0], self._horizon - to_go)]
            for need in problem.needs(step):
                if need.zone in self._others.zones:
                    gaps = list(self._narrowed(gaps, need))
            gaps = self._gaps[id(step)] = sorted(gaps)
        return gaps

    def _narrowed(self, gaps: Sequence[Gap], need: Claim) -> Iterator[Gap]:
        if need.zone not in self._slots:
            self._slots[need.zone] = list(self._slots_of(self._others.zones[need.zone]))
        for slot in self._slots[need.zone]:
            first, last = slot.start - need.start, slot.end - need.end
            for gap in gaps if first <= last else ():
                if gap.first <= last and first <= gap.last:
                    within = Gap(max(gap.first, first), min(gap.last, last), gap.behind, gap.ahead)
                    if found := self._between(within, slot, need):
                        yield found

    def _between(self, gap: Gap, slot: _Slot, need: Claim) -> Gap | None:
        first, last, behind, ahead = gap
        if leader := slot.leader:
            clear = leader.end - need.start
            if catches_up(self._others, ahead, (leader.train, leader.last, clear)):
                return None
            behind = _with(behind, (leader.train, leader.last, clear))
        if follower := slot.follower:
            held = (follower.train, follower.first, need.end - follower.start)
            if any(catches_up(self._others, [held], each) for each in behind):
                return None
            if last + held[2] > 0:
                ahead = _with(ahead, held)
        return Gap(first, last, behind, ahead)

    def _slots_of(self, taken: Sequence[Taken]) -> Iterator[_Slot]:
        start, leader = -NEVER, None
        for each, following in zip(taken, next_starts(taken), strict=True):
            hold = min(self._others.buffer(each.train, each.first), self._most)
            yield _Slot(start, min(each.start + hold, following), leader, each if hold else None)
            movable = self._most and each.train in self._others.recoveries
            start, leader = max(start, each.end), each if movable else None
        yield _Slot(start, NEVER, leader, None)


def catches_up(others: Others, ahead: Sequence[Neighbour], leader: Neighbour) -> bool:
    """Whether a train that is made to follow cannot also lead, with no stop in between."""
    train, run, clear = leader
    for other, held, lead in ahead:
        if other == train and held <= run and clear + lead > others.won(train, held, run):
            return True
    return False


def _with(neighbours: tuple[Neighbour, ...], new: Neighbour) -> tuple[Neighbour, ...]:
    """Each run is listed once, with its most seconds."""
    for index, each in enumerate(neighbours):
        if each[:2] == new[:2]:
            return (*neighbours[:index], max(each, new), *neighbours[index + 1 :])
    return (*neighbours, new)
