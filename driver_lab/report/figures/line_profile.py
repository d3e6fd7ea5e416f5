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
from rail_sim.scenario.format import Line, Scenario

_MOST_POINTS = 8000  # of all runs together
_MOST_PER_SECTION = 8
_LEFT, _RIGHT, _BELOW, _BETWEEN = 0.62, 0.15, 0.48, 0.14  # inches
_NAME_ROOM = 0.16  # inches


@dataclass(frozen=True)
class Panel:
    """`draw` gets axes in kilometres, the scenario, and the runs over it. `height` is in inches."""

    unit: str
    height: float
    draw: Callable[[Axes, Scenario, Sequence[Run]], None]
    applies: Callable[[Scenario], bool] = lambda scenario: True


def _limits(axes: Axes, scenario: Scenario, runs: Sequence[Run]) -> None:
    line = scenario.line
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
    for habit in (each for each in scenario.habits if each.pace < 1):
        ends = np.linspace(habit.from_m, habit.to_m, 20) / 1000
        limits = np.take(values, np.searchsorted(edges[1:-1], ends, "right"))
        axes.plot(ends, habit.pace * limits, color=PALETTE[0], linewidth=2.2, zorder=4)
    axes.set_ylim(0, 1.15 * max(values))


def _gradients(axes: Axes, scenario: Scenario, runs: Sequence[Run]) -> None:
    values, edges = _steps(scenario.line.gradients, scenario.line)
    axes.stairs(values, edges, fill=True, color=PALETTE[2], alpha=0.6)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    steepest = 1.2 * max(1.0, *map(abs, values))
    axes.set_ylim(-steepest, steepest)


def _placed_checks(scenario: Scenario) -> list[tuple[float, float]]:
    return [
        (check.position_m / 1000, 100 * check.share)
        for check in scenario.checks
        if check.position_m is not None
    ]


def _checks(axes: Axes, scenario: Scenario, runs: Sequence[Run]) -> None:
    places, shares = zip(*_placed_checks(scenario), strict=True)
    axes.vlines(places, 0, shares, color=PALETTE[1], linewidth=1.2)
    axes.plot(places, shares, "o", color=PALETTE[1], markersize=4, clip_on=False)
    axes.set_ylim(0, max(1.2 * max(shares), 10))


def _eases(axes: Axes, scenario: Scenario, runs: Sequence[Run]) -> None:
    habits = [habit for habit in scenario.habits if habit.ease]
    for habit in habits:
        ends = habit.from_m / 1000, habit.to_m / 1000
        axes.fill_between(ends, 100 * habit.ease, color=PALETTE[0], alpha=0.6, linewidth=0)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    most = 120 * max(0.03, *(abs(habit.ease) for habit in habits))
    axes.set_ylim(-most, most)


PANELS = (
    Panel("km/h", 1.9, _limits),
    Panel("Rise (‰)", 0.9, _gradients, lambda each: bool(each.line.gradients)),
    Panel("Checks (%)", 0.8, _checks, lambda each: bool(_placed_checks(each))),
    Panel("Ease (%)", 0.8, _eases, lambda each: any(habit.ease for habit in each.habits)),
)


@plot_style()
def draw_line_profile(scenario: Scenario, runs: Sequence[Run], width: float) -> Figure:
    line, panels = scenario.line, [panel for panel in PANELS if panel.applies(scenario)]
    names = _names_with_room(line, width - _LEFT - _RIGHT)
    above = 0.15 + 0.9 * max(map(text_width, names.values()))
    height = above + sum(panel.height + _BETWEEN for panel in panels) - _BETWEEN + _BELOW
    figure, top = Figure(figsize=(width, height)), height - above
    for panel in panels:
        box = np.array([_LEFT, top - panel.height, width - _LEFT - _RIGHT, panel.height])
        axes = figure.add_axes(tuple(box / [width, height, width, height]), ylabel=panel.unit)
        for station in line.stations:
            axes.axvline(station.position_m / 1000, color=FAINT, linewidth=1, zorder=0)
        panel.draw(axes, scenario, _runs_over(line, runs))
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
