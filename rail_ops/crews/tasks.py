"""Cuts trains into tasks, at the stations where drivers can relieve each other."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from rail_kit import limits
from rail_kit.phrases import clock
from rail_ops.crews.disruptions import require_known
from rail_ops.crews.rules import CrewRules
from rail_ops.crews.tables.duties import Row
from rail_ops.crews.tables.timetable import Timetable, Train


class Task(NamedTuple):
    """A train from its stop `first` to its stop `last`, or a taxi that a duty has booked."""

    departure: int
    arrival: int
    train: str
    first: int
    last: int
    origin: str
    destination: str
    is_taxi: bool = False

    @property
    def length(self) -> int:
        return self.arrival - self.departure

    def row(self, kind: str) -> Row:
        return Row(kind, self.train, self.origin, self.departure, self.destination, self.arrival)


def check_stations(rules: CrewRules, stations: Collection[str]) -> None:
    lists = {"relief": rules.relief, "bases": rules.bases}
    lists |= {f"drivers.{name}.knows": person.knows for name, person in rules.drivers.items()}
    for key, named in lists.items():
        for name in sorted(named or ()):
            require_known(name, stations, "station", f"the rules' {key}")


def relief_stations(timetable: Timetable, rules: CrewRules, used: Iterable[str] = ()) -> set[str]:
    """Those of the rules. Else where trains end, those `used`, and more on very long runs."""
    if rules.relief is not None:
        return {*rules.relief, *(rules.bases or ())}
    relief = {train.stops[end].station for train in timetable.values() for end in (0, -1)}
    relief |= {*used, *(rules.bases or ())}
    traffic = Counter(stop.station for train in timetable.values() for stop in train.stops)
    for train in timetable.values():
        while too_long := _too_long(train, relief, 60 * rules.labour.work_min // 2):
            relief.add(max(too_long, key=traffic.__getitem__))
    return relief


def _too_long(train: Train, relief: set[str], longest: int) -> list[str]:
    """The stations within the first task that is too long to drive there and back, middle first."""
    for first, last in pairwise(_cuts(train, relief)):
        start, end = train.stops[first].departure, train.stops[last].arrival
        if end - start > longest and last > first + 1:
            within = train.stops[first + 1 : last]
            central = sorted(within, key=lambda stop: abs(2 * stop.arrival - start - end))
            return [stop.station for stop in central[: len(central) // 2 + 1]]
    return []


def _cuts(train: Train, relief: Collection[str], also: Collection[int] = ()) -> list[int]:
    within = (index for index, stop in enumerate(train.stops) if stop.station in relief)
    return sorted({0, *within, *also, len(train.stops) - 1})


def cut(
    timetable: Timetable, relief: Collection[str], also: Mapping[str, Collection[int]] | None = None
) -> list[Task]:
    """`also` has, by train, further stops at which to cut it."""
    tasks = [
        task
        for train in timetable.values()
        for task in _tasks(train, _cuts(train, relief, (also or {}).get(train.name, ())))
    ]
    limits.at_most(len(tasks), limits.TASKS, "tasks", "name fewer relief stations in the rules")
    return tasks


def _tasks(train: Train, cuts: list[int]) -> Iterator[Task]:
    for first, last in pairwise(cuts):
        start, end = train.stops[first], train.stops[last]
        yield Task(
            start.departure, end.arrival, train.name, first, last, start.station, end.station
        )


def tasks_frame(tasks: Iterable[Task | Row]) -> pd.DataFrame:
    rows = [
        (task.train, task.origin, clock(task.departure), task.destination, clock(task.arrival))
        for task in tasks
    ]
    return pd.DataFrame(rows, columns=["train", "from", "departure", "to", "arrival"])
