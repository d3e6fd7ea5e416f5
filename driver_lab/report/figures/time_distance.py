"""The time-distance diagram, of any paths and boxes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MultipleLocator
from matplotlib.transforms import blended_transform_factory

from driver_lab.report.figures.style import (
    FAINT,
    INK,
    LIMIT,
    MUTED,
    WIDE,
    add_legend,
    label,
    new_figure,
    plot_style,
    text_width,
)
from rail_kit.arrays import Floats
from rail_kit.phrases import full_clock

_MOST_NAMES = 100  # of stations
_LINE_HEIGHT = 0.17  # inches that a station's name needs
_MARGINS = 1.2  # inches above and below the axes, at most
_CLOCK_STEPS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_LOOKS: dict[str, dict[str, Any]] = {
    "strong": {"linewidth": 2.0, "zorder": 3},
    "plain": {"linewidth": 1.1},
    "dashed": {"linewidth": 0.9, "linestyle": (0, (4, 2))},
    "faint": {"linewidth": 0.7, "alpha": 0.6, "zorder": 1.5},
}


class TrainPath(NamedTuple):
    """Seconds, and metres with NaN for a gap. Paths of one name share an entry in the legend.

    A "faint" one is background, and has no entry. `band` is the positions behind and ahead.
    """

    times: Floats
    positions: Floats
    name: str
    colour: str
    emphasis: Literal["strong", "plain", "dashed", "faint"] = "plain"
    band: tuple[Floats, Floats] | None = None


class Box(NamedTuple):
    """Track that is taken for a time: a blocking time, or a closure."""

    start_s: float
    end_s: float
    from_m: float
    to_m: float
    colour: str
    alpha: float = 0.3


@plot_style()
def draw_paths(
    stations: Sequence[tuple[str, float]],
    paths: Sequence[TrainPath],
    boxes: Sequence[Box] = (),
    *,
    planned: Sequence[tuple[float, float]] = (),
    window: tuple[float, float] | None = None,
    width: float = WIDE,
) -> Figure:
    """Time runs across, and `stations`, each (name, position), down the side.

    `planned` has the (time, position) of ticks for the timetable. `window` limits the time shown.
    On a network, `studies.corridor.Corridor` gives the stations and the paths' positions.
    """
    figure, axes = _frame(stations, width, 4.6 if boxes else 3.2)
    for path in paths:
        if path.band is not None:
            axes.fill_between(path.times, *path.band, color=path.colour, alpha=0.3, linewidth=0)
        name = "" if path.emphasis == "faint" else label(path.name, 18)
        axes.plot(
            path.times, path.positions, color=path.colour, label=name, **_LOOKS[path.emphasis]
        )
    _draw_boxes(axes, boxes)
    if planned:
        axes.plot(*np.array(planned).T, "|", color=LIMIT, markersize=6, label="planned")
    axes.margins(x=0.01)
    if window is not None:
        axes.set_xlim(window)
    return _finish(figure, axes)


def _draw_boxes(axes: Axes, boxes: Sequence[Box]) -> None:
    """Those of one look make one shape, which keeps a page small."""
    shapes = defaultdict(list)
    for start, end, near, far, colour, alpha in boxes:
        near, far = sorted((near, far))
        shapes[colour, alpha].append([(start, near), (end, near), (end, far), (start, far)])
    for (colour, alpha), corners in shapes.items():
        shape = Path.make_compound_path_from_polys(np.array(corners))
        axes.add_collection(PathCollection([shape], color=colour, alpha=alpha, linewidth=0))
    axes.autoscale_view(scaley=False)


def _frame(
    stations: Sequence[tuple[str, float]], width: float, least_height: float
) -> tuple[Figure, Axes]:
    """Stations down the side. Names that would collide move apart, each tied to its line."""
    stations = sorted(stations, key=lambda station: station[1])
    stations = stations[:: -(-len(stations) // _MOST_NAMES)][:-1] + stations[-1:]
    places = np.array([position for _, position in stations])
    height = max(least_height, 1.15 * _LINE_HEIGHT * len(stations))
    figure = new_figure(width, height + _MARGINS * (1 if width == WIDE else 1.4))
    axes = figure.subplots()
    margin = np.ptp(places) * 0.08 / height
    axes.set_ylim(places[-1] + margin, places[0] - margin)
    names = _spread(places, np.ptp(places) * _LINE_HEIGHT / height)
    axes.set_yticks(
        names, [label(name, 26 if width == WIDE else 14) for name, _ in stations], color=INK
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


def clock_axis(axes: Axes, width: float) -> None:
    """Times of day along the bottom, as many as fit a figure of this width."""
    start, end = axes.get_xlim()
    fitting = (step for step in _CLOCK_STEPS if (end - start) / step <= 1.2 * width - 1.5)
    step = next(fitting, 86_400 * (1 + (end - start) // (3 * 86_400)))
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock(time, step < 60)))
    axes.grid(axis="x")


def _finish(figure: Figure, axes: Axes) -> Figure:
    width = figure.get_figwidth()
    clock_axis(axes, width)
    longest = max((text_width(str(line.get_label())) for line in axes.get_lines()), default=0.0)
    add_legend(figure, axes, "outside upper right", max(int(width / (longest + 0.7)), 1))
    return figure


def clock(time: float, with_seconds: bool = False) -> str:
    """The time of day, whichever day it is."""
    text = full_clock(round(time) % 86_400)
    return text if with_seconds else text[:-3]
