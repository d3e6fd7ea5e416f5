"""How far a new train must keep from the others: a flat time, the norms, or blocking times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from rail_ops.capacity.uses import Book, Booking, Use

Relation = Literal["follow-up", "same direction", "opposite"]
Norms = Mapping[tuple[str, str, str], int]
"""The least seconds, by relation, the first train's activity and the second's."""

ACTIVITIES = "ADKV"
FLAT = 180  # s, also on every free track
_ROUTE_TIME = 1200  # s by which a route's blocking times may lie from its activity

# Minutes from van den Berg's Table 3.1. Where it has none, 1 is assumed.
_MINUTES = {
    "follow-up": ((3, 2, 3, 1), (3, 3, 3, 2), (4, 4, 4, 3), (4, 4, 4, 3)),
    "same direction": ((3, 2, 3, 1), (3, 3, 3, 2), (3, 3, 3, 2), (4, 3, 3, 2)),
    "opposite": ((3, 2, 1, 1), (4, 3, 4, 1), (6, 5, 6, 1), (6, 5, 6, 2)),
}
NORMS: Norms = {
    (relation, first, second): 60 * minutes
    for relation, rows in _MINUTES.items()
    for first, row in zip(ACTIVITIES, rows, strict=True)
    for second, minutes in zip(ACTIVITIES, row, strict=True)
}
FLAT_NORMS: Norms = dict.fromkeys(NORMS, FLAT)


Bar = tuple[int, int, str]
"""Another train, by name, keeps a use from beginning strictly between two times."""


class Margin(Protocol):
    def bars(self, book: Book, use: Use, first: int, last: int) -> Iterable[Bar]:
        """At least all those between `first` and `last`."""


@dataclass(frozen=True)
class Blocking:
    buffer: int

    def bars(self, book: Book, use: Use, first: int, last: int) -> Iterable[Bar]:
        bars = []
        for zone, start, end in use.claims:
            before, after = end + self.buffer, self.buffer - start
            bars += [
                (since - before, until + after, booking.train)
                for since, until, booking in book.around(zone, first - after, last + before)
            ]
        return bars


@dataclass(frozen=True)
class ByNorms:
    """Norms count in whole minutes, so the other train's times are rounded outwards."""

    norms: Norms
    buffer: int = 0

    def bars(self, book: Book, use: Use, first: int, last: int) -> Iterable[Bar]:
        reach = _ROUTE_TIME + self.buffer + max(FLAT, *self.norms.values())
        others = {
            id(held.booking): held.booking
            for claim in use.claims
            for held in book.during(claim.zone, first - reach, last + use.duration + reach)
        }
        for other in others.values():
            if "tail" not in (use.activity, other.use.activity):
                start, end = self._barred(use, other)
                yield start - self.buffer, end + self.buffer, other.train

    def _barred(self, ours: Use, other: Booking) -> tuple[int, int]:
        theirs, needs = other.use, ours.duration
        enters, leaves = other.time, other.time + theirs.duration
        if "stand" in (ours.activity, theirs.activity):
            return _down(enters) - needs, _up(leaves)
        relation = relation_of(ours, theirs)
        if ours.activity != "run":
            ahead = self.norms[relation, ours.activity, theirs.activity]
            behind = self.norms[relation, theirs.activity, ours.activity]
            return _down(enters) - ahead, _up(enters) + behind
        if relation == "opposite":
            return _down(enters) - FLAT - needs, _up(leaves) + FLAT
        ahead = min(_down(enters), _down(leaves) - needs)
        return ahead - FLAT, max(_up(enters), _up(leaves) - needs) + FLAT


def relation_of(ours: Use, theirs: Use) -> Relation:
    """Of two routes that share a zone. One end in common makes a follow-up."""
    if not ours.lanes or not theirs.lanes:
        return "follow-up"
    if any(lane ^ 1 in theirs.lanes for lane in ours.lanes):
        return "opposite"
    if ours.lanes[0] in theirs.lanes or ours.lanes[-1] in theirs.lanes:
        return "follow-up"
    together = set(ours.lanes) & set(theirs.lanes) or ours.lanes[0] % 2 == theirs.lanes[0] % 2
    return "same direction" if together else "opposite"


def _down(time: int) -> int:
    return time // 60 * 60


def _up(time: int) -> int:
    return -(-time // 60) * 60
