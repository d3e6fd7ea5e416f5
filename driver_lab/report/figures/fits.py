"""Histograms and scatter plots, each with the fitted curve and the one that it replaces."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from driver_agent.model import Distribution
from driver_lab.report.figures.style import FAINT, MUTED, PALETTE, REAL, new_figure, plot_style
from fitting.distributions import DistributionFit, curves
from fitting.distributions.regressions import RegressionFit
from rail_kit.arrays import Floats

_MOST_POINTS = 400
_SEEN = "#a9b4c2"


@plot_style()
def draw_histogram(name: str, fit: DistributionFit) -> Figure:
    figure = new_figure(height=2.5)
    axes = figure.subplots()
    tails = np.array([0.005, 0.995])
    ends = np.concatenate([curves.quantiles(each, tails) for each in (fit.distribution, fit.prior)])
    count = int(np.clip(1.5 * np.sqrt(len(fit.values)), 6, 36))
    bins = np.linspace(min(fit.values.min(), ends[0]), max(fit.values.max(), ends[1]), count + 1)
    seen = fit.sample.is_seen
    stacks = [("measured", seen, _SEEN), ("placed within a bound", ~seen, FAINT)]
    names, parts, colours = zip(*(stack for stack in stacks if stack[1].any()), strict=True)
    values = [fit.values[part] for part in parts]
    axes.hist(
        values, bins.tolist(), histtype="stepfilled", stacked=True, color=colours, label=names
    )
    low, high = min(bins[0], ends.min()), max(bins[-1], ends.max())
    grid = np.linspace(low - 0.03 * (high - low), high + 0.03 * (high - low), 241)
    area = len(fit.values) * (bins[1] - bins[0])
    before = area * _density(fit.prior, grid)
    after = area * _density(fit.distribution, grid)
    top = max(axes.get_ylim()[1], after.max())
    middles = (grid[1:] + grid[:-1]) / 2
    axes.plot(middles, before, color=MUTED, linestyle="--", linewidth=1, label=fit.prior.origin)
    axes.plot(middles, after, color=PALETTE[0], linewidth=1.8, label="fitted")
    axes.set(title=name, xlabel=fit.distribution.unit, ylabel="values")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set_ylim(0.0, 1.2 * min(max(top, before.max()), 2.0 * top))
    cover = {"frameon": True, "framealpha": 1.0, "edgecolor": "none"}  # a tall prior passes behind
    axes.legend(
        loc="upper center", ncols=4, fontsize=7.5, columnspacing=1, handlelength=1.4, **cover
    )
    return figure


def _density(distribution: Distribution, grid: Floats) -> Floats:
    return np.diff(curves.cumulative(distribution, grid)) / np.diff(grid)


@plot_style()
def draw_regression(name: str, fit: RegressionFit) -> Figure:
    figure = new_figure(height=2.7)
    axes = figure.subplots()
    stride = -(-len(fit.x) // _MOST_POINTS)
    shown = "measured" if stride == 1 else f"measured (1 in {stride})"
    x, y = fit.x[::stride], fit.y[::stride]
    axes.plot(x, y, ".", color=REAL, markersize=4, alpha=0.5, markeredgewidth=0, label=shown)
    grid = np.linspace(0.95 * fit.x.min(), 1.05 * fit.x.max(), 40)
    before, after = ([curve(each) for each in grid] for curve in (fit.prior, fit.regression))
    axes.plot(grid, before, color=MUTED, linestyle="--", linewidth=1, label=fit.prior.origin)
    axes.plot(grid, after, color=PALETTE[0], linewidth=1.8, label="fitted")
    unit = fit.regression.x_unit
    axes.set(title=name, xlabel=f"{'DUE' if unit == 's' else 'speed'}, {unit}")
    axes.set_ylabel(f"distance to the stop, {fit.regression.unit}")
    axes.legend(loc="upper left", fontsize=7.5, handlelength=1.4)
    return figure
