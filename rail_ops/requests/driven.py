"""The blocking times that trains really have, when human drivers drive them."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from random import Random
from statistics import median
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from rail_kit.arrays import Floats
from rail_ops.capacity.traffic import start_of
from rail_ops.capacity.trials import Drivers, on_its_own, retimed
from rail_sim.blocking import zone_visits
from rail_sim.hosts.outcome import Trajectory
from rail_sim.layout import Layout
from rail_sim.layout.times import draw_time, read_moment
from rail_sim.layout.timetable import PlannedTrain, later
from rail_sim.scenario.format import DAY, RandomTime, Service

_DRAWS = 2001  # for the median of a random delay


class Runs(NamedTuple):
    """A train's visits to `zones`. `times` has, per visit and run, when its blocking time begins
    and ends; or NaN, where that run took another way."""

    zones: NDArray[np.int64]
    times: Floats

    def later(self, seconds: float) -> "Runs":
        return Runs(self.zones, self.times + seconds)


class Driven:
    """Trains that differ only in name and in the time of day share their runs."""

    def __init__(self, layout: Layout, drivers: Drivers) -> None:
        self._layout, self._drivers = layout, drivers
        self._known: dict[tuple[Service, ...], list[Runs]] = {}
        scenario = layout.scenario
        ends = [read_moment(hold.until, scenario, "holds") for hold in scenario.holds]
        ends += [closure.until for closure in layout.closures]
        self._calm = math.ceil(max(ends, default=0))  # after it, the time of day has no effect

    def alone(self, train: PlannedTrain) -> Runs:
        """With its random delays, on a railway without other trains, closures or holds."""
        start = self._calm + round(DAY)
        by = start - start_of(train)
        moved = train._replace(name="", calls=tuple(later(call, by) for call in train.calls))
        pattern = on_its_own(moved)
        if (pattern,) not in self._known:
            # Drivers are drawn by the train's name, so this gives each pattern its own.
            name = str(zlib.crc32(repr(pattern).encode()))
            self._known[pattern,] = self._drive([replace(pattern, name=name)], start)
        return self._known[pattern,][0].later(start_of(train))

    def together(self, trains: Sequence[PlannedTrain]) -> list[Runs]:
        """Of whole workings, with each random delay at its median."""
        trains, given = sorted(trains, key=start_of), trains
        start = start_of(trains[0])
        names = {train.number: str(at) for at, train in enumerate(trains)}
        pattern = tuple(_typical(train, names, min(self._calm - start, 0)) for train in trains)
        if pattern not in self._known:
            names = {train.number: train.name for train in trains}
            services = [_typical(train, names, 0) for train in trains]
            self._known[pattern] = self._drive(services, start)
        found = dict(zip(names, self._known[pattern], strict=True))
        return [found[train.number].later(start) for train in given]

    def _drive(self, services: Sequence[Service], start: int) -> list[Runs]:
        """Their times count from `start`."""
        layout, count = self._layout.with_trains(services), self._drivers.replications
        visits: dict[str, dict[tuple[int, int], Floats]] = {
            each.name: defaultdict(lambda: np.full((count, 2), np.nan)) for each in services
        }
        for outcome in self._drivers.drive(layout, order=layout.rules.order, trajectories=True):
            for trajectory in outcome.trajectories:
                _note(layout, trajectory, visits[trajectory.train])
        return [
            Runs(
                np.array([zone for zone, _ in own], np.int64),
                np.array([*own.values()]).reshape(-1, count, 2) - start,
            )
            for own in visits.values()
        ]


def _note(layout: Layout, trajectory: Trajectory, visits: dict[tuple[int, int], Floats]) -> None:
    before: Counter[int] = Counter()
    for zone, start, end in zone_visits(layout, trajectory):
        visits[zone, before[zone]][trajectory.replication] = start, end
        before[zone] += 1


def _typical(train: PlannedTrain, names: dict[int, str], by: int) -> Service:
    """Apart from its series, and `by` seconds later. It wishes only the platforms that it did."""
    service = train.service
    calls = tuple(
        retimed(call, later(planned, by)._replace(platform=""))
        for call, planned in zip(service.calls, train.calls, strict=True)
    )
    return replace(
        service,
        name=names[train.number],
        calls=calls,
        every_s=None,
        count=1,
        becomes=None if train.becomes is None else names[train.becomes],
        turn_s=None if train.becomes is None else service.turn_s,
        entry_delay=_at_median(service.entry_delay),
        extra_dwell=_at_median(service.extra_dwell),
    )


@lru_cache(maxsize=256)
def _at_median(time: RandomTime | None) -> RandomTime | None:
    if time is None:
        return None
    random = Random(0)
    middle = median(draw_time(time, random) for _ in range(_DRAWS))
    return RandomTime(distribution="normal", mean_s=max(middle, 0.01), sd_s=0.01)
