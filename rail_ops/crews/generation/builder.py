"""Builds one duty from a given first task: its base, its way there and home, and its rows."""

from itertools import pairwise
from typing import NamedTuple

from rail_ops.crews.generation.paths import TAXI, Found, PathFinder
from rail_ops.crews.network import Network
from rail_ops.crews.tables.duties import Row, stay

_USUAL_BREAK = 3600  # at most, so that a long wait stays free for other work


class Draft(NamedTuple):
    worth: float
    rows: list[Row]
    drives: list[int]

    @property
    def base(self) -> str:
        return self.rows[0].origin

    @property
    def length(self) -> int:
        return self.rows[-1].arrival - self.rows[0].departure


class Builder:
    def __init__(self, network: Network, relief: set[str], bases: frozenset[str] | None) -> None:
        self.network, self.labour = network, network.labour
        self.finder = PathFinder(network, relief)
        self.bases = [network.number[name] for name in sorted(bases or network.stations)]

    def build(self, seed: int, longest: int) -> Draft | None:
        """From the base nearest the task; if that takes a taxi, also from the one it ends near."""
        network = self.network
        base = min(self.bases, key=lambda each: self._lead(each, seed))
        drafts = [first := self._draft(base, seed, longest)]
        if first is None or any(row.kind == "taxi" for row in first.rows):
            end = network.destination[first.drives[-1] if first else seed]
            other = min(self.bases, key=lambda each: network.fastest[end, each])
            drafts += [self._draft(other, seed, longest)] if other != base else []
        return max(filter(None, drafts), key=lambda draft: draft.worth, default=None)

    def _lead(self, base: int, seed: int) -> float:
        """What it takes to get from the base to the task."""
        network = self.network
        by_train = network.departure[seed] - network.latest.item(seed, base)
        return float(min(by_train, network.taxi.item(base, network.origin[seed]) + TAXI))

    def _approach(self, base: int, seed: int) -> list[Row]:
        network, task = self.network, self.network.tasks[seed]
        leaves = network.latest.item(seed, base)
        if task.departure - leaves <= self._lead(base, seed):
            rides = network.rides_for(network.spot(base, leaves), seed)
            if self.finder.barred.isdisjoint(rides):
                return [network.tasks[ride].row("ride") for ride in rides]
        leaves = task.departure - network.taxi.item(base, network.origin[seed])
        return [Row("taxi", "", network.stations[base], leaves, task.origin, task.departure)]

    def _draft(self, base: int, seed: int, longest: int) -> Draft | None:
        labour, home = self.labour, self.network.stations[base]
        approach = self._approach(base, seed)
        leaves = approach[0].departure if approach else self.network.departure[seed]
        start = leaves - 60 * labour.sign_on_min
        if start < 0 or not (found := self.finder.find(base, seed, start, start + longest)):
            return None
        rows = [stay("sign_on", home, start, leaves), *approach, *self._rows(found, base)]
        end = rows[-1].arrival + 60 * labour.sign_off_min
        rows.append(stay("sign_off", home, rows[-1].arrival, end))
        return Draft(
            found.worth - TAXI * any(row.kind == "taxi" for row in approach),
            [
                *(_lengthened(*pair, end - 60 * labour.work_min) for pair in pairwise(rows)),
                rows[-1],
            ],
            [path.task for path in found.paths if self.finder.open[path.task]],
        )

    def _rows(self, found: Found, base: int) -> list[Row]:
        network, meal = self.network, 60 * self.labour.break_min
        rows: list[Row] = []
        for path in found.paths:
            if path.rests_before:
                rows.append(_break_after(rows[-1], meal))
            kind = "drive" if self.finder.open[path.task] else "ride"
            rows.append(network.tasks[path.task].row(kind))
        if found.rests_last:
            rows.append(_break_after(rows[-1], meal))
        here, time = rows[-1].destination, rows[-1].arrival
        if network.number[here] != base:
            home = time + network.taxi.item(network.number[here], base)
            rows.append(Row("taxi", "", here, time, network.stations[base], home))
        return rows


def _break_after(row: Row, length: int) -> Row:
    return stay("break", row.destination, row.arrival, row.arrival + length)


def _lengthened(row: Row, then: Row, until: int) -> Row:
    """A break takes up some of the wait after it, and lasts `until` the rest is short enough."""
    end = max(row.arrival, until, min(then.departure, row.departure + _USUAL_BREAK))
    return row._replace(arrival=end) if row.kind == "break" else row
