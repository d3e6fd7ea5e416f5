"""Where a driver can get to by train, and when. Stations and tasks go by their numbers here.

Two scans over the day's tasks give the earliest arrival everywhere after each task, and the latest
departure from everywhere for each. After that, nearly every question is one look-up.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from rail_kit import limits
from rail_ops.crews.rules import Labour
from rail_ops.crews.tables.duties import Row
from rail_ops.crews.tables.timetable import Timetable
from rail_ops.crews.tasks import Task

NEVER = 10**8

Times = NDArray[np.int32]


class Spot(NamedTuple):
    """A driver is free at `station` from `time`, and can board any train there from `ready`."""

    station: int
    time: int
    ready: int
    onward: Sequence[int]  # the tasks that need no change of train
    arrivals: Times  # the earliest, at each station


class Network:
    """Tasks are numbered in order of departure. Those before `since` and the `barred` are shut."""

    def __init__(
        self,
        tasks: Iterable[Task],
        timetable: Timetable,
        labour: Labour,
        since: int = 0,
        rows: Sequence[Row] = (),
        barred: Collection[Task] = (),
    ) -> None:
        """`rows` of duties may know stations, and ways between them, that no train serves now."""
        self.tasks = sorted(tasks)
        self.labour, self.since, self.change = labour, since, 60 * labour.change_min
        self._ways: list[Task | Row] = [*self.tasks, *rows]
        self.stations = sorted({end for way in self._ways for end in (way.origin, way.destination)})
        advice = "name fewer relief stations in the rules"
        limits.at_most(len(self.stations), limits.RELIEF_STATIONS, "relief stations", advice)
        self.number = {name: index for index, name in enumerate(self.stations)}
        self.origin = [self.number[task.origin] for task in self.tasks]
        self.destination = [self.number[task.destination] for task in self.tasks]
        self.departure = [task.departure for task in self.tasks]
        self.arrival = [task.arrival for task in self.tasks]
        self.runs = [task.departure >= since and task not in barred for task in self.tasks]
        self._running = [task for task, runs in enumerate(self.runs) if runs]
        self.leaving: list[list[int]] = [[] for _ in self.stations]
        for task in self._running:
            self.leaving[self.origin[task]].append(task)
        self.onward: list[list[int]] = [[] for _ in self.tasks]
        self.feeders: list[list[int]] = [[] for _ in self.tasks]
        self._link_trains(timetable)
        self._spots: dict[int, Spot] = {}

    def _link_trains(self, timetable: Timetable) -> None:
        starts = {(t.train, t.first): index for index, t in enumerate(self.tasks) if not t.is_taxi}
        for index, task in enumerate(self.tasks):
            if task.is_taxi:
                continue
            if (then := starts.get((task.train, task.last))) is not None:
                self.link(index, then, 0)
            elif (then := starts.get((timetable[task.train].returns_as, 0))) is not None:
                self.link(index, then, 60 * self.labour.turn_min)

    def link(self, one: int, then: int, least: int) -> None:
        """Let `then` follow within `least` seconds, if it does. Do this before any question."""
        joins = self.destination[one] == self.origin[then] and one < then and self.runs[then]
        is_new = then not in self.onward[one]
        if joins and is_new and self.departure[then] - self.arrival[one] >= least:
            self.onward[one].append(then)
            self.feeders[then].append(one)

    def next_departure(self, station: int, time: int) -> int:
        """The first task that leaves there at or after that time, or -1."""
        leaving = self.leaving[station]
        index = bisect_left(leaving, bisect_left(self.departure, time))
        return leaving[index] if index < len(leaving) else -1

    def _table(self, value: int) -> Times:
        """A row per task and a column per station. The row -1 stands for no task."""
        return np.full((len(self.tasks) + 1, len(self.stations)), value, np.int32)

    @cached_property
    def _earliest(self) -> tuple[Times, Times]:
        """Arrivals for one who takes a task, and for one who may also wait for a later one."""
        taking, waiting = self._table(NEVER), self._table(NEVER)
        later = [-1] * len(self.stations)
        for task in reversed(self._running):
            there, arrival, row = self.destination[task], self.arrival[task], taking[task]
            row[:] = waiting[self.next_departure(there, arrival + self.change)]
            for then in self.onward[task]:
                np.minimum(row, taking[then], out=row)
            row[there] = arrival
            np.minimum(row, waiting[later[self.origin[task]]], out=waiting[task])
            later[self.origin[task]] = task
        return taking, waiting

    @cached_property
    def latest(self) -> Times:
        """For each task, the last departure from each station that still catches it."""
        latest = self._table(-NEVER)
        platforms = np.full((len(self.stations),) * 2, -NEVER, np.int32)
        arriving = sorted(self._running, key=self.arrival.__getitem__, reverse=True)
        for task in self._running:
            departure, row = self.departure[task], latest[task]
            while arriving and self.arrival[arriving[-1]] + self.change <= departure:
                platform = platforms[self.destination[arriving[-1]]]
                np.maximum(platform, latest[arriving.pop()], out=platform)
            row[:] = platforms[self.origin[task]]
            for feeder in self.feeders[task]:
                np.maximum(row, latest[feeder], out=row)
            row[self.origin[task]] = departure
        return latest

    @cached_property
    def fastest(self) -> Times:
        """A lower bound on the time between stations: the quickest runs, without any waiting."""
        quickest: dict[tuple[str, str], int] = {}
        for way in self._ways:
            ends = way.origin, way.destination
            quickest[ends] = min(quickest.get(ends, NEVER), way.arrival - way.departure)
        direct = np.full((len(self.stations),) * 2, np.inf)
        for (origin, destination), seconds in quickest.items():
            direct[self.number[origin], self.number[destination]] = seconds
        times = shortest_path(csgraph_from_dense(direct, null_value=np.inf), directed=False)
        return np.asarray(np.minimum(times, NEVER), np.int32)

    @cached_property
    def taxi(self) -> Times:
        """The time from calling a taxi until it arrives, in whole minutes."""
        minutes = self.labour.taxi_call_min + np.ceil(self.labour.taxi_factor * self.fastest / 60)
        return np.asarray(np.where(self.fastest < NEVER, 60 * minutes, NEVER), np.int32)

    def spot(self, station: int, time: int, ready: int = 0, onward: Sequence[int] = ()) -> Spot:
        taking, waiting = self._earliest
        ready = max(ready, time)
        arrivals = waiting[self.next_departure(station, ready)].copy()
        for then in onward:
            np.minimum(arrivals, taking[then], out=arrivals)
        arrivals[station] = time
        return Spot(station, time, ready, onward, arrivals)

    def after(self, task: int) -> Spot:
        if (spot := self._spots.get(task)) is None:
            time, arrivals = self.arrival[task], self._earliest[0][task]
            spot = Spot(
                self.destination[task], time, time + self.change, self.onward[task], arrivals
            )
            self._spots[task] = spot
        return spot

    def boards(self, spot: Spot, task: int) -> bool:
        """Whether the task can be taken from the spot without a ride."""
        here = spot.station == self.origin[task]
        return here and (spot.ready <= self.departure[task] or task in spot.onward)

    def reaches(self, spot: Spot, task: int) -> bool:
        station = self.origin[task]
        spare = self.departure[task] - spot.arrivals.item(station)
        if spare < 0:
            return False
        if spare >= self.change or self.boards(spot, task):
            return True
        return any(self.runs[each] and self.reaches(spot, each) for each in self.feeders[task])

    def rides_for(self, spot: Spot, task: int) -> list[int]:
        """The rides that bring a driver to a task that can be reached."""
        if self.boards(spot, task):
            return []
        if spot.arrivals[self.origin[task]] + self.change <= self.departure[task]:
            return self.rides_to(spot, self.origin[task])
        feeder = next(
            each for each in self.feeders[task] if self.runs[each] and self.reaches(spot, each)
        )
        return [*self.rides_for(spot, feeder), feeder]

    def rides_to(self, spot: Spot, station: int) -> list[int]:
        """The earliest way there. Of equal ones, that which stays aboard or else leaves last."""
        arrivals, goal = self._earliest[0][:, station], spot.arrivals[station]
        rides = []
        while spot.station != station:
            leaving = self.leaving[spot.station]
            choices = [t for t in reversed(leaving) if spot.ready <= self.departure[t] <= goal]
            rides.append(next(t for t in (*spot.onward, *choices) if arrivals[t] == goal))
            spot = self.after(rides[-1])
        return rides
