"""The safe-interval search, where a train may go ahead of another by having that one held."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple

from rail_ops.capacity.search import GOAL, Label, Piece, Search, Step, no_later, trim
from rail_ops.capacity.windows import NEVER, Window, until, without
from rail_ops.replanning.flex.gaps import Gap, Gaps, Neighbour, catches_up
from rail_ops.replanning.flex.prices import Price, Ramp, no_dearer
from rail_ops.replanning.flex.problem import Problem, Rule
from rail_ops.replanning.flex.reach import Reach
from rail_ops.replanning.flex.way import Way

Followed = tuple[int, int]
"""The last run of a train that a way has been behind, and how soon that lets it be at its node."""


class Hold(NamedTuple):
    """A train's run must be late by max(`floor`, t + `lead`), if the late train is ready at t."""

    train: int
    run: int
    floor: int
    lead: int


class Terms(NamedTuple):
    """What a way asks of other trains.

    The holds of the present run are `open`: each is the time at the label's node plus its seconds,
    and grows if the run is put off. At the next stop they become `fixed`. To hold a train that the
    way has `followed` would hold up the way itself.
    """

    fixed: tuple[Hold, ...] = ()
    open: tuple[Neighbour, ...] = ()
    followed: Mapping[int, Followed] = {}
    gap: Gap | None = None  # of the last step


class FlexSearch(Search):
    """A label is dropped only for the start times at which another is as early and asks no more."""

    def __init__(self, problem: Problem, rule: Rule, horizon: int) -> None:
        super().__init__(problem.onward, problem.to_go, Gaps(problem, rule.most, horizon).of)
        self._problem, self._others, self._rule = problem, problem.others, rule
        self._reach = Reach(problem, rule.most)
        self._prices: dict[Label, Price] = {}
        self.best: list[Piece] = []

    def ways(self) -> list[Piece]:
        problem = self._problem
        seed = Label(problem.start, [problem.ready], problem.ready[0])
        seed.terms = Terms()
        self.run([seed])
        return self.best

    def extend(self, label: Label, step: Step) -> Iterator[Label]:
        """Where a train can only stand, there is nothing to compare until it has."""
        following = self.onward.get(step.target, ())
        for child in super().extend(label, step):
            if len(following) == 1 and following[0].waits:
                yield from super().extend(child, following[0])
            else:
                yield child

    def take(self, label: Label, step: Step, window: Gap) -> Label | None:
        first, last, behind, ahead = window
        fixed, opened, followed, _ = label.terms
        for leader in behind:
            if catches_up(self._others, opened, leader):
                return None
        if behind and fixed:
            first, label = self._behind_held(label, window)
        for train, run, lead in ahead:
            before = followed.get(train)
            if before and before > (run, -lead):
                return None  # it cannot get past that train, however long that is held
        child = label.through(step, first, last)
        if child is None:
            return None
        if step.waits:
            fixed, opened = self._fixed(label, child) if opened else fixed, ahead
        else:
            opened = [(train, run, lead - step.duration) for train, run, lead in (*opened, *ahead)]
        followed = self._followed(label, step, behind) if behind or followed else followed
        child.terms = Terms(fixed, self._open(opened, child.latest), followed, window)
        if any(followed[train][0] >= run for train, run, _ in ahead if train in followed):
            return self._worked_out(child)
        return child

    def _worked_out(self, label: Label) -> Label | None:
        """Where a way passes a train on the run in which it has followed it, a hold of that train
        puts off its own earlier steps."""
        way = Way(label, self._others)
        soonest = way.soonest()
        if soonest is None or any(soonest[time] > last for time, last in way.limits()):
            return None
        least, tied = way.after(0), way.after(len(way.steps))
        label.soonest, label.least = soonest[-1], least[-1]
        label.latest = min(last - tied[time] for time, last in way.limits())
        label.ready = until(label.ready, min(last - least[time] for time, last in way.limits()))
        fixed: list[Hold] = []
        for train, run, time, lead in way.holds():
            fixed = self._with(
                fixed, Hold(train, run, max(soonest[time] + lead, 0), least[time] + lead)
            )
        opened = [(train, run, tied[time] + lead) for train, run, time, lead in way.holds()]
        label.terms = label.terms._replace(
            fixed=tuple(fixed), open=self._open(opened, label.latest)
        )
        return label if label.ready else None

    def _behind_held(self, label: Label, gap: Gap) -> tuple[int, Label]:
        """A train that was held comes late, so the way waits for it that much longer."""
        first, least = gap.first, label.least
        for train, run, clear in gap.behind:
            for hold in label.terms.fixed:
                if hold.train == train and hold.run <= run:
                    after = clear - self._others.won(train, hold.run, run)
                    first, least = max(first, after + hold.floor), max(least, after + hold.lead)
        if least > label.least:
            label = copy(label)
            label.least = least
        return first, label

    def _followed(
        self, label: Label, step: Step, behind: Sequence[Neighbour]
    ) -> dict[int, Followed]:
        followed = dict(label.terms.followed)
        for train, run, clear in behind:
            followed[train] = max((run, clear), followed.get(train, (run, clear)))
        now, to_go = label.at(label.ready[0][0]), self.to_go[label.node]
        return {
            train: (run, clear + step.duration)
            for train, (run, clear) in followed.items()
            if self._reach.could_hold(train, run, step.stage, now, to_go)
        }

    def _open(self, opened: Sequence[Neighbour], latest: int) -> tuple[Neighbour, ...]:
        """Those that can come to anything, and that do not follow from an earlier one."""
        kept: list[Neighbour] = []
        for train, run, lead in sorted(opened, key=lambda each: (*each[:2], -each[2])):
            if latest + lead > 0 and not self._covers(kept[-1:], train, run, lead):
                kept.append((train, run, lead))
        return tuple(kept)

    def _covers(self, opened: Sequence[Neighbour], train: int, run: int, lead: int) -> bool:
        won = self._others.won_by_arrival
        for other, held, more in opened:
            if other == train and held <= run and more + won(train, held) >= lead + won(train, run):
                return True
        return False

    def _fixed(self, label: Label, stood: Label) -> tuple[Hold, ...]:
        """The holds, once the run that ends at `label` has led to a stop."""
        holds = list(label.terms.fixed)
        for train, run, lead in label.terms.open:
            hold = Hold(train, run, max(stood.entry + lead, 0), label.least + lead)
            if hold.floor or stood.ready[-1][1] + hold.lead > 0:
                holds = self._with(holds, hold)
        return tuple(holds)

    def _with(self, holds: list[Hold], hold: Hold) -> list[Hold]:
        if any(self._implies(each, hold) for each in holds):
            return holds
        return [*(each for each in holds if not self._implies(hold, each)), hold]

    def _implies(self, one: Hold, other: Hold) -> bool:
        if one.train != other.train or one.run > other.run:
            return False
        won = self._others.won_by_arrival
        between = won(one.train, other.run) - won(one.train, one.run)
        return one.floor - between >= other.floor and one.lead - between >= other.lead

    def beats(self, one: Label, other: Label) -> Sequence[Window]:
        first, last = no_later(one.soonest, one.least, other.soonest, other.least)
        first, last = max(first, other.ready[0][0]), min(last, other.ready[-1][1])
        if first > last or not self._as_free(one, other, first):
            return ()
        if not one.terms.fixed and one.cost <= other.cost:
            return ((first, last),)
        theirs, arrival = _holds(other), other.at(first) + self.to_go[other.node]
        past = self._past(one, other, arrival)
        for hold in one.terms.fixed:
            if hold.train not in past:
                start, end = no_later(hold.floor, hold.lead, *self._implied(theirs, hold))
                first, last = max(first, start), min(last, end)
                if first > last:
                    return ()
        ours, theirs = ([h for h in each.terms.fixed if h.train in past] for each in (one, other))
        if ours == theirs:
            return ((first, last),) if one.cost <= other.cost else ()
        price = self._rule.price
        spent = price(one.cost, _losses(ours)), price(other.cost, _losses(theirs))
        return no_dearer(*spent, first, last)

    def _as_free(self, one: Label, other: Label, ready: int) -> bool:
        """Whether one can be put off as cheaply as the other, and can hold all that it can."""
        for train, run, lead in one.terms.open:
            if other.latest + lead > 0 and not self._covers(other.terms.open, train, run, lead):
                return False
        stage, to_go = _stage(other), self.to_go[other.node]
        for train, (run, clear) in one.terms.followed.items():
            theirs = other.terms.followed.get(train, (-1, 0))
            freer = theirs < (run, clear) and (
                theirs[0] < run or self._reach.could_pass(train, run, stage, theirs[1] + to_go)
            )
            if freer and self._reach.could_hold(train, run, stage, other.at(ready), to_go):
                return False
        return True

    def _past(self, one: Label, other: Label, arrival: int) -> set[int]:
        """The held trains that neither will meet again. Of those, only the sum still counts."""
        trains = {each.train for each in one.terms.fixed + other.terms.fixed}
        trains.difference_update(each[0] for each in one.terms.open + other.terms.open)
        stage, meets = _stage(other), self._reach.meets
        return {train for train in trains if not meets(train, stage, arrival)}

    def _implied(self, holds: Sequence[Hold], hold: Hold) -> Ramp:
        """How much of a hold these ask for already."""
        won, floor, lead = self._others.won_by_arrival, 0, -NEVER
        for each in holds:
            if each.train == hold.train and each.run <= hold.run:
                between = won(hold.train, hold.run) - won(hold.train, each.run)
                floor, lead = max(floor, each.floor - between), max(lead, each.lead - between)
        return floor, lead

    def rank(self, label: Label) -> tuple[int, ...]:
        """Of ways that are as quick, the one that asks least comes first and so beats the rest."""
        last, to_go = label.ready[-1][1], self.to_go[label.node]
        asked = sum(max(floor, last + lead) for _, _, floor, lead in label.terms.fixed)
        return label.at(last) - last + to_go, asked, label.cost, to_go

    def settle(self, label: Label) -> None:
        super().settle(label)
        if label.node == GOAL:
            label.ready = [(self._problem.ready[0], label.ready[-1][1])]
            self.outrun(label)
            for won in label.ready:
                self.best = [
                    Piece(*left, rival)
                    for first, last, rival in self.best
                    for left in without([(first, last)], *won)
                ]
            self.best += [Piece(*won, label) for won in label.ready]
            self.best.sort(key=lambda piece: piece.first)

    def outrun(self, label: Label) -> None:
        to_go, bound = self.to_go[label.node], None
        soonest, least = max(label.soonest + to_go, self._problem.due), label.least + to_go
        start, end = label.ready[0][0], label.ready[-1][1]
        for first, last, arrived in self.best:
            if last < start or first > end:
                continue
            if self._rule.arrival_first:
                since, then = no_later(arrived.soonest, arrived.least, soonest, least)
                first, last = max(first, since, start), min(last, then, end)
                if first > last:
                    continue
                if _is_free(arrived, label.cost) or all(
                    arrived.at(t) < max(soonest, t + least) for t in (first, last)
                ):
                    trim(label, arrived, [(first, last)])
                    continue
            bound = bound or self._rule.price(label.cost, _losses(_holds(label)), (soonest, least))
            trim(label, arrived, no_dearer(self.price(arrived), bound, first, last))

    def price(self, arrived: Label) -> Price:
        if arrived not in self._prices:
            arrival, losses = (arrived.soonest, arrived.least), _losses(_holds(arrived))
            self._prices[arrived] = self._rule.price(arrived.cost, losses, arrival)
        return self._prices[arrived]


def _holds(label: Label) -> list[Hold]:
    """With the open ones as they are if the run is not put off."""
    return [*label.terms.fixed] + [
        Hold(train, run, max(label.soonest + lead, 0), label.least + lead)
        for train, run, lead in label.terms.open
    ]


def _losses(holds: Sequence[Hold]) -> list[Ramp]:
    """A train loses as much as it is ever late."""
    losses: dict[int, Ramp] = {}
    for train, _, floor, lead in holds:
        before = losses.get(train, (floor, lead))
        losses[train] = (max(floor, before[0]), max(lead, before[1]))
    return list(losses.values())


def _stage(label: Label) -> int:
    return label.step.stage if label.step else 0


def _is_free(label: Label, cost: int) -> bool:
    """Whether it holds no train, and costs no more than this."""
    return not label.terms.fixed and not label.terms.open and label.cost <= cost
