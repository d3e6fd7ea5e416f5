"""The dispatcher of one terminal: it hears arrivals, and answers with line, time and driver."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from driver_agent.errors import InputError
from rail_ops.dispatching.local.crews import Driver, Score, WorkRules
from rail_ops.dispatching.local.plan import LinePlan, Run
from rail_ops.dispatching.local.strategies import Choice, Strategy, Turn


class Arrival(NamedTuple):
    """A train has come in on `line`. The track lets it take any of `lines` from here.

    Where there are no sidings, it may change lines only if `claim` gets it the way for that line.
    """

    train: int
    line: str
    ready_s: float
    lines: Collection[str]
    driver: Driver | None = None
    claim: Callable[[str], bool] | None = None

    def may_take(self, line: str) -> bool:
        return self.claim is None or line == self.line or self.claim(line)


class Order(NamedTuple):
    train: int
    run: Run
    departure_s: float
    driver: Driver | None


class Terminal:
    """Without `rules`, trains need no drivers."""

    def __init__(
        self, station: str, plan: LinePlan, strategy: Strategy, rules: WorkRules | None = None
    ) -> None:
        self._station, self._runs = station, plan.leaving[station]
        self._strategy, self._rules = strategy, rules
        self._last = dict.fromkeys(self._runs, -math.inf)
        self._idle: list[Driver] = []  # the longest idle first
        self._waiting: list[Arrival] = []  # for a driver

    def receive(self, drivers: Iterable[Driver], time: float) -> None:
        """They have come in on a train, or signed on."""
        for driver in drivers:
            driver.idle_from_s = time
            self._idle.append(driver)

    def turn(self, arrival: Arrival, time: float) -> Order | None:
        """With None the train waits for a driver, and `call_out` has its order later."""
        ready, must_go_on = max(arrival.ready_s, time), arrival.claim is not None
        self._sign_off(time, but=arrival.driver if must_go_on else None)
        order = self._decide(arrival, ready)
        if order is None and must_go_on:
            order = Order(arrival.train, self._runs[arrival.line], ready, arrival.driver)
        if order is None:
            self._waiting.append(arrival._replace(driver=None))
            return None
        self._book(order.run, order.departure_s)
        if order.driver is not None:
            self._idle.remove(order.driver)
        return order

    def call_out(self, time: float) -> list[Order]:
        """For the waiting trains that have a driver by now."""
        waiting, self._waiting = self._waiting, []
        return [order for arrival in waiting if (order := self.turn(arrival, time))]

    def depart(self, order: Order, time: float) -> list[Driver]:
        """The train really leaves. Returns the drivers who ride on it towards their base."""
        self._book(order.run, time)
        rules = self._rules
        if rules is None or order.driver is None:
            return []
        riders = [each for each in self._idle if self._rides(each, order.run, time, rules)]
        self._idle = [each for each in self._idle if each not in riders]
        for driver in (order.driver, *riders):
            rules.end_wait(driver, self._station, time)
        return riders

    def close(self, time: float) -> list[Driver]:
        """The study ends. Returns the drivers who are still on duty here."""
        self._sign_off(time)
        return self._idle

    def _book(self, run: Run, time: float) -> None:
        self._last[run.line] = max(self._last[run.line], time)

    def _decide(self, arrival: Arrival, ready: float) -> Order | None:
        choices = tuple(
            Choice(line, run.destination, run.every_s, run.trip_s, self._last[line])
            for line, run in self._runs.items()
            if line in arrival.lines
        )
        turn = Turn(self._station, arrival.train, arrival.line, ready, choices)
        for choice in self._strategy.lines(turn):
            wish = self._wish(turn, choice)
            order = wish if self._rules is None else self._crew(wish, arrival, ready, self._rules)
            if order is not None and arrival.may_take(choice.line):
                return order
        return None

    def _wish(self, turn: Turn, choice: Choice) -> Order:
        strategy = self._strategy
        if choice not in turn.choices:
            raise InputError(f"strategy {strategy.name}: {choice!r} is none of the turn's choices")
        time = float(strategy.departure(turn, choice))
        if math.isnan(time):
            raise InputError(f"strategy {strategy.name}: a departure must be a time, and not nan")
        return Order(turn.train, self._runs[choice.line], max(time, turn.ready_s), None)

    def _crew(self, wish: Order, arrival: Arrival, ready: float, rules: WorkRules) -> Order | None:
        """The train leaves early if only that lets someone drive it."""
        latest = {each: self._last_chance(each, wish.run, rules) for each in self._idle}
        time = min(wish.departure_s, max(latest.values(), default=-math.inf))
        if time < ready:
            return None
        driver = max(
            (each for each in self._idle if time <= latest[each]),
            key=lambda each: (rules.score(each, wish.run, time), each is arrival.driver),
        )
        return wish._replace(departure_s=time, driver=driver)

    def _last_chance(self, driver: Driver, run: Run, rules: WorkRules) -> float:
        gone = driver.planned_end_s if driver.base == self._station else math.inf
        return min(rules.last_departure(driver, run), gone)

    def _rides(self, driver: Driver, run: Run, time: float, rules: WorkRules) -> bool:
        nearer = rules.way_home(driver, run.destination) < rules.way_home(driver, run.origin)
        scores = (rules.score(driver, each, time) for each in self._runs.values())
        return nearer and max(scores) <= Score.PAST_PLANNED_END

    def _sign_off(self, time: float, but: Driver | None = None) -> None:
        for driver in [each for each in self._idle if each is not but]:
            if self._rules and driver.base == self._station and time >= driver.planned_end_s:
                driver.off_s = max(driver.planned_end_s, driver.idle_from_s)
                self._rules.end_wait(driver, self._station, driver.off_s)
                self._idle.remove(driver)
