"""What a scenario says along its line, in panels over one axis of distance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from driver_agent.railway import KMH
from driver_lab.report.figures.style import (
    FAINT,
    LIMIT,
    MUTED,
    PALETTE,
    REAL,
    label,
    plot_style,
    text_width,
)
from fitting.rides import Run
from rail_sim.scenario.format import Line

_MOST_POINTS = 8000  # of all runs together
_MOST_PER_SECTION = 8
_LEFT, _RIGHT, _BELOW, _BETWEEN = 0.62, 0.15, 0.48, 0.14  # inches
_NAME_ROOM = 0.16  # inches


@dataclass(frozen=True)
class Panel:
    """`draw` gets axes in kilometres, the line, and the runs over it. `height` is in inches."""

    unit: str
    height: float
    draw: Callable[[Axes, Line, Sequence[Run]], None]
    applies: Callable[[Line], bool] = lambda line: True


def _limits(axes: Axes, line: Line, runs: Sequence[Run]) -> None:
    position = {station.name: station.position_m for station in line.stations}
    traces = []
    for run in runs:
        start, end = position[run.origin], position[run.destination]
        count = max(round(_MOST_POINTS / len(runs)), 12)
        shares = (1 - np.cos(np.linspace(0, np.pi, min(count, 80)))) / 2
        speed = np.interp(shares * run.length_m, run.fixes["distance_m"], run.fixes["speed_ms"])
        traces.append(np.column_stack([(start + shares * (end - start)) / 1000, speed / KMH]))
    axes.add_collection(LineCollection(traces, colors=REAL, linewidths=0.5, alpha=0.45))
    values, edges = _steps(line.speed_limits, line)
    axes.stairs(values, edges, baseline=None, color=LIMIT, linewidth=1.4, zorder=3)
    axes.set_ylim(0, 1.15 * max(values))


def _gradients(axes: Axes, line: Line, runs: Sequence[Run]) -> None:
    values, edges = _steps(line.gradients, line)
    axes.stairs(values, edges, fill=True, color=PALETTE[2], alpha=0.6)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    steepest = 1.2 * max(1.0, *map(abs, values))
    axes.set_ylim(-steepest, steepest)


PANELS = (
    Panel("km/h", 1.9, _limits),
    Panel("Rise (‰)", 0.9, _gradients, lambda line: bool(line.gradients)),
)


@plot_style()
def draw_line_profile(line: Line, runs: Sequence[Run], width: float) -> Figure:
    panels = [panel for panel in PANELS if panel.applies(line)]
    names = _names_with_room(line, width - _LEFT - _RIGHT)
    above = 0.15 + 0.9 * max(map(text_width, names.values()))
    height = above + sum(panel.height + _BETWEEN for panel in panels) - _BETWEEN + _BELOW
    figure, top = Figure(figsize=(width, height)), height - above
    for panel in panels:
        box = np.array([_LEFT, top - panel.height, width - _LEFT - _RIGHT, panel.height])
        axes = figure.add_axes(tuple(box / [width, height, width, height]), ylabel=panel.unit)
        for station in line.stations:
            axes.axvline(station.position_m / 1000, color=FAINT, linewidth=1, zorder=0)
        panel.draw(axes, line, _runs_over(line, runs))
        axes.set_xlim(0, line.length_m / 1000)
        axes.xaxis.set_major_locator(MaxNLocator(round(width), steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(round(3 * panel.height), steps=[1, 2, 4, 5, 10]))
        axes.tick_params(labelbottom=panel is panels[-1])
        top -= panel.height + _BETWEEN
    figure.axes[-1].set_xlabel("Distance (km)")
    first = figure.axes[0]
    for at, name in names.items():
        along = first.get_xaxis_transform()
        first.text(at, 1.03, name, transform=along, rotation=90, ha="center", fontsize=8)
    return figure


def _steps(steps: Sequence[tuple[float, float]], line: Line) -> tuple[list[float], list[float]]:
    within = [(at, value) for at, value in steps if at < line.length_m] or [(0.0, 0.0)]
    return [value for _, value in within], [*(at / 1000 for at, _ in within), line.length_m / 1000]


def _names_with_room(line: Line, width: float) -> dict[float, str]:
    names, last = {}, -np.inf
    for station in line.stations:
        if (station.position_m - last) / line.length_m * width >= _NAME_ROOM:
            names[station.position_m / 1000], last = label(station.name, 22), station.position_m
    return names


def _runs_over(line: Line, runs: Sequence[Run]) -> list[Run]:
    """In the line's direction, and only a few of each section."""
    order = {station.name: index for index, station in enumerate(line.stations)}
    sections: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        if run.origin in order and order[run.origin] < order.get(run.destination, -1):
            sections.setdefault((run.origin, run.destination), []).append(run)
    return [run for own in sections.values() for run in own[:_MOST_PER_SECTION]]
