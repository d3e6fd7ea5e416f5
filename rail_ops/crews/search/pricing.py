"""Finds each driver's most profitable duties, when every task pays a price.

A duty is a path up to its meal break and a path from there. Both are found for all drivers at once,
and then joined over every pair of tasks that leaves room for the break.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats, Ints
from rail_ops.crews.repair.drivers import Driver
from rail_ops.crews.repair.routing import Drives, Router

_NONE = -1  # no task: the last place in every array stands for the driver's own spot, or for home
_NUDGE = 1e-6  # of equal duties, prefer the fuller, and above all that nearer the plan


class _Breaks(NamedTuple):
    """Pairs of tasks with room for a break, when the duty must then end, and the break's price."""

    before: Ints
    after: Ints
    deadline: Ints
    penalty: Floats


class _Tails(NamedTuple):
    """The best way on from each task: its worth, the next task, and when it signs off."""

    worth: Floats
    then: Ints
    finish: Ints


class Pricing:
    def __init__(self, router: Router, drivers: Sequence[Driver], tasks: Sequence[int]) -> None:
        """`tasks` are in order of departure."""
        self._router, self._drivers, self._tasks = router, drivers, tasks
        network, count = router.network, len(tasks)
        follows = self._reach()
        self._earlier = [np.append(_NONE, np.flatnonzero(column)) for column in follows.T]
        self._later = [np.append(_NONE, np.flatnonzero(row)) for row in follows]
        shape = len(drivers), count + 1
        self._allowed = np.zeros(shape, bool)
        # What it costs to end after a task: at best, without overtime, and without a break so far.
        self._cheapest, self._punctual, self._unrested = (np.full(shape, np.inf) for _ in range(3))
        self._finish = np.zeros(shape, int)
        for row, driver in enumerate(drivers):
            for place, task in enumerate([*tasks, None]):
                if task is None or (network.reaches(driver.spot, task) and driver.may_drive(task)):
                    self._note_endings(row, place, task)
        is_own = [np.isin([*tasks, _NONE], driver.own) for driver in drivers]
        self._liking = np.where(is_own, 4 * _NUDGE, _NUDGE)
        self._breaks = [self._room(row) for row in range(len(drivers))]

    def _reach(self) -> np.ndarray:
        network, tasks = self._router.network, self._tasks
        arrivals = np.array([network.after(task).arrivals for task in tasks])
        origins = [network.origin[task] for task in tasks]
        spare = np.array([network.departure[task] for task in tasks]) - arrivals[:, origins]
        follows: np.ndarray = np.triu(spare >= 0, 1)
        for one, then in np.argwhere(follows & (spare < network.change)).tolist():
            follows[one, then] = network.reaches(network.after(tasks[one]), tasks[then])
        return follows

    def _note_endings(self, row: int, place: int, task: int | None) -> None:
        driver, at = self._drivers[row], (row, place)
        if not (homes := self._router.homes(driver, task)):
            return
        self._allowed[at], self._cheapest[at], self._finish[at] = True, *homes[0][:2]
        self._punctual[at] = min((h.cost for h in homes if h.finish == driver.end), default=np.inf)
        lost = driver.prices.meal_break * bool(driver.rest)
        costs = [home.cost + lost for home in homes if home.finish <= driver.work_until]
        rested = self._router.rest_on_the_way_home(driver, task)
        self._unrested[at] = min([*costs, rested.cost if rested else np.inf])

    def _room(self, row: int) -> _Breaks:
        router, network, driver = self._router, self._router.network, self._drivers[row]
        places = np.flatnonzero(self._allowed[row, :-1])
        tasks = [self._tasks[place] for place in places.tolist()]
        spots = {_NONE: driver.spot} | dict(
            zip(places.tolist(), map(network.after, tasks), strict=True)
        )
        early = np.array([_NONE, *(p for p in places.tolist() if spots[p].time <= driver.rest_by)])
        comes = np.array([spots[place].arrivals for place in early])[:, None, :]
        leaves = network.latest[tasks][None, :, :]
        fits = (leaves - comes >= router.meal) & ((comes <= driver.rest_by) & router.has_meals)
        options = [
            (np.where(fits, leaves, 0).max(axis=2), driver.prices.meal_break * bool(driver.rest))
        ]
        if rest := driver.rest:
            until = leaves[:, :, rest.station]
            keeps = (comes[:, :, rest.station] <= rest.start) & (until >= rest.end)
            options.append((np.where(keeps, until, 0), 0.0))
        found = []
        for ends, penalty in options:
            one, then = np.nonzero((ends > 0) & (ends + router.work >= driver.end))
            deadline = ends[one, then] + router.work
            found.append((early[one], places[then], deadline, np.full(len(one), penalty)))
        return _Breaks(*map(np.concatenate, zip(*found, strict=True)))

    def best(self, prices: Floats, most: int) -> Iterator[tuple[int, Drives]]:
        """For each driver, by number, the tasks of at most so many duties: the best among them."""
        gains = np.where(self._allowed, np.append(prices, 0.0) + self._liking, -np.inf)
        heads, before = self._heads(gains)
        tails, punctual = self._tails(gains), len(gains)
        for row, (one, then, deadline, penalty) in enumerate(self._breaks):
            is_late = tails.finish[row, then] > deadline
            rest = tails.worth[row + punctual * is_late, then]
            worths = np.concatenate(
                [heads[row, one] + rest - penalty, heads[row] - self._unrested[row]]
            )
            for choice in _best_distinct(worths, most):
                if choice < len(one):
                    onwards = tails.then[row + punctual * is_late[choice]]
                    path = [*_follow(before[row], one[choice]), *_follow(onwards, then[choice])]
                else:
                    last = choice - len(one)
                    path = list(_follow(before[row], last if last < len(self._tasks) else _NONE))
                yield row, tuple(self._tasks[place] for place in sorted(path))

    def _heads(self, gains: Floats) -> tuple[Floats, Ints]:
        """The best path up to and with each task, and the task before in it."""
        worth, before = gains.copy(), np.full(gains.shape, _NONE)
        worth[:, _NONE] = 0.0
        rows = np.arange(len(gains))
        for place, earlier in enumerate(self._earlier):
            before[:, place] = best = earlier[worth[:, earlier].argmax(axis=1)]
            worth[:, place] += worth[rows, best]
        return worth, before

    def _tails(self, gains: Floats) -> _Tails:
        """A row per driver for the cheapest endings, and then one for those without overtime."""
        worth, endings = np.vstack([gains, gains]), np.vstack([self._cheapest, self._punctual])
        then, rows = np.full(worth.shape, _NONE), np.arange(len(worth))
        for place, later in reversed(list(enumerate(self._later))):
            worth[:, _NONE] = -endings[:, place]
            then[:, place] = best = later[worth[:, later].argmax(axis=1)]
            worth[:, place] += worth[rows, best]
        last = np.where(then == _NONE, np.arange(len(self._tasks) + 1), then)[: len(gains)]
        for _ in range(len(self._tasks).bit_length()):
            last = np.take_along_axis(last, last, axis=1)
        return _Tails(worth, then, np.take_along_axis(self._finish, last, axis=1))


def _best_distinct(worths: Floats, most: int) -> Iterator[int]:
    """One path turns up for many pairs, with the same worth each time."""
    ceiling = np.inf
    for _ in range(most):
        below = np.where(worths < ceiling, worths, -np.inf)
        choice = int(below.argmax())
        if below[choice] == -np.inf:
            return
        ceiling = below[choice] - 1e-9
        yield choice


def _follow(links: Ints, place: int) -> Iterator[int]:
    while place != _NONE:
        yield place
        place = links[place]
