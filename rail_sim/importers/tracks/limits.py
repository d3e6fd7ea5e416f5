"""Gives a speed limit to track for which the source has none."""

import math
from statistics import median_low

from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.plan import End, Piece, Plan, kilometres

_REACH = 4  # pieces over which a known limit carries on


def guess_limits(plan: Plan) -> None:
    unknown = [piece for piece in plan.pieces if any(math.isnan(kmh) for _, kmh in piece.limits)]
    for piece in unknown:
        piece.limits = steps.filled(piece.limits, math.nan)
        piece.guess("speed_limits")
    for _ in range(_REACH):
        found = [(piece, _beside(plan, piece)) for piece in unknown if piece.running]
        for piece, kmh in found:
            piece.limits = steps.filled(piece.limits, kmh)
    for piece in unknown:
        piece.limits = steps.filled(piece.limits, piece.usual_kmh)
    if unknown:
        plan.guesses.append(
            f"Speed limits are missing on all or part of {kilometres(unknown)} of track. "
            "They follow the track next to it, or else what is usual for its kind."
        )


def _beside(plan: Plan, piece: Piece) -> float:
    """The limit of the adjoining track of its kind."""
    ends = [other for end in piece.ends for other in plan.joined_to(end)]
    known = [_at(end) for end in ends if end.piece.usual_kmh == piece.usual_kmh]
    return median_low([kmh for kmh in known if not math.isnan(kmh)] or [math.nan])


def _at(end: End) -> float:
    return end.piece.limits[-end.upper][1]
