"""Figures of a dispatching study: strategies, fleets, trains' paths and drivers' hours."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_lab.report.figures import style
from driver_lab.report.figures.time_distance import TrainPath, draw_paths
from driver_lab.studies.corridor import Corridor
from rail_ops.dispatching.result import Dispatch
from rail_sim.layout.lines import service_of

HOURS_DRAWN = 8
_HOUR = 3600.0


@style.plot_style()
def plot_dispatch(result: Dispatch, line: str) -> Figure:
    """Time against distance along a line, a colour to each train, in the first replication."""
    scenario, start = result.scenario, result.summary["start_s"]
    end = min(result.summary["end_s"], start + HOURS_DRAWN * _HOUR)
    known = {each.name: each for each in scenario.lines}
    if line not in known:
        raise InputError(f"there is no line {line!r}; choose from {', '.join(known)}")
    if not result.trajectories:
        raise InputError("this diagram needs trajectories: dispatch with `trajectories=1`")
    service = service_of(known[line], known[line].stations)
    corridor = Corridor(replace(scenario, trains=(service,), lines=()), line)
    colours = dict(zip(range(1, result.summary["fleet"] + 1), cycle(style.PALETTE)))
    shown = [
        (int(trip.train.partition("/")[0]), trip)
        for trip in result.trajectories
        if trip.replication == 0 and trip.points[0].time < end and corridor.meets(trip)
    ]
    paths = [
        TrainPath(*corridor.project(trip), f"Train {train}", colours[train])
        for train, trip in sorted(shown, key=lambda each: each[0])
    ]
    return draw_paths(corridor.stations, paths, window=(start, end))


@style.plot_style()
def draw_strategies(results: Sequence[Dispatch]) -> Figure:
    """A dot for each line, and a stroke for their mean."""
    figure = style.new_figure(style.WIDE, 1.2 + 0.35 * len(results))
    panels = figure.subplots(1, 3, sharey=True)
    colours = style.colours([line.name for line in results[0].scenario.lines])
    named = len(colours) <= len(style.PALETTE)
    rows = np.arange(len(results))
    for axes, measure in zip(panels, ("frequency", "regularity", "delay"), strict=True):
        means = [result.lines.groupby("line")[measure].mean() for result in results]
        for (line, colour), shift in zip(
            colours.items(), np.linspace(-0.2, 0.2, len(colours)), strict=True
        ):
            look = (
                {"color": colour, "label": style.label(line, 18)}
                if named
                else {"color": style.MUTED}
            )
            axes.plot([each[line] for each in means], rows + shift, "o", markersize=4, **look)
        overall = np.array([result.summary[measure] for result in results], dtype=float)
        axes.plot(overall, rows, "|", color=style.INK, markersize=16, mew=2, label="All lines")
        axes.axvline(1.0, color=style.MUTED, linewidth=0.6, linestyle="--")
        axes.set_title(measure.capitalize())
    panels[0].set_yticks(rows, [style.label(each.summary["strategy"], 20) for each in results])
    panels[0].set_ylim(len(results) - 0.5, -0.5)
    style.add_legend(figure, panels[0], "outside lower center", 5)
    return figure


@style.plot_style()
def draw_fleets(result: Dispatch) -> Figure:
    figure, fleets = style.new_figure(), result.fleets
    axes = figure.subplots()
    axes.plot(fleets["fleet"], fleets["frequency"], "o-", label="All lines")
    axes.plot(fleets["fleet"], fleets["weakest_frequency"], "o-", label="The weakest line")
    axes.axhline(result.summary["wanted_frequency"], color=style.LIMIT, lw=0.8, label="Wanted")
    axes.set(xlabel="Trains", ylabel="Frequency")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.add_legend(figure, axes, "outside upper right", 3)
    return figure


@style.plot_style()
def draw_hours(result: Dispatch) -> Figure:
    """A dot for each duty, with the three limits."""
    figure, duties = style.new_figure(1.5 * style.CARD, 3.4), result.drivers
    axes, rules = figure.subplots(), result.scenario.dispatching.drivers
    ended = duties["off_s"].notna()
    for own, name in ((duties[ended], "Signed off"), (duties[~ended], "Still on duty at the end")):
        hours = own[["duty_s", "longest_spell_s"]].to_numpy(float).T / _HOUR
        axes.plot(*hours, "o", markersize=4, alpha=0.7, label=name, rasterized=len(own) > 2000)
    _limits(axes, rules.planned_duty_s, rules.max_duty_s, rules.max_spell_s)
    axes.set(xlabel="Length of the duty (h)", ylabel="Longest time without a break (h)")
    axes.set(xlim=(0, None), ylim=(0, None))
    style.add_legend(figure, axes, "outside upper right", 3)
    return figure


def _limits(axes: Axes, planned: float, most: float, spell: float) -> None:
    axes.axvline(planned / _HOUR, color=style.MUTED, lw=0.8, linestyle="--", label="Planned duty")
    axes.axvline(most / _HOUR, color=style.LIMIT, lw=0.8, label="Maximum duty")
    axes.axhline(spell / _HOUR, color=style.LIMIT, lw=0.8, linestyle=":", label="Break due")
