"""A path's chance of a conflict, when human drivers drive it and the trains around it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_ops.capacity.uses import Book, Booking
from rail_ops.requests.driven import Driven, Runs
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import Service

_NEAR = 300  # s between planned blocking times, beyond which only a random delay gives a conflict
_DELAYS = 5  # times their mean, that random delays are taken to reach


class Risk(NamedTuple):
    chance: float
    train: str  # with which a conflict is likeliest


class Risks:
    """Each train is driven alone, and every run of one is set against every run of the other.

    A conflict is a zone that the second train needs before the first has given it up. Where the
    other's runs in the `forecast`, among all trains, give more conflicts, those count.
    """

    def __init__(
        self,
        layout: Layout,
        bookings: Iterable[Booking],
        driven: Driven,
        forecast: Mapping[str, Runs],
    ) -> None:
        self._layout, self._driven, self._forecast = layout, driven, forecast
        self._trains = {train.name: train for train in layout.trains}
        self._reaches = {train.name: _reach(train.service) for train in layout.trains}
        self._reach = max(self._reaches.values())
        self._book = Book()
        for booking in bookings:
            self._book.add(booking)

    def accept(self, service: Service, bookings: Iterable[Booking]) -> None:
        self._trains[service.name] = self._layout.with_trains([service]).trains[0]
        for booking in bookings:
            self._book.add(booking)

    def of(self, service: Service, bookings: Iterable[Booking]) -> Risk:
        neighbours = self._neighbours(bookings)
        if not neighbours:
            return Risk(0.0, "")
        ours = self._driven.alone(self._layout.with_trains([service]).trains[0])
        chances = {name: self._chances(ours, self._trains[name]) for name in neighbours}
        unhindered = np.prod([1 - each for each in chances.values()], axis=0)
        worst = max(chances, key=lambda name: chances[name].mean())
        return Risk(float(1 - unhindered.mean()), worst if chances[worst].any() else "")

    def _neighbours(self, bookings: Iterable[Booking]) -> list[str]:
        found = {
            held.booking.train: None
            for _, time, use in bookings
            for zone, start, end in use.claims
            for held in self._book.during(zone, time + start - self._reach, time + end + _NEAR)
            if held.end >= time + start - self._reaches.get(held.booking.train, _NEAR)
        }
        return list(found)

    def _chances(self, ours: Runs, other: PlannedTrain) -> Floats:
        chances = conflicts(ours, self._driven.alone(other))
        if other.name in self._forecast:
            chances = np.maximum(chances, conflicts(ours, self._forecast[other.name]))
        return chances


def conflicts(ours: Runs, theirs: Runs) -> Floats:
    """For each of our runs, the share of theirs that it conflicts with.

    At each zone, the train that is there first in its middle run is meant to be first.
    """
    one, other = np.nonzero(ours.zones[:, np.newaxis] == theirs.zones)
    own, others = ours.times[one], theirs.times[other]
    follows = (_middle(others) < _middle(own))[:, np.newaxis]
    clashes = np.zeros((own.shape[1], others.shape[1]), bool)
    for run, (starts, ends) in enumerate(own.transpose(1, 2, 0)[..., np.newaxis]):
        clashes[run] = np.where(follows, starts < others[..., 1], ends > others[..., 0]).any(axis=0)
    return np.asarray(clashes.mean(axis=1))


def _middle(times: Floats) -> Floats:
    """NaN sorts last, so the runs that came by are the first."""
    ordered = np.sort(times.mean(axis=2), axis=1)
    return np.asarray(ordered[np.arange(len(times)), (np.isfinite(ordered).sum(axis=1) - 1) // 2])


def _reach(service: Service) -> int:
    delays = [each.mean_s for each in (service.entry_delay, service.extra_dwell) if each]
    return _NEAR + round(_DELAYS * sum(delays))
