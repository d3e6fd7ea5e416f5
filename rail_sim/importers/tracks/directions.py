"""Tells which way trains run on double track, where the source does not."""

import numpy as np

from rail_kit.arrays import Floats
from rail_sim.importers.tracks.course import unit
from rail_sim.importers.tracks.nearby import SPACING_M, Nearby
from rail_sim.importers.tracks.plan import Piece, Plan, kilometres

_SHORTEST_M = 800.0  # what is shorter may be a track in a station
_APART_M = (2.0, 12.0)  # of the two tracks of one line
_PARALLEL = 0.98  # a cosine
_MOST_OF_IT = 0.7


def guess_directions(plan: Plan) -> None:
    """Trains keep to the side that they keep to elsewhere in the plan, and else to the right."""
    nearby = Nearby([piece for piece in plan.pieces if piece.running])
    sides = {
        piece: side
        for piece, side in zip(nearby.pieces, _sides(nearby), strict=True)
        if piece.length >= _SHORTEST_M and abs(side) >= _MOST_OF_IT
    }
    keep_right = sum(side * _runs_up(piece) for piece, side in sides.items()) >= 0
    unknown = [piece for piece in sides if piece.direction is None]
    for piece in unknown:
        piece.direction = "up" if (sides[piece] > 0) == keep_right else "down"
        piece.guess("direction")
    if unknown:
        plan.guesses.append(
            f"{kilometres(unknown)} of track lies beside one other, and is taken for double track "
            f"on which trains keep {'right' if keep_right else 'left'}."
        )


def _runs_up(piece: Piece) -> int:
    """1 or -1, by its direction or else by its signals; 0 if neither tells."""
    if piece.direction:
        return piece.allows(True) - piece.allows(False)
    return int(np.sign(sum(1 if signal.up else -1 for signal in piece.signals)))


def _sides(nearby: Nearby) -> Floats:
    """The share of each piece with track on its left, less that with track on its right."""
    pairs = nearby.tree.query_pairs(np.hypot(_APART_M[1], SPACING_M / 2), output_type="ndarray")
    own, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    points, headings = nearby.points, nearby.headings
    leftwards = np.cross(unit(points), headings)
    offsets = ((points[other] - points[own]) * leftwards[own]).sum(1)
    beside = abs((headings[own] * headings[other]).sum(1)) > _PARALLEL
    beside &= (_APART_M[0] < abs(offsets)) & (abs(offsets) < _APART_M[1])
    left, right = (
        np.bincount(own[beside & side], minlength=len(points)) > 0
        for side in (offsets > 0, offsets < 0)
    )
    return np.asarray(np.bincount(nearby.owners, 1.0 * left - right) / np.bincount(nearby.owners))
