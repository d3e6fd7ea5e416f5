"""Finds the track near a place."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from rail_kit.arrays import Floats
from rail_sim.importers.tracks.course import unit
from rail_sim.importers.tracks.plan import Piece

SPACING_M = 20.0


class Nearby:
    """Points at short intervals along some pieces, each with its `owner` and its heading."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        points, headings = [np.empty((0, 3))], [np.empty((0, 3))]
        for piece in pieces:
            ends = piece.course.at(np.linspace(0, piece.length, int(piece.length / SPACING_M) + 2))
            points.append((ends[1:] + ends[:-1]) / 2)
            headings.append(unit(np.diff(ends, axis=0)))
        self.owners = np.repeat(np.arange(len(pieces)), [len(each) for each in points[1:]])
        self.points, self.headings = np.concatenate(points), np.concatenate(headings)
        self.tree = KDTree(self.points)

    def around(self, point: Floats, radius: float) -> list[tuple[Piece, float, float]]:
        """Each piece within reach, with its position nearest to the point and the distance."""
        found = []
        for owner in np.unique(self.owners[self.tree.query_ball_point(point, radius + SPACING_M)]):
            positions, distances = self.pieces[owner].course.nearest(point)
            best = distances.argmin()
            if distances[best] <= radius:
                found.append((self.pieces[owner], float(positions[best]), float(distances[best])))
        return found
