"""A few drivers and all their tasks as one covering model, with duties from column generation."""

from collections.abc import Sequence

import numpy as np

from rail_kit.arrays import Floats
from rail_ops.crews.repair.drivers import Completion, Driver, Plan
from rail_ops.crews.repair.routing import Drives
from rail_ops.crews.repair.situation import Situation
from rail_ops.crews.search.covering import Column, Covering, Relaxation
from rail_ops.crews.search.pricing import Pricing

_DUTIES = 4  # for each driver in a round
_NODES = 50  # of branch and bound
_STEADY = 0.7  # the share of the best prices so far in those of a round
_TINY = 1e-4


class Neighbourhood:
    def __init__(
        self, situation: Situation, plan: Plan, drivers: list[Driver], open_tasks: Sequence[int]
    ) -> None:
        self.situation, self.drivers = situation, drivers
        self.tasks = sorted({*open_tasks, *(t for each in drivers for t in plan[each].drives)})
        self.cost = sum(plan[each].cost for each in drivers) + sum(
            map(situation.penalty, open_tasks)
        )
        self.rounds = 0
        self._places = {task: place for place, task in enumerate(self.tasks)}
        self._penalties = [situation.penalty(task) for task in self.tasks]
        self._columns: dict[tuple[int, Drives], Column] = {}
        self._completions: list[Completion] = []
        for crew, driver in enumerate(drivers):
            self._add(crew, plan[driver])
            planned = situation.as_planned.get(driver)
            if planned and all(task in self._places for task in planned.drives):
                self._add(crew, planned)
        self._given = list(self._columns.values())  # pricing knows only changed duties

    def _add(self, crew: int, completion: Completion) -> Column | None:
        if (key := (crew, completion.drives)) in self._columns:
            return None
        places = [self._places[task] for task in completion.drives]
        self._columns[key] = Column(crew, places, completion.cost)
        self._completions.append(completion)
        return self._columns[key]

    def _model(self, columns: list[Column] | None = None) -> Covering:
        sizes = [1] * len(self.drivers)
        return Covering(columns or list(self._columns.values()), sizes, self._penalties)

    def improve(self, rounds: int, most: int) -> Plan:
        """Cheaper duties for these drivers, if any, chosen from at `most` so many."""
        if not (self.tasks and self.drivers) or not (relaxed := self._generate(rounds)):
            return {}
        columns = list(self._columns.values())
        shortlist = self._shortlist(relaxed, most)
        chosen = self._model([self._nudged(columns[each]) for each in shortlist]).solve(
            nodes=_NODES
        )
        return self._without_surplus([shortlist[each] for each in chosen]) if chosen else {}

    def _nudged(self, column: Column) -> Column:
        """Of plans that cost the same, the one with fewest takeovers should win."""
        own = self.drivers[column.crew].own
        taken = sum(self.tasks[place] not in own for place in column.tasks)
        return column._replace(cost=column.cost + _TINY * taken)

    def _shortlist(self, relaxed: Relaxation, most: int) -> list[int]:
        """The duties that lose least at the final prices. With all, HiGHS can take minutes."""
        losses = np.array([_loss(column, relaxed) for column in self._columns.values()])
        best = np.lexsort((-relaxed.shares, losses.round(3)))[:most]
        useful = best[losses[best] < self.cost - relaxed.cost]
        return sorted({*range(len(self._given)), *useful.tolist()})

    def _generate(self, rounds: int) -> Relaxation | None:
        """Adds duties while they pay. None if they promise no cheaper plan.

        The model's prices swing wildly, so duties are sought near those that gave the best bound.
        """
        pricing = Pricing(self.situation.router, self.drivers, self.tasks)
        centre, bound = np.zeros(len(self.tasks)), -np.inf
        relaxed = self._model().relax()
        while self.rounds < rounds:
            self.rounds += 1
            for steady in (_STEADY, 0.0):
                prices = steady * centre + (1 - steady) * relaxed.task_prices
                new, proven = self._price(pricing, prices)
                if proven > bound:
                    centre, bound = prices, proven
                if bound > self.cost - _TINY:
                    return None
                if any(_loss(column, relaxed) < -_TINY for column in new):
                    break
            else:
                rounds = 0  # no duty pays
            relaxed = self._model().relax()
        return relaxed if relaxed.cost < self.cost - _TINY else None

    def _price(self, pricing: Pricing, prices: Floats) -> tuple[list[Column], float]:
        """Adds the best duties at these prices. Returns the new ones, and a lower bound."""
        new, seen = [], list(self._given)
        for crew, drives in pricing.best(prices, _DUTIES):
            if completion := self.situation.driving(self.drivers[crew], drives):
                new.append(self._add(crew, completion))
                seen.append(self._columns[crew, drives])
        best = np.full(len(self.drivers), -np.inf)
        np.maximum.at(best, [each.crew for each in seen], [_worth(each, prices) for each in seen])
        return list(filter(None, new)), float(prices.sum() - best.sum())

    def _without_surplus(self, chosen: list[int]) -> Plan:
        """A task that two would drive stays with the one who planned it. The other rides."""
        crews = [crew for crew, _ in self._columns]
        picked = {self.drivers[crews[each]]: self._completions[each] for each in chosen}
        holders: dict[int, Driver] = {}
        for driver, completion in picked.items():
            for task in completion.drives:
                if task not in holders or task in driver.own:
                    holders[task] = driver
        plan = dict(picked)
        for driver, completion in picked.items():
            drives = tuple(task for task in completion.drives if holders[task] is driver)
            if drives != completion.drives:
                riding = completion._replace(
                    drives=drives, rides=completion.rides or completion.drives
                )
                options = filter(None, (self.situation.driving(driver, drives), riding))
                plan[driver] = min(options, key=lambda each: each.cost)
        left = sum(self.situation.penalty(task) for task in self.tasks if task not in holders)
        return plan if sum(each.cost for each in plan.values()) + left < self.cost - _TINY else {}


def _loss(column: Column, relaxed: Relaxation) -> float:
    """Its reduced cost."""
    return -_worth(column, relaxed.task_prices) - float(relaxed.crew_prices[column.crew])


def _worth(column: Column, prices: Floats) -> float:
    return sum(map(prices.item, column.tasks)) - column.cost
