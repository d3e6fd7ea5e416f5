"""A simulation in the time-distance diagram: its trains' paths, and their blocking times."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from driver_agent.errors import InputError
from driver_lab.report.figures.style import WIDE, colours
from driver_lab.report.figures.time_distance import Box, TrainPath, draw_paths
from driver_lab.studies.comparison.samples import PERCENTILES
from driver_lab.studies.corridor import Corridor, end_to_end
from rail_sim.replications.simulation import Simulation
from rail_sim.timeline import Timeline

_MOST_TRAINS = 8


def first_trains(simulation: Simulation) -> list[str]:
    """The first few to leave, as far as they are under way at about the same time."""
    spans: dict[str, tuple[float, float]] = {}
    for each in simulation.trajectories:
        if each.points:
            spans.setdefault(each.train, (each.points[0].time, each.points[-1].time))
    names = sorted(spans, key=lambda name: spans[name])[:_MOST_TRAINS]
    if not names:
        raise InputError("this diagram needs trajectories: simulate with `trajectories=N`")
    start, end = spans[names[0]]
    return [name for name in names if spans[name][0] <= start + 3 * (end - start)]


def draw_time_distance(
    simulation: Simulation, trains: Sequence[str], width: float = WIDE
) -> Figure:
    """On a network, along the way of the first of the trains."""
    corridor = Corridor(simulation.scenario, trains[0])
    places = dict(corridor.stations)
    paths, planned = [], []
    for train, colour in colours(trains).items():
        timelines = _timelines(simulation, train)
        paths.append(_path(corridor, timelines, colour))
        planned += [
            (at.planned_time, places[at.station])
            for at in timelines[0].trajectory.activities
            if at.planned_time is not None and at.station in places
        ]
    if len(planned) <= len(trains):  # a first departure alone is no timetable
        planned = []
    return draw_paths(corridor.stations, paths, planned=planned, width=width)


def draw_stairway(
    simulation: Simulation, blocks: pd.DataFrame, trains: Sequence[str], width: float = WIDE
) -> Figure:
    """Dark from the median start to the median end; pale from the earliest 5% to the latest 5%."""
    corridor = Corridor(simulation.scenario, trains[0])
    paths, boxes = [], []
    for train, colour in colours(trains).items():
        paths.append(_path(corridor, _timelines(simulation, train), colour)._replace(band=None))
        boxes += list(_boxes(corridor, blocks[blocks["train"] == train], colour))
    return draw_paths(corridor.stations, paths, boxes, width=width)


def _boxes(corridor: Corridor, blocks: pd.DataFrame, colour: str) -> Iterator[Box]:
    """On a network only those on the way itself, so that boxes overlap only in a conflict."""
    visit = blocks.groupby(["replication", "block"]).cumcount()
    own = blocks.groupby(["block", visit])
    ends_m = own[["from_m", "to_m"]].first().itertuples(index=False)
    places = [
        corridor.zones.get(zone, []) if corridor.zones else [ends]
        for (zone, _), ends in zip(own.size().index, ends_m, strict=True)
    ]
    for tail, alpha in ((PERCENTILES["p5"], 0.2), (0.5, 0.4)):
        starts, ends = own["start_s"].quantile(tail), own["end_s"].quantile(1 - tail)
        for stretches, start, end in zip(places, starts, ends, strict=True):
            yield from (Box(start, end, near, far, colour, alpha) for near, far in stretches)


def _timelines(simulation: Simulation, train: str) -> list[Timeline]:
    timelines = [Timeline(at) for at in simulation.trajectories if at.train == train and at.points]
    if not timelines:
        raise InputError(f"no trajectory of a train {train!r} was kept")
    return timelines


def _path(corridor: Corridor, timelines: Sequence[Timeline], colour: str) -> TrainPath:
    """The median and the band, for as long as the train is on the way in most replications."""
    first, last = (
        min(each.times[0] for each in timelines),
        max(each.times[-1] for each in timelines),
    )
    train = timelines[0].trajectory
    times = np.linspace(first, last, min(200 + 10 * len(train.activities), 800))
    positions = np.array([corridor.positions(timeline, times) for timeline in timelines])
    ranked, present = np.sort(positions, axis=0), np.isfinite(positions).sum(axis=0)
    lines = []
    for share in PERCENTILES.values():  # as np.nanquantile, which is a hundred times slower
        rank = share * np.maximum(present - 1, 0)
        low, high = (
            np.take_along_axis(ranked, at.astype(int)[np.newaxis], axis=0)[0]
            for at in (np.floor(rank), np.ceil(rank))
        )
        rows = np.where(2 * present >= len(timelines), low + (high - low) * (rank % 1), np.nan)
        lines.append(end_to_end(times, rows))
    (_, behind), (times, middle), (_, ahead) = lines
    return TrainPath(times, middle, train.train, colour, band=(behind, ahead))
