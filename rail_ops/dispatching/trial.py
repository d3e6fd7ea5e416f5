"""One strategy with one fleet, tried for one replication."""

import copy
import math
from collections import Counter
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from driver_agent import Hub, Model
from rail_ops.dispatching.local.crews import Driver, WorkRules
from rail_ops.dispatching.local.plan import LinePlan, Run
from rail_ops.dispatching.local.strategies import Strategy
from rail_ops.dispatching.local.terminal import Arrival
from rail_ops.dispatching.metrics import Service, measure
from rail_ops.dispatching.railway import Railway, railway_of
from rail_ops.dispatching.resources import draw_shifts, first_runs
from rail_ops.dispatching.traffic import Traffic, Trip
from rail_sim.hosts.outcome import Outcome
from rail_sim.scenario.format import Drivers, NetworkScenario

CREWS = ("none", "one-step", "two-step")


class Day(NamedTuple):
    """What came of a replication. A trip that was due before the end is run, however late."""

    trips: list[Trip]
    services: dict[Run, Service]
    drivers: list[Driver]
    outcome: Outcome
    stabled: Counter[str]


@dataclass(frozen=True)
class Trial:
    """All that decides a replication, but its number. The measures count from `from_s`."""

    scenario: NetworkScenario
    strategy: Strategy
    crews: str
    trains: int
    drivers: Drivers
    from_s: float
    end_s: float
    model: Model
    driver: str
    seed: int
    trajectories: int = 0

    def hub(self) -> Hub:
        return Hub(self.model, driver=self.driver, seed=self.seed)

    def run(self, replication: int) -> Day:
        railway, hub = railway_of(self.scenario), self.hub()
        traffic, drivers = self._set_out(railway, replication)
        kept = replication < self.trajectories
        outcome, stabled = railway.run(traffic, hub.send, self.end_s, replication, self.seed, kept)
        outcome.actions, outcome.safety_actions = hub.actions, hub.safety_actions
        outcome.rides = []
        traffic.close(self.end_s)
        trips = traffic.trips
        return Day(trips, self._measure(railway.plan, trips), drivers, outcome, stabled)

    def _set_out(self, railway: Railway, replication: int) -> tuple[Traffic, list[Driver]]:
        plan, start, rules = railway.plan, railway.start_s, self._rules(railway.plan)
        # A copy, so that a strategy with a memory starts each replication afresh.
        traffic = Traffic(plan, copy.deepcopy(self.strategy), rules, railway.failures)
        runs = first_runs(plan, self.trains, railway.sidings)
        random = Random(f"{self.seed}/{replication}/shifts")
        span = (start, self.end_s)
        drivers = [] if rules is None else draw_shifts(self.drivers, plan, runs, span, random)
        aboard = drivers[: min(self.drivers.per_shift or self.trains, self.trains)]
        for index, run in enumerate(runs):
            driver = aboard[index] if index < len(aboard) else None
            arrival = Arrival(index + 1, run.line, start, railway.lines_with(run), driver)
            traffic.place(run.origin, arrival)
        for driver in drivers[len(aboard) :]:
            traffic.sign_on(driver)
        return traffic, drivers

    def _rules(self, plan: LinePlan) -> WorkRules | None:
        if self.crews == "none":
            return None
        own = self.drivers
        stations = plan.leaving if own.break_stations is None else own.break_stations
        return WorkRules(plan, stations, own.max_spell_s, own.break_s, self.crews == "two-step")

    def _measure(self, plan: LinePlan, trips: list[Trip]) -> dict[Run, Service]:
        counted: dict[Run, list[Trip]] = {run: [] for run in plan.runs}
        for trip in trips:
            if self.from_s <= trip.departure_s < self.end_s:
                counted[trip.order.run].append(trip)
        return {
            run: measure(
                run,
                [trip.departure_s for trip in own],
                [at.arrival_s - at.departure_s for at in own if not math.isnan(at.arrival_s)],
                (self.from_s, self.end_s),
            )
            for run, own in counted.items()
        }
