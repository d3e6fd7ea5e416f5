"""The speed-distance diagram of one section."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from driver_lab.report.figures.style import (
    LIMIT,
    REAL,
    add_legend,
    colours,
    label,
    new_card,
    plot_style,
)
from driver_lab.studies.comparison.matching import Section
from driver_lab.studies.comparison.speeds import SpeedBand, real_speeds
from fitting.rides import Run

# Closer together near the stations, where the speed changes most in a metre.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
_MOST_REAL = 8


@plot_style()
def draw_speeds(
    section: Section,
    bands: Mapping[str, Mapping[Section, SpeedBand]],
    real_runs: Sequence[Run],
    *,
    legend: bool = False,
) -> Figure:
    """At least one driver must have a band on the section. Only the first one's is filled."""
    driven = {name: own[section] for name, own in bands.items() if section in own}
    limits = next(iter(driven.values())).limits
    length = limits[0].length_m
    kilometres = _SHARES * length / 1000
    figure, axes = new_card(3.0 if legend else 2.4, 0.58)
    real = [run for run in real_runs if (run.origin, run.destination) == section]
    palette = colours(list(bands))
    for rank, (name, band) in enumerate(driven.items()):
        low, middle, high = band.at(_SHARES)
        colour, layer = palette[name], 3 - rank / len(driven)
        if rank == 0:
            axes.fill_between(kilometres, low, high, color=colour, alpha=0.3, linewidth=0)
        elif not real and (high - low).max() > 0.1:
            axes.plot(kilometres, low, kilometres, high, color=colour, lw=0.7, linestyle=":")
        width = 1.1 if rank else 1.7
        axes.plot(kilometres, middle, color=colour, lw=width, zorder=layer, label=label(name, 22))
    _real_rides(axes, real, length)
    for rank, steps in enumerate(dict.fromkeys(each.steps for each in limits)):
        shares, speeds = np.transpose(steps)
        name = "" if rank else "limit"
        axes.step(shares * kilometres[-1], speeds, where="post", color=LIMIT, lw=0.9, label=name)
    axes.set(xlim=(0, kilometres[-1]), ylim=(0, None), xlabel="Distance (km)", ylabel="km/h")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 4, 5, 10]))
    axes.grid(axis="y")
    if legend:
        figure.set_layout_engine("constrained")
        add_legend(figure, axes, "outside lower center", 3)
    return figure


def _real_rides(axes: Axes, runs: Sequence[Run], length: float) -> None:
    """Of many, an even choice from the fastest to the slowest."""
    ranked = sorted(runs, key=lambda run: run.driving_time_s)
    chosen = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_REAL)).round().astype(int)
    for index in chosen:
        axes.plot(
            _SHARES * length / 1000,
            real_speeds(ranked[index], _SHARES),
            color=REAL,
            linewidth=0.55,
            alpha=0.65,
            zorder=4,
            label="" if index else "observed",
        )
