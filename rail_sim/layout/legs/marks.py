"""The fixed points along a leg at which something happens."""

import math
from enum import IntEnum, auto
from typing import Final

from rail_sim.layout.way import Way


class Kind(IntEnum):
    """In the order in which they are handled at one position."""

    GRADIENT = auto()
    LIMIT = auto()
    TAIL_CLEARS_ZONE = auto()
    SIGNAL_IN_VIEW = auto()
    SIGNAL = auto()
    SIGN = auto()
    SWITCH = auto()
    ADVICE_ENDS = auto()
    ADVICE_BEGINS = auto()
    CALL = auto()  # a timing point, or the far end of a stopping window


PAST: Final = 1e-6  # a head that rests exactly at a point has not passed it


class Mark:
    """`index` says which signal, sign, call and so on."""

    def __init__(self, position: float, kind: Kind, index: int) -> None:
        self.position = position
        self.kind = kind
        self.index = index


def marks_along(
    way: Way,
    zone_ends: list[float],
    asked: list[int],
    advice: list[tuple[float, float, float]],
    calls: list[tuple[float, bool]],
) -> list[Mark]:
    """By the position of the head, ending with one at infinity.

    `asked` has the signals whose routes must be asked for, and `calls` whether each is a stop.
    """
    profile, length, window = way.profile, way.vehicle.length, way.rules.stop_window_m
    places = {
        Kind.GRADIENT: [start for start, _ in profile.gradients],
        Kind.LIMIT: [start for start, _ in profile.limits],
        Kind.TAIL_CLEARS_ZONE: [at + length + PAST for at in zone_ends],
        Kind.SIGNAL: [at + PAST for at in way.signals],
        Kind.SIGN: [sign.position + PAST for sign in way.signs.all],
        Kind.SWITCH: [at + PAST for at in way.route.switches],
        Kind.ADVICE_ENDS: [end for _, end, _ in advice],
        Kind.ADVICE_BEGINS: [start for start, _, _ in advice],
        Kind.CALL: [-math.inf] + [at + (window if stops else 0.0) + PAST for at, stops in calls],
    }
    marks = [
        (position, kind, index)
        for kind, positions in places.items()
        for index, position in enumerate(positions)
        if abs(position) < math.inf
    ]
    for signal in {way.signalling.first_warning(red) for red in asked} - {-1}:
        marks.append((way.signalling.in_view_from(signal), Kind.SIGNAL_IN_VIEW, signal))
    return [Mark(*mark) for mark in sorted(marks)] + [Mark(math.inf, Kind.CALL, -1)]
