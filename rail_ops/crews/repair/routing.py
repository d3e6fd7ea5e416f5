"""The paper's network agent: whether a driver can drive some tasks, rest, and get home."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations

import numpy as np

from rail_ops.crews.network import Network, Spot
from rail_ops.crews.repair.drivers import Completion, Driver, Ending, Rest

Drives = tuple[int, ...]

_CHAINS = 3  # the longest may lose more to its break than the next


class Router:
    def __init__(self, network: Network, relief: set[str]) -> None:
        self.network = network
        self.meal, self.work = 60 * network.labour.break_min, 60 * network.labour.work_min
        self.has_meals = np.array([name in relief for name in network.stations])
        self._lengths = [task.length for task in network.tasks]
        self._completions: dict[tuple[Driver, Drives], Completion | None] = {}
        self._homes: dict[tuple[Driver, int | None], list[Ending]] = {}
        self._last_rests: dict[tuple[Driver, int | None], Ending | None] = {}

    def forget(self) -> None:
        """Call this when a driver's limits change."""
        for known in (self._completions, self._homes, self._last_rests):
            known.clear()

    def spot(self, driver: Driver, last: int | None) -> Spot:
        return driver.spot if last is None else self.network.after(last)

    def length(self, tasks: Sequence[int]) -> int:
        return sum(map(self._lengths.__getitem__, tasks))

    def fit(self, driver: Driver, own: Drives, conflict: Drives) -> Drives:
        """The driver's own tasks that can stay beside those of a conflict.

        Whoever can drive a task can also ride it, so each own task stays or goes by itself.
        """
        reaches, after = self.network.reaches, self.network.after
        first, last = bisect(own, conflict[0]), bisect(own, conflict[-1])
        between = [
            task
            for task in own[first:last]
            if reaches(after(conflict[(place := bisect(conflict, task)) - 1]), task)
            and reaches(after(task), conflict[place])
        ]
        while first and not reaches(after(own[first - 1]), conflict[0]):
            first -= 1
        while last < len(own) and not reaches(after(conflict[-1]), own[last]):
            last += 1
        return (*own[:first], *between, *own[last:])

    def chains(self, driver: Driver, tasks: Drives) -> list[Drives]:
        """The few longest runs of these tasks in which each is within reach of the one before."""
        chains: list[Drives] = [()]
        for task in sorted(tasks):
            for chain in chains:
                if self.network.reaches(self.spot(driver, chain[-1] if chain else None), task):
                    chains = sorted([*chains, (*chain, task)], key=self.length, reverse=True)
                    break
        return chains[:_CHAINS]

    def keep_most(self, driver: Driver, kept: Drives, needed: Drives = ()) -> Completion | None:
        """With the `needed` tasks, and all of `kept` but the least that a break and home demand."""
        if whole := self.complete(driver, tuple(sorted(needed + kept))):
            return whole
        if needed and not self.complete(driver, needed):
            return None
        tries = (tuple(sorted(needed + fewer)) for fewer in self.shortened(kept))
        return next(filter(None, (self.complete(driver, drives) for drives in tries)), None)

    def shortened(self, tasks: Drives) -> list[Drives]:
        """What is left without each run of these tasks: the shortest run first, then the latest."""
        sums = [0, *accumulate(self.length([task]) for task in tasks)]
        runs = combinations(range(len(tasks) + 1), 2)
        in_order = sorted(runs, key=lambda run: (sums[run[1]] - sums[run[0]], -run[0]))
        return [tasks[:first] + tasks[end:] for first, end in in_order]

    def complete(self, driver: Driver, drives: Drives) -> Completion | None:
        """The cheapest legal way to drive these tasks, each within reach of the one before."""
        key = driver, drives
        if key not in self._completions:
            options = self._options(driver, drives)
            self._completions[key] = min(options, key=lambda each: each.cost, default=None)
        return self._completions[key]

    def _options(self, driver: Driver, drives: Drives) -> Iterator[Completion]:
        last, joining = drives[-1] if drives else None, driver.prices.joining
        penalty = driver.prices.meal_break if driver.rest else 0.0
        kept = self._kept_rest(driver, drives)
        for home in self.homes(driver, last):
            if kept and home.finish <= kept.end + self.work:
                yield Completion(drives, joining + home.cost, home, kept)
                return
            rest = self._any_rest(driver, drives, home.finish - self.work)
            if rest or home.finish <= driver.work_until:
                yield Completion(drives, joining + home.cost + penalty, home, rest)
                break
        if ending := self.rest_on_the_way_home(driver, last):
            yield Completion(drives, joining + ending.cost, ending)

    def _kept_rest(self, driver: Driver, drives: Drives) -> Rest | None:
        """The room around the planned break, if that falls before one of the tasks."""
        if driver.rest is None:
            return None
        (station, start, end), before = driver.rest, None
        for task in drives:
            if self.network.departure[task] >= end:
                comes = self.spot(driver, before).arrivals.item(station)
                leaves = self.network.latest.item(task, station)
                return Rest(station, comes, leaves) if comes <= start and leaves >= end else None
            before = task
        return None

    def _any_rest(self, driver: Driver, drives: Drives, until: int) -> Rest | None:
        """Room for a break, at any station between two tasks, that lasts at least `until`."""
        network, spot = self.network, driver.spot
        for task in drives:
            if spot.time > driver.rest_by:
                break
            if network.departure[task] >= max(until, spot.time + self.meal):
                comes, leaves = spot.arrivals, network.latest[task]
                fits = (leaves - comes >= self.meal) & (comes <= driver.rest_by) & self.has_meals
                places = np.flatnonzero(fits & (leaves >= until)).tolist()
                if places:
                    station = spot.station if spot.station in places else places[0]
                    station = network.origin[task] if network.origin[task] in places else station
                    return Rest(station, comes.item(station), leaves.item(station))
            spot = network.after(task)
        return None

    def homes(self, driver: Driver, last: int | None) -> list[Ending]:
        """The ways straight home after a task that are in time, cheapest first."""
        key = driver, last
        if key not in self._homes:
            self._homes[key] = self._ways_home(driver, self.spot(driver, last))
        return self._homes[key]

    def _ways_home(self, driver: Driver, spot: Spot) -> list[Ending]:
        ways: list[tuple[int, int | None]] = [(spot.arrivals.item(driver.base), None)]
        if driver.finish(ways[0][0]) > driver.end:
            times = spot.arrivals + self.network.taxi[driver.base]
            direct = driver.finish(times.item(spot.station)) == driver.finish(int(times.min()))
            station = spot.station if direct else int(times.argmin())
            if station != driver.base:
                ways.append((times.item(station), station))
        endings = []
        for home, taxi_from in ways:
            if (finish := driver.finish(home)) <= driver.latest:
                fare = 0.0 if taxi_from is None else driver.prices.taxi
                cost = driver.prices.overtime * (finish - driver.end) + fare
                endings.append(Ending(cost, finish, taxi_from))
        return sorted(endings, key=lambda ending: ending.cost)

    def rest_on_the_way_home(self, driver: Driver, last: int | None) -> Ending | None:
        """The cheapest ending that has the break in it, with the price of moving that."""
        key = driver, last
        if key not in self._last_rests:
            endings = self._rests_then_home(driver, self.spot(driver, last))
            self._last_rests[key] = min(endings, key=lambda each: each.cost, default=None)
        return self._last_rests[key]

    def _rests_then_home(self, driver: Driver, spot: Spot) -> Iterator[Ending]:
        if spot.time > driver.rest_by:
            return
        planned = driver.rest
        rests = []
        if planned and spot.arrivals[planned.station] <= planned.start:
            rests.append((planned, 0.0))
        for station in dict.fromkeys((spot.station, driver.base, (planned or spot).station)):
            start = spot.arrivals.item(station)
            if start <= driver.rest_by and self.has_meals[station]:
                end = max(start + self.meal, driver.end - self.work)
                rests.append((Rest(station, start, end), driver.prices.meal_break * bool(planned)))
        for rest, penalty in rests:
            if rest.station == driver.base and driver.finish(rest.end) > driver.end:
                continue  # nobody is kept on overtime only to have a break
            for home in self._ways_home(driver, self.network.spot(rest.station, rest.end)):
                if home.finish <= rest.end + self.work:
                    yield home._replace(cost=home.cost + penalty, rest=rest)
