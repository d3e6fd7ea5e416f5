"""A path's chance of a conflict, when human drivers drive it and the trains around it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_ops.capacity.traffic import Traffic, start_of
from rail_ops.capacity.trials import Drivers, on_its_own
from rail_ops.capacity.uses import Book, Booking
from rail_sim.blocking import zone_times
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import Service

_NEAR = 300  # s between planned blocking times, beyond which only a random delay gives a conflict
_DELAYS = 5  # times their mean, that random delays are taken to reach

_Runs = dict[int, Floats]
"""Per zone, a row per run: when its blocking time begins and ends, from the train's start."""


class Risk(NamedTuple):
    chance: float
    train: str  # with which a conflict is likeliest


class Risks:
    """Each train is driven alone, and every run of one is set against every run of the other.

    A conflict is a zone that the second train needs before the first has given it up.
    """

    def __init__(self, traffic: Traffic, drivers: Drivers) -> None:
        self._layout, self._drivers, self._book = traffic.layout, drivers, Book()
        self._trains: dict[str, PlannedTrain] = {}
        self._runs: dict[Service, _Runs] = {}
        self._reach = _NEAR
        for train in traffic.layout.trains:
            self._add(train, traffic.bookings(train))

    def accept(self, service: Service, bookings: Iterable[Booking]) -> None:
        self._add(self._layout.with_trains([service]).trains[0], bookings)

    def _add(self, train: PlannedTrain, bookings: Iterable[Booking]) -> None:
        self._trains[train.name] = train
        self._reach = max(self._reach, _reach(train.service))
        for booking in bookings:
            self._book.add(booking)

    def of(self, service: Service, bookings: Iterable[Booking]) -> Risk:
        neighbours = self._neighbours(bookings)
        if not neighbours:
            return Risk(0.0, "")
        train = self._layout.with_trains([service]).trains[0]
        chances = {
            name: self._chances(train, self._trains[name], zones)
            for name, zones in neighbours.items()
        }
        unhindered = np.prod([1 - each for each in chances.values()], axis=0)
        worst = max(chances, key=lambda name: chances[name].mean())
        return Risk(float(1 - unhindered.mean()), worst if chances[worst].any() else "")

    def _neighbours(self, bookings: Iterable[Booking]) -> dict[str, dict[int, bool]]:
        """Per train, the zones at which it is near, and whether it is planned first there."""
        found: dict[str, dict[int, bool]] = defaultdict(dict)
        for _, time, use in bookings:
            for zone, start, end in use.claims:
                start, end = time + start, time + end
                for held in self._book.during(zone, start - self._reach, end + _NEAR):
                    name = held.booking.train
                    if held.end >= start - _reach(self._trains[name].service):
                        found[name][zone] = held.start + held.end < start + end
        return found

    def _chances(self, train: PlannedTrain, other: PlannedTrain, zones: dict[int, bool]) -> Floats:
        """For each run of the train, the share of the other's runs that it conflicts with."""
        ours, theirs = self._driven(train), self._driven(other)
        count, lead = self._drivers.replications, start_of(other) - start_of(train)
        clashes = np.zeros((count, count), bool)
        for zone, first in zones.items():
            if zone in ours and zone in theirs:
                own, others = ours[zone][:, np.newaxis], theirs[zone] + lead
                clashes |= own[..., 0] < others[:, 1] if first else own[..., 1] > others[:, 0]
        return np.asarray(clashes.mean(axis=1))

    def _driven(self, train: PlannedTrain) -> _Runs:
        """The trains of a series share their runs."""
        if train.service not in self._runs:
            alone = self._layout.with_trains([on_its_own(train)])
            runs: _Runs = defaultdict(lambda: np.full((self._drivers.replications, 2), np.nan))
            for number, outcome in enumerate(self._drivers.drive(alone, trajectories=True)):
                for zone, times in zone_times(alone, outcome.trajectories[0]).items():
                    runs[zone][number] = times
            self._runs[train.service] = {zone: at - start_of(train) for zone, at in runs.items()}
        return self._runs[train.service]


def _reach(service: Service) -> int:
    delays = [each.mean_s for each in (service.entry_delay, service.extra_dwell) if each]
    return _NEAR + round(_DELAYS * sum(delays))
