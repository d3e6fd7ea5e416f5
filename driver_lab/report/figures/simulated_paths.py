"""A simulation in the time-distance diagram: its trains' paths, and their blocking times."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from driver_agent.errors import InputError
from driver_lab.report.figures.style import MUTED, colours
from driver_lab.report.figures.time_distance import Box, TrainPath, draw_paths
from driver_lab.studies.comparison.samples import PERCENTILES
from driver_lab.studies.corridor import Corridor, end_to_end
from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Trajectory
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import NetworkScenario
from rail_sim.timeline import Timeline

Drawing = Callable[[float], Figure]  # of a width in inches
Window = tuple[float, float]

_MOST_TRAINS = 8  # with a colour and a name
_MOST_OTHERS = 200
_LEAST_WINDOW_S = 3600.0
_AROUND_S = 1200.0  # what is shown before and after a moment


class SimulatedPaths:
    """On a network, a diagram runs along the way of its first train.

    It then also shows, in grey, every other train that is on or beside that way at the time.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._scenario = simulation.scenario
        self.on_network = isinstance(simulation.scenario, NetworkScenario)
        self._kept: dict[str, list[Trajectory]] = defaultdict(list)
        for each in simulation.trajectories:
            if each.points:
                self._kept[each.train].append(each)
        if not self._kept:
            raise InputError("this diagram needs trajectories: simulate with `trajectories=N`")
        self._timelines: dict[str, list[Timeline]] = {}

    def __contains__(self, train: str) -> bool:
        return train in self._kept

    def first_trains(self) -> list[str]:
        """On a line the first few to leave, as far as they are under way at about the same time."""
        if self.on_network:
            return self.with_company(self.main_trains(1))
        spans = {name: _span(own[:1]) for name, own in self._kept.items()}
        names = sorted(spans, key=lambda name: spans[name])[:_MOST_TRAINS]
        start, end = spans[names[0]]
        return [name for name in names if spans[name][0] <= start + 3 * (end - start)]

    def main_trains(self, most: int) -> list[str]:
        """Trains whose ways cover the busiest stations, each mostly others than those before it."""
        calls = {name: {at.station for at in own[0].activities} for name, own in self._kept.items()}
        weights = Counter(station for own in calls.values() for station in own)
        starts = {name: _planned_start(own[0]) for name, own in self._kept.items()}
        hours = Counter(start // 3600 for start in starts.values())
        chosen: list[str] = []
        while len(chosen) < most:
            fresh = [
                name for name, own in calls.items() if 2 * len(own & weights.keys()) > len(own)
            ]
            if not fresh:
                break
            worth = {name: sum(weights[at] for at in calls[name]) for name in fresh}
            chosen.append(
                min(fresh, key=lambda at: (-worth[at], -hours[starts[at] // 3600], starts[at], at))
            )
            for station, _ in Corridor(self._scenario, chosen[-1]).stations:
                weights.pop(station, None)
            calls.pop(chosen[-1])
        return chosen or [next(iter(self._kept))]

    def with_company(self, trains: Sequence[str], around: float | None = None) -> list[str]:
        """These, and then those that run longest and closest beside the first on its way."""
        corridor, window = Corridor(self._scenario, trains[0]), self._window(trains[:1], around)
        times = np.linspace(*window, 200)
        own = corridor.positions(self._of(trains[0])[0], times)
        gaps = {}
        for name in self._others(corridor, trains, window):
            first, last = _span(self._kept[name][:1])
            other = corridor.positions(self._of(name)[0], times)
            there = np.isfinite(other - own) & (first <= times) & (times <= last)
            if there.any():
                gaps[name] = abs(other - own)[there].min() - np.ptp(other[there])
        return [*trains, *sorted(gaps, key=gaps.__getitem__)][:_MOST_TRAINS]

    def time_distance(self, trains: Sequence[str]) -> Drawing:
        """Each train's median path, in a band from the 5th to the 95th percentile."""
        corridor, window = self._corridor(trains), self._window(trains)
        places = dict(corridor.stations)
        paths = [self._path(corridor, *each, window) for each in colours(trains).items()]
        planned = [
            (at.planned_time, places[at.station])
            for train in trains
            for at in self._kept[train][0].activities
            if at.planned_time is not None and at.station in places
        ]
        if len(planned) <= len(trains):  # a first departure alone is no timetable
            planned = []
        paths += self._background(corridor, trains, window)
        shown = window if self.on_network else None
        return lambda width: draw_paths(
            corridor.stations, paths, planned=planned, window=shown, width=width
        )

    def stairway(
        self, blocks: pd.DataFrame, trains: Sequence[str], around: float | None = None
    ) -> Drawing:
        """Dark from the median start to the median end; pale from the earliest to the latest 5%.

        With a time `around`, only that part of the first train's journey is shown.
        """
        corridor, window = self._corridor(trains), self._window(trains, around)
        paths, boxes = [], []
        for train, colour in colours(trains).items():
            paths.append(self._path(corridor, train, colour, window)._replace(band=None))
            boxes += list(_boxes(corridor, blocks[blocks["train"] == train], colour))
        stations = corridor.stations
        if around is not None:
            stations = _passed(stations, paths[0].positions)
        if self.on_network:
            paths[0] = paths[0]._replace(emphasis="strong")
            boxes = [at for at in boxes if at.end_s > window[0] and at.start_s < window[1]]
        paths += self._background(corridor, trains, window)
        shown = window if self.on_network else None
        return lambda width: draw_paths(stations, paths, boxes, window=shown, width=width)

    def _corridor(self, trains: Sequence[str]) -> Corridor:
        for train in trains:
            self._of(train)
        return Corridor(self._scenario, trains[0])

    def _of(self, train: str) -> list[Timeline]:
        if train not in self._kept:
            raise InputError(f"no trajectory of a train {train!r} was kept")
        if train not in self._timelines:
            self._timelines[train] = [Timeline(each) for each in self._kept[train]]
        return self._timelines[train]

    def _window(self, trains: Sequence[str], around: float | None = None) -> Window:
        """The first train's journey, and as much as it takes to show something of each other."""
        if not self.on_network:
            return -np.inf, np.inf
        start, end = _span(self._kept[trains[0]])
        if around is not None and start <= around <= end:
            return max(start - 300, around - _AROUND_S), min(end + 300, around + _AROUND_S)
        for first, last in [_span(self._kept[train]) for train in trains[1:]]:
            start, end = first if last < start else start, last if first > end else end
        margin = max((_LEAST_WINDOW_S - (end - start)) / 2, 60.0)
        return start - margin, end + margin

    def _others(self, corridor: Corridor, trains: Sequence[str], window: Window) -> Iterator[str]:
        for name, own in self._kept.items():
            first, last = _span(own)
            at_the_time = name not in trains and first < window[1] and last > window[0]
            if at_the_time and any(map(corridor.meets, own)):
                yield name

    def _background(
        self, corridor: Corridor, trains: Sequence[str], window: Window
    ) -> list[TrainPath]:
        others = self._others(corridor, trains, window) if self.on_network else ()
        paths = (self._path(corridor, name, MUTED, window) for name in others)
        seen = [path for path in paths if np.isfinite(path.positions).any()]
        seen.sort(key=lambda path: -np.isfinite(path.positions).sum())
        return [path._replace(emphasis="faint", band=None) for path in seen[:_MOST_OTHERS]]

    def _path(self, corridor: Corridor, train: str, colour: str, window: Window) -> TrainPath:
        """For as long as the train is on the way in most replications."""
        timelines = self._of(train)
        first, last = np.clip(_span(self._kept[train]), *window)
        count = min(200 + 10 * len(timelines[0].trajectory.activities), 800)
        times = np.linspace(first, last, count)
        positions = np.array([corridor.positions(timeline, times) for timeline in timelines])
        (_, behind), (times, middle), (_, ahead) = (
            end_to_end(times, _quantile(positions, share)) for share in PERCENTILES.values()
        )
        return TrainPath(times, middle, train, colour, band=(behind, ahead))


def _span(trajectories: Sequence[Trajectory]) -> Window:
    return (
        min(each.points[0].time for each in trajectories),
        max(each.points[-1].time for each in trajectories),
    )


def _planned_start(trajectory: Trajectory) -> float:
    """So that the choice of a train is the same whoever drives."""
    planned = (at.planned_time for at in trajectory.activities if at.planned_time is not None)
    return next(planned, trajectory.points[0].time)


def _quantile(samples: Floats, share: float) -> Floats:
    """Over the first axis, and NaN where most are. `np.nanquantile` would take each in turn."""
    ranked, present = np.sort(samples, axis=0), np.isfinite(samples).sum(axis=0)
    rank = share * np.maximum(present - 1, 0)
    low, high = (
        np.take_along_axis(ranked, at.astype(int)[np.newaxis], axis=0)[0]
        for at in (np.floor(rank), np.ceil(rank))
    )
    return np.where(2 * present >= len(samples), low + (high - low) * (rank % 1), np.nan)


def _passed(stations: Sequence[tuple[str, float]], positions: Floats) -> list[tuple[str, float]]:
    """From the last station before these positions to the first beyond them."""
    if not np.isfinite(positions).any():
        return list(stations)
    places = [position for _, position in stations]
    first, last = np.searchsorted(places, [np.nanmin(positions), np.nanmax(positions)])
    first = min(max(first - 1, 0), len(places) - 2)
    return list(stations[first : max(last + 1, first + 2)])


def _boxes(corridor: Corridor, blocks: pd.DataFrame, colour: str) -> Iterator[Box]:
    """On a network only those on the way itself, so that boxes overlap only in a conflict."""
    visit = blocks.groupby(["replication", "block"]).cumcount()
    own = blocks.groupby(["block", visit])
    ends_m = own[["from_m", "to_m"]].first().itertuples(index=False)
    places = [
        corridor.zones.get(zone, []) if corridor.zones else [ends]
        for (zone, _), ends in zip(own.size().index, ends_m, strict=True)
    ]
    usual = 2 * own.size() >= blocks["replication"].nunique()
    for tail, alpha in ((PERCENTILES["p5"], 0.2), (0.5, 0.4)):
        starts, ends = own["start_s"].quantile(tail), own["end_s"].quantile(1 - tail)
        for stretches, start, end, often in zip(places, starts, ends, usual, strict=True):
            if often or tail < 0.5:  # track that it seldom takes stays pale
                yield from (Box(start, end, near, far, colour, alpha) for near, far in stretches)
