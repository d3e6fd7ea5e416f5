"""The driving times of one section, as a violin for each of several samples."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from driver_lab.report.figures.style import (
    INK,
    LIMIT,
    REAL,
    colours,
    label,
    new_card,
    plot_style,
    text_width,
)
from driver_lab.studies.comparison.samples import PERCENTILES, bandwidth, kernels, thinned
from rail_kit.arrays import Floats

_LEAST_FOR_SHAPE = 10  # fewer rides show only as dots: a shape would be invented
_MOST_DOTS = 40
_HALF_HEIGHT = 0.4


@plot_style()
def draw_violins(
    simulated: Mapping[str, Floats], observed: Floats | None, planned: float
) -> Figure:
    """`planned` is NaN where no time is planned."""
    palette = colours(list(simulated))
    rows = [(name, times, palette[name]) for name, times in simulated.items()]
    if observed is not None:
        rows.insert(0, ("observed", observed, REAL))
    names = [_in_two_lines(name) for name, _, _ in rows]
    widest = max(text_width(line) for name in names for line in name.split("\n"))
    figure, axes = new_card(0.7 + 0.36 * max(len(rows), 2), 0.12 + widest)
    for row, (_, times, colour) in enumerate(rows):
        if len(times):
            _violin(axes, row, times, colour)
    if math.isfinite(planned):
        axes.axvline(planned, color=LIMIT, linewidth=1, linestyle=(0, (4, 2)))
    plan = f"; {planned:,.0f} planned (dashed)" if math.isfinite(planned) else ""
    axes.set_xlabel(f"Driving time in s{plan}", loc="right")
    left, right = axes.get_xlim()
    middle, half = (left + right) / 2, max((right - left) / 2, 5.0)
    axes.set(xlim=(middle - half, middle + half), ylim=(len(rows) - 0.45, -0.55))
    axes.set_yticks(range(len(rows)), names, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return figure


def _in_two_lines(name: str) -> str:
    """A variant of a sweep is named after its values, and a cut must not take one away."""
    parts = name.rsplit(", ", 1) if len(name) > 20 else [name]
    return "\n".join(label(part, 20) for part in parts)


def _violin(axes: Axes, row: int, times: Floats, colour: str) -> None:
    low, middle, high = np.quantile(times, list(PERCENTILES.values()))
    shaped = len(times) >= _LEAST_FOR_SHAPE and np.ptp(times) > 0.5
    if shaped:
        even = np.linspace(0, 1, 40)
        grid = np.union1d(times.min() + even * np.ptp(times), np.quantile(times, even))
        density = kernels(thinned(times), grid, bandwidth(times)).sum(axis=0)
        half = _HALF_HEIGHT * density / density.max()
        axes.fill_between(grid, row - half, row + half, color=colour, alpha=0.5, linewidth=0.6)
        axes.plot([low, high], [row, row], color=INK, linewidth=1.2, solid_capstyle="butt")
    if len(times) <= _MOST_DOTS and np.ptp(times) > 0:
        # Steps of the golden ratio keep equal times apart, and need no random numbers.
        offsets = ((np.arange(len(times)) * 0.618 + 0.5) % 1 - 0.5) * 0.44
        axes.plot(np.sort(times), row + offsets, "o", color=colour, markersize=3, markeredgewidth=0)
    tick = [row - 0.3, row + 0.3]
    axes.plot([middle, middle], tick, color=INK if shaped else colour, linewidth=1.8)
