"""A map of rides, their stops and the stations."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from pyproj import Proj

from driver_lab.report.figures.style import (
    INK,
    LIMIT,
    MUTED,
    PALETTE,
    label,
    plot_style,
    text_width,
)
from fitting.rides import Ride, Run
from rail_kit.arrays import Floats
from rail_sim.scenario.format import Scenario

_MOST_POINTS = 12_000  # of all rides together
_MOST_RIDES = 60
_MARGIN = 0.35  # inches
_LINE = 0.17  # inches, of text

_Box = tuple[float, float, float, float]


@plot_style()
def draw_map(
    rides: Sequence[Ride], runs: Sequence[Run], scenarios: Sequence[Scenario], width: float
) -> Figure:
    """North is up. The axes count in inches, so that it is known which names have room."""
    rides = rides[:: -(-len(rides) // _MOST_RIDES)]
    origin = rides[0].fixes.iloc[0]
    plane = Proj(proj="aeqd", lat_0=origin["latitude"], lon_0=origin["longitude"], ellps="WGS84")

    def metres(places: Sequence[tuple[float | None, float | None]] | Floats) -> Floats:
        latitude, longitude = np.reshape(np.array(places, dtype=float), (-1, 2)).T
        return np.column_stack(plane(longitude.tolist(), latitude.tolist()))

    tracks = [metres(_thinned(ride, _MOST_POINTS // len(rides))) for ride in rides]
    stations = {
        station.name: (station.latitude, station.longitude)
        for scenario in scenarios
        for station in scenario.line.stations
        if station.latitude is not None
    }
    waits = [(stop.latitude, stop.longitude) for run in runs for stop in run.unplanned_stops]
    everything = np.concatenate(tracks)
    low, high = everything.min(axis=0), everything.max(axis=0)
    room = np.array([0.72 * width, 5.2])
    scale = float((room / np.maximum(high - low, 100.0)).min())
    size = np.array([width, max((high - low)[1] * scale, 1.2) + 3 * _MARGIN])

    def inches(points: Floats) -> Floats:
        return np.asarray((points - (low + high) / 2) * scale + size / 2 + [0, _MARGIN / 2])

    figure = Figure(figsize=(size[0], size[1]))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    lines = [inches(track) for track in tracks]
    axes.add_collection(LineCollection(lines, colors=PALETTE[0], linewidths=0.9, alpha=0.5))
    axes.plot(*inches(metres(waits)).T, "x", color=LIMIT, markersize=4.5, zorder=3)
    places = inches(metres(list(stations.values())))
    axes.plot(*places.T, "o", color=INK, markerfacecolor="white", markersize=5, zorder=4)
    name_places(axes, dict(zip(stations, places, strict=True)), np.concatenate(lines), width)
    scale_bar(axes, scale)
    return figure


def _thinned(ride: Ride, most: int) -> Floats:
    rows = np.unique(np.linspace(0, len(ride.fixes) - 1, min(most, 400)).round().astype(int))
    return np.asarray(ride.fixes[["latitude", "longitude"]].to_numpy()[rows])


def name_places(
    axes: Axes,
    places: dict[str, Floats],
    track: Floats,
    width: float,
    rises: Sequence[float] = (0.0, 0.115, -0.115),
) -> None:
    """Each name goes where it hides least of the line, or is left out if others leave no room."""
    taken: list[_Box] = [(x - 0.03, y - 0.03, x + 0.03, y + 0.03) for x, y in places.values()]
    for name, (x, y) in places.items():
        text = label(name, 26)
        wide = 0.9 * text_width(text)
        corners = [(x + dx, y + dy - _LINE / 2) for dy in rises for dx in (0.08, -0.08 - wide)]
        boxes = [(left, low, left + wide, low + _LINE) for left, low in corners]
        free = [b for b in boxes if 0 < b[0] < width - wide and not any(_meet(b, t) for t in taken)]
        if free:
            box = min(free, key=lambda b: ((track > b[:2]) & (track < b[2:])).all(axis=1).sum())
            taken.append(box)
            edge, side = (box[0], "left") if box[0] > x else (box[2], "right")
            axes.text(edge, box[1] + _LINE / 2, text, fontsize=8, ha=side, va="center")


def _meet(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def scale_bar(axes: Axes, scale: float) -> None:
    lengths = [step * 10.0**power for power in range(7) for step in (1, 2, 5)]
    length = max(each for each in lengths if each * scale <= 1.2)
    axes.plot([0.1, 0.1 + length * scale], [0.15, 0.15], color=MUTED, linewidth=1.5)
    text = f"{length / 1000:g} km"
    axes.text(0.18 + length * scale, 0.15, text, color=MUTED, fontsize=8, va="center")
