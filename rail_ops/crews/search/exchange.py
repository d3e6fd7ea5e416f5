"""Task exchange (Abbink et al., §3): a team for each conflict, one team after another."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from rail_kit.parallel import Progress
from rail_ops.crews.repair.drivers import Driver, Plan
from rail_ops.crews.repair.routing import Drives
from rail_ops.crews.repair.situation import Situation
from rail_ops.crews.search.analyser import Analyser

_DIGS = 4  # conflicts deeper in a team that are split, as a last resort
_STEP = 1e-6  # for each exchange, so that costs rise strictly along a branch


class Branch(NamedTuple):
    """A chain of exchanges, and the conflict that its last member has `raised`."""

    cost: float
    changes: Plan
    conflict: Drives
    raised: Driver | None = None


@dataclass
class Team:
    """Searches the exchanges that solve one conflict, always going on with the cheapest branch."""

    analyser: Analyser
    plan: Plan
    announcements: int
    bound: float = math.inf
    keeps_conditions: bool = True
    has_scoreboard: bool = True
    shuns_repeats: bool = True
    best: Branch | None = None
    is_cut_short: bool = False
    announced: list[Branch] = field(default_factory=list)
    _raised: defaultdict[Driver, list[set[int]]] = field(default_factory=lambda: defaultdict(list))

    @property
    def score(self) -> float:
        """The scoreboard: a branch that costs this much is dropped."""
        return self.best.cost if self.best and self.has_scoreboard else self.bound

    def solve(self, conflict: Drives) -> Branch | None:
        order = count()
        branches = [(0.0, next(order), Branch(0.0, {}, conflict))]
        while branches and branches[0][0] < self.score:
            branch = heapq.heappop(branches)[2]
            if self._is_repeat(branch):
                continue
            if len(self.announced) == self.announcements:
                self.is_cut_short = True
                break
            self.announced.append(branch)
            for child in self._announce(branch):
                if child.conflict and not self.analyser.situation.is_deferred(child.conflict[0]):
                    heapq.heappush(branches, (child.cost, next(order), child))
                elif self.best is None or child.cost < self.best.cost:
                    self.best = child
        return self.best

    def _is_repeat(self, branch: Branch) -> bool:
        """The third condition: this driver has raised these tasks, or some of them, before."""
        if branch.raised is None or not self.shuns_repeats:
            return False
        tasks, earlier = set(branch.conflict), self._raised[branch.raised]
        if any(each <= tasks for each in earlier):
            return True
        earlier.append(tasks)
        return False

    def _announce(self, branch: Branch) -> Iterator[Branch]:
        analyser, conflict = self.analyser, branch.conflict
        length, departure = analyser.router.length, analyser.network.departure
        longest, earliest = length(conflict), departure[conflict[0]]

        def bearable(dropped: Drives) -> bool:
            """The first two conditions: the new conflict is no longer, and it is later."""
            if not self.keeps_conditions:
                return True
            return departure[dropped[0]] > earliest and length(dropped) <= longest

        for driver in analyser.candidates(conflict):
            held = branch.changes.get(driver) or self.plan[driver]
            fee = max(0.0, driver.prices.joining - held.cost)
            if driver is branch.raised or branch.cost + fee + _STEP >= self.score:
                continue
            if answer := analyser.ask(driver, held.drives, conflict, bearable):
                cost = branch.cost + max(0.0, answer.completion.cost - held.cost) + _STEP
                if cost < self.score:
                    changes = branch.changes | {driver: answer.completion}
                    yield Branch(cost, changes, answer.dropped, driver)


class _Deal(NamedTuple):
    """Changes of duty, and what they cost with the tasks that they still leave."""

    cost: float
    changes: Plan

    def then(self, other: "_Deal") -> "_Deal":
        return _Deal(self.cost + other.cost, self.changes | other.changes)


_cost = attrgetter("cost")


def _deal(plan: Plan, branch: Branch) -> _Deal:
    added = sum(new.cost - plan[driver].cost for driver, new in branch.changes.items())
    return _Deal(added, branch.changes)


class Exchange:
    """`plan` is the result once `run` has returned."""

    def __init__(self, analyser: Analyser) -> None:
        self.analyser, self.situation = analyser, analyser.situation
        self.plan = dict(self.situation.plan)
        self.is_plain = self.situation.rules.search.plain
        self.teams = self.cut_short = 0

    def run(self, progress: Progress | None = None) -> Plan:
        found = conflicts(self.situation, self.plan)
        for done, conflict in enumerate(found):
            if progress:
                progress("Teams", done, len(found))
            self._accept(self._settle(self.plan, conflict, math.inf, keeps_conditions=True))
        if not self.is_plain:
            for conflict in conflicts(self.situation, self.plan):
                self._accept(self._settle(self.plan, conflict, math.inf, False, digs=True))
            for driver in self.analyser.drivers:
                self._relieve(driver)
        return self.plan

    def _accept(self, deal: _Deal) -> None:
        if deal.changes:
            self.plan |= deal.changes
            self.analyser.adopt(self.plan)

    def _relieve(self, driver: Driver) -> None:
        """A member with overtime, a taxi or a lost break offers the tasks that cause it."""
        held, best = self.plan[driver], _Deal(-_STEP, {})
        if held.cost <= driver.prices.joining:
            return
        for lighter, conflict in self.analyser.lighter(driver, held):
            saving = held.cost - lighter.cost
            spares_taxi = saving >= self.situation.rules.costs.taxi / 2
            after, bound = self.plan | {driver: lighter}, saving + best.cost
            deal = self._settle(after, conflict, bound, keeps_conditions=True)
            if spares_taxi and deal.cost > saving / 2:
                deal = min(deal, self._settle(after, conflict, bound, False, digs=True), key=_cost)
            best = min(best, _Deal(-saving, {driver: lighter}).then(deal), key=_cost)
        self._accept(best)

    def _settle(
        self, plan: Plan, conflict: Drives, bound: float, keeps_conditions: bool, digs: bool = False
    ) -> _Deal:
        """The cheapest deal found. One that costs the `bound` or more is not looked for."""
        situation = self.situation
        best = _Deal(sum(map(situation.penalty, conflict)), {})
        if situation.is_deferred(conflict[0]) or bound <= 0:
            return best
        announcements = situation.rules.search.announcements
        team = Team(self.analyser, plan, announcements, min(bound, best.cost), keeps_conditions)
        if branch := team.solve(conflict):
            best = _deal(plan, branch)
        self.teams += 1
        self.cut_short += team.is_cut_short
        is_final = branch and (self.is_plain or best.cost <= situation.rules.costs.member)
        if len(conflict) > 1 and not is_final:
            parts = self._in_parts(plan, conflict, min(bound, best.cost), keeps_conditions, digs)
            best = min(best, parts, key=_cost)
        if digs and best.cost >= situation.rules.costs.taxi:
            for stuck in [each for each in team.announced[1:] if len(each.conflict) > 1][:_DIGS]:
                start, after = _deal(plan, stuck), plan | stuck.changes
                rest = self._in_parts(
                    after, stuck.conflict, min(bound, best.cost) - start.cost, False
                )
                best = min(best, start.then(rest), key=_cost)
        return best

    def _in_parts(
        self, plan: Plan, conflict: Drives, bound: float, keeps_conditions: bool, digs: bool = False
    ) -> _Deal:
        head, tail = self._halves(conflict)
        first = self._settle(plan, head, bound, keeps_conditions, digs)
        rest = self._settle(plan | first.changes, tail, bound - first.cost, keeps_conditions, digs)
        return first.then(rest)

    def _halves(self, conflict: Drives) -> tuple[Drives, Drives]:
        """Near the middle, and between two trains if there are two."""
        tasks = self.situation.network.tasks

        def awkward(place: int) -> tuple[bool, int]:
            one, then = tasks[conflict[place - 1]], tasks[conflict[place]]
            return one.train == then.train, abs(2 * place - len(conflict))

        place = min(range(1, len(conflict)), key=awkward)
        return conflict[:place], conflict[place:]


def conflicts(situation: Situation, plan: Plan) -> list[Drives]:
    """What each leader has dropped, and each train that no duty drives, in order of time."""
    network = situation.network
    groups: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for task in situation.uncovered(plan):
        if network.runs[task]:
            leader = situation.owner.get(task)
            groups[(leader, "") if leader else ("", network.tasks[task].train)].append(task)
    return sorted(map(tuple, groups.values()))
