"""A network's tracks, coloured by how late trains are on them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from driver_lab.report.figures.network.lateness import COLOURS, UNUSED, grade
from driver_lab.report.figures.network.track_plan import TrackPlan, distances
from driver_lab.report.figures.route_map import name_places, scale_bar
from driver_lab.report.figures.style import INK, plot_style
from driver_lab.report.figures.thinning import needed
from rail_kit.arrays import Floats

_MARGIN = 0.4  # inches
_GRAIN = 0.004  # inches: what is finer does not show
_MOST_RINGS = 12
_RING = 0.36  # inches across the largest
_STATIONS_PER_INCH = 4  # of the width


@plot_style()
def draw_delay_map(
    plan: TrackPlan,
    late_s: Mapping[str, float],
    waits_s: Mapping[str, float],
    stations: Sequence[str],
    width: float,
) -> Figure:
    """`late_s` is by track. Rings show `waits_s`, by place. The first `stations` get a name.

    A map shows the part of the network that trains use, and a schematic all of it.
    """
    low, high = plan.bounds(() if plan.schematic else late_s)
    room = np.array([width - 2 * _MARGIN, 7.0])
    scale = np.full(2, (room / np.maximum(high - low, 1e-9)).min())
    if plan.schematic:  # its rows stay apart on a phone
        scale[1] = min(0.008, room[1] / max(high[1] - low[1], 1e-9))
    size = np.array([width, (high - low)[1] * scale[1] + 3 * _MARGIN])

    def inches(points: Floats) -> Floats:
        return np.asarray((points - (low + high) / 2) * scale + size / 2)

    figure = Figure(figsize=(size[0], size[1]))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    graded = defaultdict(list)
    for name, points in plan.tracks.items():
        graded[grade(late_s[name]) if name in late_s else -1].append(inches(points))
    thick = 2.6 if len(plan.tracks) < 300 else 1.6
    for rank, lines in sorted(graded.items()):
        colour, line = (UNUSED, thick / 2) if rank < 0 else (COLOURS[rank], thick)
        axes.add_artist(PathPatch(_as_one(lines), fill=False, ec=colour, lw=line, capstyle="round"))
    _draw_rings(axes, [(lost, inches(plan.place(place))) for place, lost in waits_s.items()])
    places = [(name, inches(plan.stations[name])) for name in stations]
    inside = [(name, at) for name, at in places if (abs(at - size / 2) < size / 2 - 0.35).all()]
    named = dict(inside[: int(_STATIONS_PER_INCH * width)])
    dots = np.reshape(list(named.values()), (-1, 2))
    axes.plot(*dots.T, "o", color=INK, markerfacecolor="white", markersize=4, zorder=4)
    used = [line for rank, lines in graded.items() if rank >= 0 or not late_s for line in lines]
    name_places(axes, named, _dotted(used), width, rises=(0.0, 0.12, -0.12, 0.26, -0.26))
    if plan.geographic:
        scale_bar(axes, scale[0])
    return figure


def _draw_rings(axes: Axes, waits: Sequence[tuple[float, Floats]]) -> None:
    """Places too close to tell apart count as one. The area is in proportion to the time."""
    totals: list[float] = []
    centres: list[Floats] = []
    for lost, place in sorted(waits, key=lambda each: -each[0]):
        near = [at for at, centre in enumerate(centres) if np.hypot(*(centre - place)) < _RING]
        if near:
            totals[near[0]] += lost
        elif len(centres) < _MOST_RINGS:
            totals.append(lost)
            centres.append(place)
    for total, centre in zip(totals, centres, strict=True):
        if (points := 72 * _RING * np.sqrt(total / max(totals))) > 6:
            axes.plot(*centre, "o", ms=points, mec=INK, mfc="#1c243018", mew=0.7, zorder=3)


def _as_one(lines: Sequence[Floats]) -> Path:
    """Without the bends, and the tracks beside one another, that are too fine to see."""
    shapes = {}
    for line in lines:
        points = line[needed(distances(line), line, _GRAIN)]
        shapes[np.round(points / (2 * _GRAIN)).astype(int).tobytes()] = Path(points)
    return Path.make_compound_path(*shapes.values())


def _dotted(lines: Sequence[Floats]) -> Floats:
    """Points all along the lines, for names to keep off."""
    dots = []
    for line in lines:
        along = distances(line)
        at = np.arange(0.0, along[-1] + 0.01, 0.04)
        dots.append(np.column_stack([np.interp(at, along, values) for values in line.T]))
    return np.unique(np.concatenate(dots).round(2), axis=0)
