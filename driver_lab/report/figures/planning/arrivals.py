"""A late train's delay at its end against its delay at the start."""

import numpy as np
from matplotlib.figure import Figure

from driver_lab.report.figures.style import (
    MUTED,
    PALETTE,
    WIDE,
    add_legend,
    label,
    new_figure,
    plot_style,
)
from rail_ops.replanning.result import KINDS, Replanning

_COLOURS = dict(zip(KINDS, (MUTED, PALETTE[1], PALETTE[2], PALETTE[0]), strict=True))
_WIDTHS = dict(zip(KINDS, (6.0, 4.4, 2.8, 1.2), strict=True))  # so that equal curves all show


@plot_style()
def plot_arrivals(result: Replanning, *, width: float = WIDE) -> Figure:
    """A curve for each rule, with a dot at each of its tipping points."""
    facts, points = result.summary, result.tipping_points
    figure = new_figure(width, 4.0)
    axes = figure.subplots()
    for kind, pieces in result.curves.items():
        late = pieces[["late_from_s", "late_until_s"]].to_numpy().ravel() / 60
        times = pieces[["arrival_from_s", "arrival_until_s"]].to_numpy().ravel()
        delay, colour = (times - facts["due_s"]) / 60, _COLOURS[kind]
        thickness = _WIDTHS[kind] if len(result.curves) > 1 else 2.0
        axes.plot(late, delay, color=colour, linewidth=thickness, label=KINDS[kind].capitalize())
        tips = np.unique(points["late_s"][points["kind"] == kind].to_numpy(float)) / 60
        at = [np.interp(tip - 1e-6, late, delay) for tip in tips]
        axes.scatter(tips, at, (thickness + 6) ** 2, colour, edgecolors="white", zorder=3)
    axes.set_xlabel(f"Late at {label(facts['from'])} (min)")
    axes.set_ylabel(f"Late at {label(facts['to'])} (min)")
    axes.margins(x=0.01)
    axes.grid()
    add_legend(figure, axes, "outside upper right", 4 if width > 6 else 2)
    return figure
