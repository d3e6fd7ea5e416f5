"""Carries news between a simulator and the terminals: each hears only what happens at it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from rail_ops.dispatching.local.crews import Driver, WorkRules
from rail_ops.dispatching.local.plan import LinePlan
from rail_ops.dispatching.local.strategies import Strategy
from rail_ops.dispatching.local.terminal import Arrival, Order, Terminal


class Failure(NamedTuple):
    """A train breaks down. It is out of service until a time, which may be infinite."""

    train: int
    at_s: float
    stands_s: float
    until_s: float


@dataclass
class Trip:
    order: Order
    departure_s: float
    riders: list[Driver] = field(default_factory=list)
    arrival_s: float = math.nan


class Traffic:
    """Trains go by number. One without an order is in a siding, until `call_out` has one."""

    def __init__(
        self,
        plan: LinePlan,
        strategy: Strategy,
        rules: WorkRules | None = None,
        failures: Sequence[Failure] = (),
    ) -> None:
        self.trips: list[Trip] = []
        self._plan, self._rules = plan, rules
        self._terminals = {name: Terminal(name, plan, strategy, rules) for name in plan.leaving}
        self._orders: dict[int, Order] = {}  # of the trains that are yet to leave
        self._under_way: dict[int, Trip] = {}
        self._last_placed: dict[tuple[str, str], int] = {}  # by terminal and line
        self._behind: dict[int, tuple[str, Arrival]] = {}  # who comes out after this train
        self._failures = sorted(failures)
        self._agenda: list[tuple[float, int, Callable[[float], list[Order]]]] = []
        self._serial = count()

    def place(self, station: str, arrival: Arrival) -> None:
        """A train that starts in a siding there, with any driver on it.

        Those of one line come out one by one. Were all given a time at once, those for which the
        track has no room would keep the others from their departures.
        """
        if arrival.driver is not None:
            self._terminals[station].receive([arrival.driver], arrival.ready_s)
        before = self._last_placed.get((station, arrival.line))
        self._last_placed[station, arrival.line] = arrival.train
        if before is None:
            self._call(station, arrival, arrival.ready_s)
        else:
            self._behind[before] = (station, arrival)

    def sign_on(self, driver: Driver) -> None:
        self._at(driver.idle_from_s, partial(self._receive, driver.base, [driver]))

    def next_alarm(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def call_out(self, time: float) -> list[Order]:
        orders: list[Order] = []
        while self.next_alarm() <= time:
            orders += heappop(self._agenda)[2](time)
        self._orders.update({order.train: order for order in orders})
        return orders

    def depart(self, train: int, time: float) -> None:
        order = self._orders.pop(train)
        riders = self._terminals[order.run.origin].depart(order, time)
        self._under_way[train] = Trip(order, time, riders)
        self.trips.append(self._under_way[train])
        self._call_next(train, time)

    def halt(self, train: int, time: float) -> float:
        """For how long it stands broken down at this stop."""
        for index, failure in enumerate(self._failures):
            if failure.train == train and failure.at_s <= time and failure.stands_s:
                self._failures[index] = failure._replace(stands_s=0.0)
                return failure.stands_s
        return 0.0

    def arrive(
        self,
        train: int,
        time: float,
        lines: Sequence[str],
        claim: Callable[[str], bool] | None = None,
    ) -> Order | None:
        """With a `claim` there are no sidings here, so it gets an order whatever else holds."""
        trip = self._under_way.pop(train)
        trip.arrival_s, run, driver = time, trip.order.run, trip.order.driver
        if driver is not None:
            self._terminals[run.destination].receive([driver, *trip.riders], time)
            self._at(time, partial(self._receive, run.destination, []))
        arrival = Arrival(train, run.line, time + self._plan.turn_s, lines, driver, claim)
        order = self._turn(run.destination, arrival, time)
        if order is not None:
            self._orders[train] = order
        return order

    def close(self, time: float) -> None:
        """Make up the records of the drivers who are still on duty."""
        waiting = [(at, each) for at, own in self._terminals.items() for each in own.close(time)]
        waiting += [(at.run.origin, at.driver) for at in self._orders.values() if at.driver]
        for station, driver in waiting:
            if self._rules is not None:
                self._rules.end_wait(driver, station, max(time, driver.idle_from_s))

    def _turn(self, station: str, arrival: Arrival, time: float) -> Order | None:
        for failure in self._failures if arrival.claim is None else ():
            if failure.train == arrival.train and failure.at_s <= time:
                self._failures.remove(failure)
                ready = max(arrival.ready_s, failure.until_s)
                self._call(station, arrival._replace(driver=None), ready)
                self._call_next(arrival.train, time)
                return None
        return self._terminals[station].turn(arrival, time)

    def _call(self, station: str, arrival: Arrival, time: float) -> None:
        self._at(time, partial(self._take_up, station, arrival))

    def _call_next(self, train: int, time: float) -> None:
        if train in self._behind:
            self._call(*self._behind.pop(train), time)

    def _take_up(self, station: str, arrival: Arrival, time: float) -> list[Order]:
        order = self._turn(station, arrival, time)
        return [] if order is None else [order]

    def _receive(self, station: str, drivers: list[Driver], time: float) -> list[Order]:
        self._terminals[station].receive(drivers, time)
        return self._terminals[station].call_out(time)

    def _at(self, time: float, event: Callable[[float], list[Order]]) -> None:
        heappush(self._agenda, (time, next(self._serial), event))
