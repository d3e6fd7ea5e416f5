"""One train's planned path among those of the others, with their blocking times."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from driver_lab.report.figures.style import MUTED, PALETTE
from driver_lab.report.figures.time_distance import Box, TrainPath, draw_paths
from driver_lab.studies.corridor import Corridor
from rail_ops.capacity.traffic import Traffic, start_of
from rail_sim.layout.timetable import PlannedTrain

_AROUND = 900  # s shown before and after the train
_POINTS = 60  # of a run from stop to stop


def draw_among_others(traffic: Traffic, name: str) -> Figure:
    layout = traffic.layout
    corridor = Corridor(layout.scenario, name)
    zones = corridor.zones or _blocks(traffic)
    spans = {
        train.name: (start_of(train), start_of(train) + traffic.runs(train)[-1].arrival)
        for train in layout.trains
    }
    first, last = spans[name][0] - _AROUND, spans[name][1] + _AROUND
    paths: list[TrainPath] = []
    boxes: list[Box] = []
    for train in layout.trains:
        if spans[train.name][0] < last and spans[train.name][1] > first:
            ours = train.name == name
            colour = PALETTE[0] if ours else MUTED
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
    return draw_paths(corridor.stations, paths, boxes, window=(first, last))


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
