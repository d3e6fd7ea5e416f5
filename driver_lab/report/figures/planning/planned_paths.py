"""One train's planned path among those of the others, with their blocking times."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from driver_lab.report.figures.style import LIMIT, MUTED, PALETTE, label, plot_style
from driver_lab.report.figures.time_distance import Box, TrainPath, draw_paths
from driver_lab.studies.corridor import Corridor
from rail_ops.capacity.traffic import Traffic, start_of
from rail_sim.layout.timetable import PlannedTrain

_AROUND = 900  # s shown before and after the train
_OPTIONS = 1800  # s beyond that, within which another path is drawn too
_NAMED = 20  # other trains
_POINTS = 60  # of a run from stop to stop


Calls = Sequence[tuple[str, float]]
"""Stations in order, each with a time at which a train is there."""


@plot_style()
def draw_among_others(
    traffic: Traffic,
    name: str,
    *,
    in_the_way: Collection[str] = (),
    hidden: Collection[str] = (),
    options: Mapping[str, Calls] | None = None,
) -> Figure:
    """The trains `in_the_way` stand out, and `options` are other paths for the train, by name."""
    layout = traffic.layout
    corridor = Corridor(layout.scenario, name)
    zones = corridor.zones or _blocks(traffic)
    spans = {
        train.name: (start_of(train), start_of(train) + traffic.runs(train)[-1].arrival)
        for train in layout.trains
    }
    first, last = spans[name][0] - _AROUND, spans[name][1] + _AROUND
    paths = list(_options(corridor, options or {}, first - _OPTIONS, last + _OPTIONS))
    first = min([first, *(path.times[0] - _AROUND / 3 for path in paths)])
    last = max([last, *(path.times[-1] + _AROUND / 3 for path in paths)])
    boxes: list[Box] = []
    for train in layout.trains:
        if (
            spans[train.name][0] < last
            and spans[train.name][1] > first
            and train.name not in hidden
        ):
            ours = train.name == name
            colour = PALETTE[0] if ours else LIMIT if train.name in in_the_way else MUTED
            times, positions = np.hstack(list(_path(traffic, corridor, train)))
            paths.append(
                TrainPath(times, positions, train.name, colour, "strong" if ours else "faint")
            )
            boxes += [
                Box(time + start, time + end, near, far, colour, 0.3 if ours else 0.15)
                for _, time, use in traffic.bookings(train)
                for zone, start, end in use.claims
                for near, far in zones.get(zone, ())
            ]
    figure = draw_paths(corridor.stations, paths, boxes, window=(first, last))
    _name(figure, [path for path in paths if path.emphasis == "faint"], first, last)
    return figure


def _options(
    corridor: Corridor, options: Mapping[str, Calls], first: float, last: float
) -> Iterator[TrainPath]:
    """Those between two times, as straight lines from station to station."""
    places = dict(corridor.stations)
    for (name, calls), colour in zip(options.items(), PALETTE[1:], strict=False):
        times = np.array([time for _, time in calls], float)
        if times[-1] > first and times[0] < last:
            positions = np.array([places.get(station, np.nan) for station, _ in calls])
            yield TrainPath(times, positions, name, colour, "dashed")


def _name(figure: Figure, paths: Sequence[TrainPath], first: float, last: float) -> None:
    """Each at a third of what is shown of it. Of too many, only those that stand out."""
    for path in paths:
        shown = np.flatnonzero(
            np.isfinite(path.positions) & (first < path.times) & (path.times < last)
        )
        if len(shown) > _POINTS // 3 and (len(paths) <= _NAMED or path.colour != MUTED):
            at = shown[len(shown) // 3]
            place = (path.times[at], path.positions[at])
            figure.axes[0].text(
                *place, f" {label(path.name, 18)}", color=path.colour, size=8, clip_on=True
            )


def _blocks(traffic: Traffic) -> dict[int, list[tuple[float, float]]]:
    line = traffic.layout.line
    end = line.scenario.line.length_m
    return {each.zone: [(max(each.start, 0.0), min(each.end, end))] for each in line.blocks}


def _path(traffic: Traffic, corridor: Corridor, train: PlannedTrain) -> Iterator[np.ndarray]:
    """Per run, its times and its positions along the corridor."""
    for planned in traffic.runs(train):
        run = planned.run
        own = np.linspace(run.start, run.end, _POINTS)
        positions = corridor.along(run.leg, own)
        yield np.array([start_of(train) + run.late(own), positions])
