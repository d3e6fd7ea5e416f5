"""Writes a plan as the tables of a scenario."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from rail_kit import earth
from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.plan import End, Piece, Plan
from rail_sim.scenario.network import Network, Node, Track, TrackSignal

_TOLERANCE_M = 1.0  # of a track's shape; a long track may be off by more
_TOLERANCE = 2e-4
_SPEEDS_KMH = (5.0, 600.0)


def network_of(plan: Plan) -> Network:
    for piece in plan.pieces:
        if piece.start == piece.end:  # or a passage could not tell its two ends apart
            plan.cut(piece, [piece.length / 2])
    pieces = plan.pieces
    names = dict(zip(pieces, unique(piece.name for piece in pieces), strict=True))
    nodes = {name: _node(plan, name, ends, names) for name, ends in plan.nodes().items()}
    return Network(
        block_length_m=plan.block_length_m,
        tracks=tuple(_track(plan, piece, names[piece]) for piece in pieces),
        nodes={name: node for name, node in nodes.items() if node != Node()},
    )


def unique(names: Iterable[str]) -> list[str]:
    """A name that comes again gets a number."""
    wanted = list(names)
    taken, uses, given = set(wanted), Counter[str](), []
    for name in wanted:
        uses[name] += 1
        own = name
        while uses[name] > 1 and own in taken:
            own = f"{name} ({uses[name]})"
            uses[name] += own in taken
        taken.add(own)
        given.append(own)
    return given


def _track(plan: Plan, piece: Piece, name: str) -> Track:
    length = max(round(piece.length, 1), 0.1)
    signals = sorted({(min(max(round(at, 1), 0.0), length), up) for at, up, _ in piece.signals})
    limits = [(at, float(np.clip(kmh, *_SPEEDS_KMH))) for at, kmh in piece.limits]
    gradients = steps.tidy(piece.gradients, length, 2)
    guessed = piece.guessed | {"signals" for signal in piece.signals if signal.guessed}
    return Track(
        name=name,
        start=piece.start,
        end=piece.end,
        length_m=length,
        speed_limits=tuple(steps.tidy(limits, length, 0)),
        gradients=tuple(gradients) if any(value for _, value in gradients) else (),
        direction=piece.direction or "both",
        station=piece.station,
        platform=piece.platform,
        signals=tuple(
            TrackSignal(position_m=at, facing="up" if up else "down") for at, up in signals
        ),
        shape=_shape(piece) if plan.geographic else (),
        guessed=tuple(sorted(guessed)),
    )


def _shape(piece: Piece) -> tuple[tuple[float, float], ...]:
    corners = piece.course.corners(max(_TOLERANCE_M, _TOLERANCE * piece.length))
    return tuple(map(tuple, np.column_stack(earth.to_degrees(corners)).round(6).tolist()))


def _node(plan: Plan, name: str, ends: list[End], names: dict[Piece, str]) -> Node:
    pairs = list(combinations(ends, 2))
    joined = [(one, other) for one, other in pairs if other in plan.joined_to(one)]
    usual = joined == [(one, other) for one, other in pairs if one.upper != other.upper]
    return Node(
        passages=None if usual else tuple((names[a.piece], names[b.piece]) for a, b in joined),
        guessed=("passages",) * (name in plan.guessed_nodes),
        **_place(plan, ends),
    )


def _place(plan: Plan, ends: list[End]) -> dict[str, float]:
    point = next((end.point for end in ends if np.isfinite(end.point).all()), None)
    if point is None:
        return {}
    if not plan.geographic:
        return {"x": round(float(point[0]), 1), "y": round(float(point[1]), 1)}
    (latitude,), (longitude,) = np.round(earth.to_degrees(point[None]), 6).tolist()
    return {"latitude": latitude, "longitude": longitude}
