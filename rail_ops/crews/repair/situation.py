"""The state of things when the repair starts: who is where, and which tasks have lost a driver."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from rail_kit.notices import NOTICES
from rail_kit.phrases import counted, listed
from rail_ops.crews.disruptions import require_known
from rail_ops.crews.network import NEVER, Network
from rail_ops.crews.repair.drivers import Completion, Driver, Plan
from rail_ops.crews.repair.matching import Matching
from rail_ops.crews.repair.progress import driver_of
from rail_ops.crews.repair.routing import Drives, Router
from rail_ops.crews.repair.rows import itinerary
from rail_ops.crews.rules import CrewRules
from rail_ops.crews.tables.duties import Duty
from rail_ops.crews.tables.timetable import Timetable, stations_of
from rail_ops.crews.tasks import Task, check_stations, cut, relief_stations

_NO_LIMIT = NEVER - 1
_MANY_TRAINS = 50


class Situation:
    """`plan` gives every driver a legal duty home. The tasks that this leaves are the conflicts."""

    def __init__(
        self,
        duties: Sequence[Duty],
        given: Timetable,
        revised: Timetable,
        now: int,
        rules: CrewRules,
        stranded: Collection[Task] = (),
    ) -> None:
        """Nobody may ride the `stranded` tasks, as they will have no driver."""
        self.now, self.rules, self.timetable = now, rules, revised
        self.cautions: list[str] = []
        names = {duty.name for duty in duties}
        for name in rules.drivers:
            require_known(name, names, "duty", "the rules' drivers")
        check_stations(rules, stations_of(given) | {r.origin for d in duties for r in d.rows})
        matching = Matching(duties, given, revised)
        relief = _relief(duties, given, revised, rules)
        tasks = [*cut(revised, relief, matching.cuts()), *matching.taxis()]
        rows = [row for duty in duties for row in duty.rows]
        since = now + 60 * rules.labour.notice_min
        self.network = network = Network(tasks, revised, rules.labour, since, rows, stranded)
        self.router = Router(network, relief)
        found = matching.legs(network)
        self.drivers = [
            driver_of(*each, network, revised, rules) for each in zip(duties, found, strict=True)
        ]
        self.owner = {
            leg.task: duty.name
            for duty, legs in zip(duties, found, strict=True)
            for leg in (leg for row in legs.values() for leg in row)
            if leg.row.kind == "drive"
        }
        self.needed = self._needed({row.train for row in rows if row.kind == "drive"})
        _warn_of_strangers({network.tasks[t].train for t in self.needed if t not in self.owner})
        self.as_planned: Plan = {}
        self.plan = {driver: self._first_plan(driver) for driver in self.drivers}
        self._note(matching.unknown)

    def _needed(self, listed_trains: set[str]) -> set[int]:
        """The tasks that should have a driver, and have none in the fixed past."""
        done = {leg.task for each in self.drivers for leg in each.past if leg.row.kind == "drive"}

        def is_ours(task: Task) -> bool:
            name, _ = self.timetable[task.train].cut_from or (task.train, 0)
            return not self.rules.other_trains_driven or name in listed_trains

        tasks = enumerate(self.network.tasks)
        return {i for i, task in tasks if not task.is_taxi and i not in done and is_ours(task)}

    def is_deferred(self, task: int) -> bool:
        horizon = self.rules.search.horizon_min
        return horizon is not None and self.network.departure[task] >= self.now + 60 * horizon

    def penalty(self, task: int) -> float:
        """For leaving a task without a driver."""
        return 0.0 if self.is_deferred(task) else self.rules.costs.uncovered

    def uncovered(self, plan: Plan) -> list[int]:
        return sorted(self.needed.difference(*(each.drives for each in plan.values())))

    def cost(self, plan: Plan) -> float:
        return sum(each.cost for each in plan.values()) + sum(
            map(self.penalty, self.uncovered(plan))
        )

    def driving(self, driver: Driver, drives: Drives) -> Completion | None:
        """The cheapest way to drive these tasks, which may be the duty as it was planned."""
        planned = self.as_planned.get(driver) if drives == driver.own else None
        if planned and planned.cost <= driver.prices.joining:
            return planned
        options = filter(None, (planned, self.router.complete(driver, drives)))
        return min(options, key=lambda each: each.cost, default=None)

    def _first_plan(self, driver: Driver) -> Completion:
        """As planned if that still works. Else as much of it as can be kept."""
        found = itinerary(self.router, driver, driver.planned)
        if found is None or found.is_changed:
            driver.is_hit = True
            allowed = driver.duty.planned_end + 60 * self.rules.labour.hit_overtime_min
            driver.latest = max(driver.latest, allowed)
        while True:
            if found := itinerary(self.router, driver, driver.planned):
                self.as_planned[driver] = Completion(driver.own, found.cost)
                return self.as_planned[driver]
            if kept := self._keep_most(driver):
                return kept
            self._give_way(driver)

    def _keep_most(self, driver: Driver) -> Completion | None:
        chains = self.router.chains(driver, () if driver.latest == _NO_LIMIT else driver.own)
        found = filter(None, (self.router.keep_most(driver, chain) for chain in chains))
        return min(found, key=lambda c: (-self.router.length(c.drives), c.cost), default=None)

    def _give_way(self, driver: Driver) -> None:
        """For a driver with no legal way home: first a second break, and only then a breach."""
        if not self.router.homes(driver, None):
            driver.latest = _NO_LIMIT
            driver.breaches.append("cannot be home within the overtime allowed")
        elif driver.rest_by < driver.work_until:
            driver.rest_by = driver.work_until
        else:
            driver.work_until = NEVER
            driver.breaches.append("can no longer have a legal meal break")
        driver.is_available &= not driver.breaches
        self.router.forget()

    def _note(self, unknown: list[str]) -> None:
        overlapping = [
            driver.duty.name
            for driver in self.drivers
            if any(b.row.departure < a.row.arrival for a, b in pairwise(driver.past))
        ]
        hungry = [d.duty.name for d in self.drivers if d.work_until == NEVER and not d.breaches]
        if unknown:
            self.cautions.append(
                f"The timetable lacks {counted(len(unknown), 'train')} of the duties, in whole or "
                f"in part. That is taken to be cancelled: {listed(unknown)}."
            )
        if hungry:
            self.cautions.append(
                f"Planned without a legal meal break, so none is required: {listed(hungry)}."
            )
        if overlapping:
            self.cautions.append(
                "A past train left before its driver had arrived, and this is left as it stands: "
                f"{listed(overlapping)}."
            )
        self.cautions += [
            f"Duty {d.duty.name} {what}." for d in self.drivers for what in d.breaches
        ]


def _warn_of_strangers(trains: set[str]) -> None:
    """Before the search, which is long if the table holds only some of the railway's drivers."""
    if len(trains) > _MANY_TRAINS:
        NOTICES.warning(
            "%s have tasks that no duty drives; if others drive them, set other_trains_driven "
            "in the rules",
            counted(len(trains), "train"),
        )


def _relief(
    duties: Sequence[Duty], given: Timetable, revised: Timetable, rules: CrewRules
) -> set[str]:
    """Drivers can also change at a base, and where the disruption turns a train short."""
    used = {row.origin for duty in duties for row in duty.rows if row.kind in ("drive", "break")}

    def ends(timetable: Timetable) -> set[tuple[str, str]]:
        return {(t.name, t.stops[end].station) for t in timetable.values() for end in (0, -1)}

    turning = {station for _, station in ends(revised) - ends(given)}
    return relief_stations(revised, rules, used) | turning | {duty.base for duty in duties}
