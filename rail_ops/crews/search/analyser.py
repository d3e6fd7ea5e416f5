"""The paper's route analyser: bounds and history answer what they can, and routing the rest."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rail_ops.crews.network import NEVER
from rail_ops.crews.repair.drivers import Completion, Driver, Plan
from rail_ops.crews.repair.routing import Drives
from rail_ops.crews.repair.situation import Situation


class Answer(NamedTuple):
    """Feasible if nothing is dropped, and else conditional."""

    completion: Completion
    dropped: Drives


class Analyser:
    """One analyser serves one situation, so its history never outlives the network."""

    def __init__(self, situation: Situation, *, shortcuts: bool = True) -> None:
        """Without `shortcuts` every request is routed, in the order of the duty table."""
        self.situation, self.shortcuts = situation, shortcuts
        self.network, self.router = situation.network, situation.router
        self.drivers = [driver for driver in situation.drivers if driver.is_available]
        self.requests: Counter[str] = Counter()
        self._station, self._time, self._base, self._latest = (
            np.array([(d.spot.station, d.spot.time, d.base, d.latest) for d in self.drivers], int)
            .reshape(-1, 4)
            .T
        )
        self._times = np.array([self.network.departure, self.network.arrival])
        self._owner = np.zeros(len(self.network.tasks), int)
        self._candidates: dict[Drives, list[Driver]] = {}
        self._too_late: dict[tuple[int, int], int] = {}  # to leave a station for a task
        self._fits: dict[tuple[Driver, Drives, Drives], Drives] = {}
        self._answers: dict[tuple[Driver, Drives, Drives], Completion | None] = {}
        self.adopt(situation.plan)

    def adopt(self, plan: Plan) -> None:
        """The duties from which to predict."""
        self._owner[:] = len(self.drivers)
        for index, driver in enumerate(self.drivers):
            self._owner[list(plan[driver].drives)] = index

    def candidates(self, conflict: Drives) -> list[Driver]:
        """The drivers who can get there and may get home, best prediction first."""
        if conflict not in self._candidates:
            network = self.network
            joins = all(network.reaches(network.after(a), b) for a, b in pairwise(conflict))
            queue = self._queue(conflict) if self.shortcuts else self.drivers
            queue = queue if joins and all(network.runs[task] for task in conflict) else []
            self._candidates[conflict] = [
                each for each in queue if self._gets_there(each, conflict)
            ]
        return self._candidates[conflict]

    def _queue(self, conflict: Drives) -> list[Driver]:
        network, first, last = self.network, conflict[0], conflict[-1]
        start, end = network.departure[first], network.arrival[last]
        there = network.fastest[self._station, network.origin[first]]
        home = network.fastest[network.destination[last], self._base]
        back = np.minimum(home, network.taxi[network.destination[last], self._base])
        possible = np.flatnonzero((self._time + there <= start) & (end + back <= self._latest))
        self.requests["refused_by_bound"] += len(self.drivers) - len(possible)
        overlap = np.minimum(self._times[1], end) - np.maximum(self._times[0], start)
        busy = np.bincount(self._owner, overlap.clip(0), len(self.drivers) + 1)[:-1]
        prediction = (busy + there + home)[possible]
        return [self.drivers[index] for index in possible[prediction.argsort(kind="stable")]]

    def _gets_there(self, driver: Driver, conflict: Drives) -> bool:
        """Where a driver with more time was refused, this one is too."""
        spot, first = driver.spot, conflict[0]
        key = spot.station, first
        if self.shortcuts and not spot.onward and spot.ready >= self._too_late.get(key, NEVER):
            self.requests["from_history"] += 1
            return False
        self.requests["routed"] += 1
        if not self.network.reaches(spot, first):
            self._too_late[key] = min(spot.ready, self._too_late.get(key, NEVER))
            return False
        return driver.knows is None or driver.knows.issuperset(conflict)

    def ask(
        self,
        driver: Driver,
        own: Drives,
        conflict: Drives,
        bearable: Callable[[Drives], bool] = lambda dropped: True,
    ) -> Answer | None:
        """For a candidate who now drives `own`. None if it is not feasible, or drops too much.

        What is not `bearable` must stay so when more is dropped: that spares finding a break.
        """
        key = driver, own, conflict
        if not self.shortcuts or (kept := self._fits.get(key)) is None:
            kept = self._fits[key] = self.router.fit(driver, own, conflict)
        if len(kept) < len(own) and not bearable(_without(own, kept)):
            return None
        if self.shortcuts and key in self._answers:
            self.requests["from_history"] += 1
        else:
            found = self.router.keep_most(driver, kept, conflict)
            self._answers[key] = found and self.situation.driving(driver, found.drives)
        if (completion := self._answers[key]) is None:
            return None
        dropped = _without(own, completion.drives)
        return Answer(completion, dropped) if not dropped or bearable(dropped) else None

    def lighter(self, driver: Driver, held: Completion) -> Iterator[Answer]:
        """Ever cheaper duties, each by dropping the shortest run of tasks that makes it so."""
        cost = held.cost
        for drives in self.router.shortened(held.drives):
            found = self.situation.driving(driver, drives)
            if found and found.cost < cost:
                cost = found.cost
                yield Answer(found, _without(held.drives, drives))


def _without(tasks: Drives, others: Drives) -> Drives:
    return tuple(task for task in tasks if task not in others)
