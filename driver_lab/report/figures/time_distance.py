"""Time against distance: the trains' paths, and their blocking-time stairways."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator
from matplotlib.transforms import blended_transform_factory

from driver_agent.errors import InputError
from driver_lab.report.figures.style import (
    FAINT,
    INK,
    LIMIT,
    MUTED,
    WIDE,
    add_legend,
    colours,
    label,
    new_figure,
    plot_style,
    text_width,
)
from driver_lab.studies.comparison.samples import PERCENTILES
from rail_kit.arrays import Floats
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Station, on_a_line
from rail_sim.timeline import Timeline

_MOST_TRAINS = 8
_MOST_NAMES = 100  # of stations
_LINE_HEIGHT = 0.17  # inches that a station's name needs
_MARGINS = 1.2  # inches above and below the axes, at most
_CLOCK_STEPS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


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


@plot_style()
def draw_time_distance(
    simulation: Simulation, trains: Sequence[str], width: float = WIDE
) -> Figure:
    figure, axes = _frame(simulation, width, 3.2)
    places = {station.name: station.position_m for station in _stations(simulation)}
    planned = []
    for train, colour in colours(trains).items():
        timelines = _timelines(simulation, train)
        _path(axes, timelines, colour, train, band=True)
        activities = timelines[0].trajectory.activities
        planned += [
            (at.planned_time, places[at.station])
            for at in activities
            if at.planned_time is not None
        ]
    if len(planned) > len(trains):  # a first departure alone is no timetable
        times, positions = np.array(planned).T
        axes.plot(times, positions, "|", color=LIMIT, markersize=6, label="planned")
    return _finish(figure, axes)


@plot_style()
def draw_stairway(
    simulation: Simulation, blocks: pd.DataFrame, trains: Sequence[str], width: float = WIDE
) -> Figure:
    """Dark from the median start to the median end; pale from the earliest 5% to the latest 5%."""
    figure, axes = _frame(simulation, width, 4.6)
    for train, colour in colours(trains).items():
        _path(axes, _timelines(simulation, train), colour, train, band=False)
        own = blocks[blocks["train"] == train].groupby(["from_m", "to_m"])
        for tail, alpha in ((PERCENTILES["p5"], 0.2), (0.5, 0.4)):
            starts, ends = own["start_s"].quantile(tail), own["end_s"].quantile(1 - tail)
            boxes = [
                [(start, near), (end, near), (end, far), (start, far)]
                for (near, far), start, end in zip(starts.index, starts, ends, strict=True)
            ]
            axes.add_collection(PolyCollection(boxes, color=colour, alpha=alpha, linewidth=0))
    axes.autoscale_view(scaley=False)
    return _finish(figure, axes)


def _stations(simulation: Simulation) -> tuple[Station, ...]:
    return on_a_line(simulation.scenario, "this diagram").line.stations


def _timelines(simulation: Simulation, train: str) -> list[Timeline]:
    timelines = [Timeline(at) for at in simulation.trajectories if at.train == train and at.points]
    if not timelines:
        raise InputError(f"no trajectory of a train {train!r} was kept")
    return timelines


def _path(
    axes: Axes, timelines: Sequence[Timeline], colour: str, train: str, *, band: bool
) -> None:
    first, last = (
        min(each.times[0] for each in timelines),
        max(each.times[-1] for each in timelines),
    )
    times = np.linspace(first, last, min(200 + 10 * len(timelines[0].trajectory.activities), 800))
    positions = [timeline.position_at(times) for timeline in timelines]
    behind, middle, ahead = np.quantile(positions, list(PERCENTILES.values()), axis=0)
    if band:
        axes.fill_between(times, behind, ahead, color=colour, alpha=0.3, linewidth=0)
    axes.plot(times, middle, color=colour, linewidth=1.1, label=label(train, 18))


def _frame(simulation: Simulation, width: float, least_height: float) -> tuple[Figure, Axes]:
    """Stations down the side. Names that would collide move apart, each tied to its line."""
    stations = sorted(_stations(simulation), key=lambda station: station.position_m)
    stations = stations[:: -(-len(stations) // _MOST_NAMES)][:-1] + stations[-1:]
    places = np.array([station.position_m for station in stations])
    height = max(least_height, 1.15 * _LINE_HEIGHT * len(stations))
    figure = new_figure(width, height + _MARGINS * (1 if width == WIDE else 1.4))
    axes = figure.subplots()
    margin = np.ptp(places) * 0.08 / height
    axes.set_ylim(places[-1] + margin, places[0] - margin)
    names = _spread(places, np.ptp(places) * _LINE_HEIGHT / height)
    axes.set_yticks(
        names, [label(station.name, 26 if width == WIDE else 14) for station in stations], color=INK
    )
    axes.tick_params(axis="y", length=0, pad=14)
    across = blended_transform_factory(axes.transAxes, axes.transData)
    rules = [[(0, place), (1, place)] for place in places]
    ties = [[(-0.14 / width, name), (0, place)] for name, place in zip(names, places, strict=True)]
    for lines, colour in ((rules, FAINT), (ties, MUTED)):
        drawn = LineCollection(lines, transform=across, colors=colour, linewidths=0.6, zorder=0)
        drawn.set(clip_on=False, in_layout=False)
        axes.add_collection(drawn, autolim=False)
    scale = axes.secondary_yaxis(
        "right", functions=(partial(np.multiply, 1e-3), partial(np.multiply, 1e3))
    )
    scale.set_ylabel("km")
    return figure, axes


def _spread(places: Floats, gap: float) -> Floats:
    """At least `gap` apart and within the same ends: midway between pushing down and pushing up."""
    steps = gap * np.arange(len(places))
    slack = places - steps
    down, up = np.maximum.accumulate(slack), np.minimum.accumulate(slack[::-1])[::-1]
    return np.asarray(np.clip((down + up) / 2, slack[0], slack[-1]) + steps)


def _finish(figure: Figure, axes: Axes) -> Figure:
    axes.margins(x=0.01)
    start, end = axes.get_xlim()
    width = figure.get_figwidth()
    fitting = (step for step in _CLOCK_STEPS if (end - start) / step <= 1.2 * width - 1.5)
    step = next(fitting, 86_400 * (1 + (end - start) // (3 * 86_400)))
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _clock(time, step < 60)))
    axes.grid(axis="x")
    longest = max(text_width(str(line.get_label())) for line in axes.get_lines())
    add_legend(figure, axes, "outside upper right", max(int(width / (longest + 0.7)), 1))
    return figure


def _clock(time: float, with_seconds: bool) -> str:
    minutes, seconds = divmod(round(time) % 86_400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * with_seconds
