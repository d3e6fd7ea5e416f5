"""Which train is at which platform of a station, and when."""

import re

import pandas as pd
from matplotlib.figure import Figure

from driver_lab.report.figures.network.lateness import COLOURS, grade
from driver_lab.report.figures.style import INK, label, new_figure, plot_style, text_width
from driver_lab.report.figures.time_distance import clock_axis

_MOST_PLATFORMS = 30
_ROW = 0.27  # inches


@plot_style()
def draw_platforms(visits: pd.DataFrame, window: tuple[float, float], width: float) -> Figure:
    """A bar per visit, coloured by how late the train comes in, and named where there is room."""
    start, end = window
    shown = visits[(visits["clears_s"] > start) & (visits["enters_s"] < end)]
    platforms = sorted(shown["platform"].value_counts().index[:_MOST_PLATFORMS], key=_by_number)
    names = [label(platform, 12) for platform in platforms]
    figure = new_figure(width, _ROW * len(platforms) + 0.5)
    axes = figure.subplots()
    per_inch = (end - start) / (width - 0.5 - max(map(text_width, names)))
    for row, platform in enumerate(platforms):
        own = shown[shown["platform"] == platform]
        enters, clears = (own[key].clip(start, end).tolist() for key in ("enters_s", "clears_s"))
        grades = [grade(late) for late in own["late_s"]]
        bars = [(first, last - first) for first, last in zip(enters, clears, strict=True)]
        colours = [COLOURS[each] for each in grades]
        axes.broken_barh(bars, (row - 0.36, 0.72), facecolors=colours, edgecolor="white", lw=0.3)
        following = [*enters[1:], end]
        for train, first, last, free, rank in zip(
            own["train"], enters, clears, following, grades, strict=True
        ):
            text = label(train, 16)
            needs = (0.8 * text_width(text) + 0.05) * per_inch
            inside = needs < min(last, free) - first
            if inside or needs < free - last:
                left = (first if inside else last) + 0.03 * per_inch
                colour = "white" if inside and rank > 2 else INK
                axes.text(left, row, text, fontsize=7, va="center", color=colour, in_layout=False)
    axes.set(xlim=window, ylim=(len(platforms) - 0.5, -0.5))
    axes.set_yticks(range(len(platforms)), names, color=INK)
    axes.tick_params(axis="y", length=0)
    clock_axis(axes, width)
    return figure


def _by_number(name: str) -> list[str]:
    """Platform 2 comes before platform 10."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
