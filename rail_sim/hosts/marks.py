"""The fixed points along a train's path at which something happens."""

import math
from enum import IntEnum, auto
from typing import Final

from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain


class Kind(IntEnum):
    """In the order in which they are handled at one position."""

    GRADIENT = auto()
    LIMIT = auto()
    TAIL_PAST_SIGNAL = auto()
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


def marks_of(layout: Layout, train: PlannedTrain) -> list[Mark]:
    """By the position of the head, ending with one at infinity. They suit a whole series."""
    profile, length = train.way.profile, train.vehicle.length
    window = layout.rules.stop_window_m
    places = {
        Kind.GRADIENT: [start for start, _ in profile.gradients],
        Kind.LIMIT: [start for start, _ in profile.limits],
        Kind.TAIL_PAST_SIGNAL: [at + length + PAST for at in layout.signals],
        Kind.SIGNAL: [at + PAST for at in layout.signals],
        Kind.SIGN: [sign.position + PAST for sign in train.way.signs.all],
        Kind.SWITCH: [switch.position + PAST for switch in layout.switches],
        Kind.ADVICE_ENDS: [end for _, end, _ in layout.advice],
        Kind.ADVICE_BEGINS: [start for start, _, _ in layout.advice],
        Kind.CALL: [-math.inf]
        + [call.position + (window if call.stops else 0.0) + PAST for call in train.calls[1:]],
    }
    start = train.calls[0].position
    ahead = sorted(
        (position, kind, index)
        for kind, positions in places.items()
        for index, position in enumerate(positions)
        if position > start
    )
    return [Mark(*mark) for mark in ahead] + [Mark(math.inf, Kind.CALL, -1)]
