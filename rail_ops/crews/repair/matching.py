"""Finds the rows of the duties among the trains as they run now."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from driver_agent.errors import InputError
from rail_kit.phrases import clock
from rail_ops.crews.network import Network
from rail_ops.crews.repair.drivers import Leg
from rail_ops.crews.tables.duties import MOVES, ON_A_TRAIN, Duty, Row
from rail_ops.crews.tables.timetable import Timetable, Train
from rail_ops.crews.tasks import Task


class _Stretch(NamedTuple):
    """The stops of a train between which a row runs."""

    first: int
    last: int


class Matching:
    """A row is found in the timetable as given, and then followed into what the disruption left."""

    def __init__(self, duties: Sequence[Duty], given: Timetable, revised: Timetable) -> None:
        self._duties = duties
        self._parts: defaultdict[str, list[tuple[Train, int]]] = defaultdict(list)
        for train in revised.values():
            name, offset = train.cut_from or (train.name, 0)
            self._parts[name].append((train, offset))
        rows = {row for duty in duties for row in duty.rows if row.kind in ON_A_TRAIN}
        self._stretches = {row: _stretch(row, given.get(row.train)) for row in rows}
        self.unknown = sorted({row.train for row in rows if not self._is_listed(row, given)})

    def _is_listed(self, row: Row, given: Timetable) -> bool:
        """Whether the timetable as given has the row's train from end to end."""
        stretch = self._stretches[row]
        ends = [given[row.train].stops[index].station for index in stretch or ()]
        return ends == [row.origin, row.destination]

    def _pieces(self, row: Row) -> Iterator[tuple[str, int, int]]:
        if stretch := self._stretches[row]:
            for train, offset in self._parts[row.train]:
                first = max(stretch.first - offset, 0)
                last = min(stretch.last - offset, len(train.stops) - 1)
                if first < last:
                    yield train.name, first, last

    def cuts(self) -> dict[str, set[int]]:
        """By train, the stops where a duty gets on or off."""
        cuts: defaultdict[str, set[int]] = defaultdict(set)
        for row in self._stretches:
            for name, first, last in self._pieces(row):
                cuts[name] |= {first, last}
        return cuts

    def taxis(self) -> set[Task]:
        return {_taxi(row) for duty in self._duties for row in duty.rows if row.kind == "taxi"}

    def legs(self, network: Network) -> list[dict[int, list[Leg]]]:
        """For each duty, the legs that are left of each row that moves.

        A connection that a duty plans tighter than the rules allow is taken to be possible.
        """
        numbers = {task: index for index, task in enumerate(network.tasks) if task.is_taxi}
        starts = {(t.train, t.first): i for i, t in enumerate(network.tasks) if not t.is_taxi}

        def tasks_of(row: Row) -> Iterator[int]:
            if row.kind == "taxi":
                yield numbers[_taxi(row)]
                return
            for name, first, last in self._pieces(row):
                while first < last:
                    yield (task := starts[name, first])
                    first = network.tasks[task].last

        found = []
        for duty in self._duties:
            moves = {index: row for index, row in enumerate(duty.rows) if row.kind in MOVES}
            legs = {
                index: [Leg(network.tasks[t].row(row.kind), t, index) for t in tasks_of(row)]
                for index, row in moves.items()
            }
            for one, then in pairwise(moves):
                gap = moves[then].departure - moves[one].arrival
                if 0 <= gap < network.change and legs[one] and legs[then]:
                    network.link(legs[one][-1].task or 0, legs[then][0].task or 0, gap)
            found.append(legs)
        _refuse_two_drivers(self._duties, found)
        return found


def _taxi(row: Row) -> Task:
    return Task(row.departure, row.arrival, row.train, 0, 0, row.origin, row.destination, True)


def _stretch(row: Row, train: Train | None) -> _Stretch | None:
    """A train that lacks one of the row's ends was turned short, and runs the rest of the row."""
    if train is None:
        return None
    stops = list(enumerate(train.stops))
    starts = [(abs(s.departure - row.departure), i) for i, s in stops if s.station == row.origin]
    ends = [(abs(s.arrival - row.arrival), i) for i, s in stops if s.station == row.destination]
    if starts and ends:
        pairs = [(off + late, i, j) for off, i in starts for late, j in ends if i < j]
        return _Stretch(*min(pairs)[1:]) if pairs else None
    if starts:
        first = min(starts)[1]
        delay = train.stops[first].departure - row.departure
        is_short = train.stops[-1].arrival - delay <= row.arrival
        return _Stretch(first, len(stops) - 1) if is_short else None
    if ends:
        last = min(ends)[1]
        delay = train.stops[last].arrival - row.arrival
        return _Stretch(0, last) if train.stops[0].departure - delay >= row.departure else None
    return None


def _refuse_two_drivers(duties: Sequence[Duty], found: list[dict[int, list[Leg]]]) -> None:
    drivers: dict[int | None, str] = {}
    for duty, rows in zip(duties, found, strict=True):
        for row, task, _ in (leg for legs in rows.values() for leg in legs):
            if row.kind == "drive":
                if task in drivers:
                    raise InputError(
                        f"duties {drivers[task]} and {duty.name} both drive train {row.train} from "
                        f"{row.origin} at {clock(row.departure)}; make one of them a ride"
                    )
                drivers[task] = duty.name
