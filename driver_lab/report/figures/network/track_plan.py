"""Where each track and station lies in a picture."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pyproj import Proj
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import splu

from driver_lab.report.figures.network.schematic import schematic
from rail_kit.arrays import Floats
from rail_sim.network import Graph
from rail_sim.scenario.network import Network, Track


@dataclass(frozen=True)
class TrackPlan:
    """`tracks` has the points of each, upwards. If `geographic`, they are metres east and north."""

    tracks: dict[str, Floats]
    stations: dict[str, Floats]
    geographic: bool
    schematic: bool

    def bounds(self, names: Iterable[str] = ()) -> tuple[Floats, Floats]:
        """The corners around these tracks, or around all."""
        points = np.concatenate([self.tracks[name] for name in names or self.tracks])
        return points.min(axis=0), points.max(axis=0)

    def place(self, name: str) -> Floats:
        """Of a station, or else of a track."""
        return self.stations[name] if name in self.stations else _middle(self.tracks[name])


def track_plan(graph: Graph) -> TrackPlan:
    """By the nodes' coordinates if at least half have them, and otherwise a schematic."""
    network = graph.network
    names = list(dict.fromkeys(end for at in network.tracks for end in (at.start, at.end)))
    nodes = network.nodes.items()
    degrees = {name: (at.longitude, at.latitude) for name, at in nodes if at.latitude is not None}
    given = {name: (at.x, at.y) for name, at in nodes if at.x is not None}
    known, plane = degrees if len(degrees) >= len(given) else given, None
    drawn = 2 * len(known) < len(names) or len(set(known.values())) < 2
    if drawn:
        tracks = schematic(graph)
    else:
        points = np.array(list(known.values()), dtype=float)
        if known is degrees:
            longitude, latitude = points[np.argsort(points[:, 0])[len(points) // 2]]
            plane = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")
            points = np.column_stack(plane(*points.T))
        places = _all_nodes(network, names, dict(zip(known, points, strict=True)))
        tracks = _between(network, places, plane)
    middles = defaultdict(list)
    for track in network.tracks:
        if track.station is not None:
            middles[track.station].append(_middle(tracks[track.name]))
    stations = {name: np.mean(own, axis=0) for name, own in middles.items()}
    return TrackPlan(tracks, stations, plane is not None, drawn)


def _all_nodes(network: Network, names: list[str], known: dict[str, Floats]) -> dict[str, Floats]:
    """A node without coordinates hangs between its neighbours, nearest those on short tracks."""
    if len(known) == len(names):
        return known
    number = {name: index for index, name in enumerate(names)}
    ends = np.array([(number[at.start], number[at.end]) for at in network.tracks]).T
    pulls = coo_array(([1 / at.length_m for at in network.tracks], tuple(ends)), (len(names),) * 2)
    centre = np.mean(list(known.values()), axis=0)
    pinned = np.array([1e3 if name in known else 1e-12 for name in names])
    wanted = np.array([known.get(name, centre) for name in names]) * pinned[:, np.newaxis]
    found = splu((laplacian(pulls + pulls.T) + diags_array(pinned)).tocsc()).solve(wanted)
    return dict(zip(names, found, strict=True)) | known


def _between(network: Network, nodes: dict[str, Floats], plane: Proj | None) -> dict[str, Floats]:
    """Tracks between the same two nodes bow apart, unless they have shapes of their own."""
    extent = float(np.ptp(list(nodes.values()), axis=0).max())
    tracks = {}
    straight: dict[frozenset[str], list[Track]] = defaultdict(list)
    for track in network.tracks:
        start, end = nodes[track.start], nodes[track.end]
        if track.shape and plane is not None:
            latitudes, longitudes = zip(*track.shape, strict=True)
            between = np.column_stack(plane(list(longitudes), list(latitudes)))
            tracks[track.name] = np.vstack([start, between, end])
            continue
        beside = straight[frozenset((track.start, track.end))]
        tracks[track.name] = np.array([start, end])
        if beside and (length := float(np.hypot(*(end - start)))):
            step = (end - start) * (1 if track.start == beside[0].start else -1)
            rank = (len(beside) + 1) // 2 * (1 if len(beside) % 2 else -1)
            gap = 5.0 if plane else min(0.15 * length, 0.015 * extent)
            aside = np.array([step[1], -step[0]]) * rank * gap / length
            bends = [start + share * (end - start) + aside for share in (0.2, 0.8)]
            tracks[track.name] = np.array([start, *bends, end])
        beside.append(track)
    return tracks


def distances(points: Floats) -> Floats:
    """From the first point to each, along the line."""
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def _middle(points: Floats) -> Floats:
    along = distances(points)
    return np.array([np.interp(along[-1] / 2, along, values) for values in points.T])
