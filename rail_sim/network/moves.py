"""A train's day as a game of moves between berths, which is all that route setting knows of it.

A berth is a place where a train may have to wait: outside, before a signal, or at a platform where
it turns. A move is a route from one berth to the next.
"""

from collections.abc import Callable
from enum import Enum
from typing import Final

from rail_sim.network.goals import Goal
from rail_sim.network.lanes import Lane, Span


class Place(Enum):
    OUTSIDE = "outside, before its first call"
    SIGNAL = "before a signal"
    TURN = "at a platform where it reverses, or becomes another train"
    END = "at its last call, from which it leaves by itself"


OUTSIDE: Final = Place.OUTSIDE
SIGNAL: Final = Place.SIGNAL
TURN: Final = Place.TURN
END: Final = Place.END
# Shared, since a large network has millions of berths. Nothing adds to these lists.
_NO_ZONES: Final[list[int]] = []
_NO_MOVES: "Final[list[Move]]" = []


class Berth:
    """The head is at `position` on the last lane of `trail`, or up to `short` metres before it.

    `hold` has every zone that the train may stand in there. `against` has the bits of that track
    for a train that comes the other way.
    """

    def __init__(
        self,
        place: Place,
        goal: Goal | None = None,
        trail: tuple[Lane, ...] = (),
        position: float = 0.0,
        short: float = 0.0,
    ) -> None:
        self.place = place
        self.goal = goal
        self.trail = trail
        self.position = position
        self.short = short
        self.just_stopped = False  # on the way from the berth before
        self.may_go_on = False  # of a turn: without reversing
        self.hold = _NO_ZONES
        self.against = 0
        self.closed: frozenset[str] = frozenset()  # the tracks that its moves try to avoid
        self.expand: Callable[[Berth], list[Move]] | None = None
        self._moves = _NO_MOVES
        self._best: Move | None = None
        self._judged = place is END
        self.unavoidable = self.unavoidable_later = -1 if place is not END else 0

    def moves(self) -> "list[Move]":
        """The best first. They are worked out when they are first asked for."""
        if self.expand is not None:
            self._moves, self.expand = self.expand(self), None
        return self._moves

    def best(self) -> "Move | None":
        """The first move from which a lone train gets to its end."""
        path = [self]
        while path:
            berth = path.pop()
            for move in [] if berth._judged else berth.moves():
                if not move.to._judged:
                    path += [berth, move.to]
                    break
                if move.to.place is END or move.to._best is not None:
                    berth._best, berth._judged = move, True
                    break
            else:
                berth._judged = True
        return self._best

    def find_unavoidable(self) -> None:
        """The bits of the two-way track that every way takes: until the next turn, and after it."""
        path = [self]
        while path:
            berth = path.pop()
            if berth.unavoidable >= 0:
                continue
            unknown = [move.to for move in berth.moves() if move.to.unavoidable < 0]
            if unknown:
                path += [berth, *unknown]
                continue
            now = later = -1
            for move in berth.moves():
                to = move.to
                now &= move.uses | (0 if to.place is TURN else to.unavoidable)
                later &= to.unavoidable if to.place is TURN else to.unavoidable_later
            berth.unavoidable, berth.unavoidable_later = max(now, 0), max(later, 0)


class Move:
    """It runs over `lanes`, which begin with those under the train, from `start` to `end`.

    Positions count from the start of `lanes[head]`, the lane on which the move begins. `calls` has
    the number in `lanes` of each platform at which it stops or that it passes on time.
    """

    def __init__(
        self, to: Berth, spans: list[Span], zones: list[int], uses: int, automatic: bool
    ) -> None:
        self.to = to
        self.spans = spans
        self.zones = zones
        self.automatic = automatic  # over plain track, where no other train could come first
        self.uses = uses  # the bits of its two-way track
        self.lanes: tuple[Lane, ...] = ()
        self.head = 0
        self.start = self.end = 0.0
        self.calls: tuple[int, ...] = ()
        self.stops = False  # at any of them
        self.reverses = False

    def leading_to(self, to: Berth) -> "Move":
        """Over the same track, for a train with other calls to make. It has none on the way."""
        move = Move(to, self.spans, self.zones, self.uses, self.automatic)
        move.lanes, move.head, move.start, move.end = self.lanes, self.head, self.start, self.end
        return move


def staying_at(berth: Berth) -> Move:
    """Over no track: it puts a train that already stands there to the rule against deadlock."""
    return Move(berth, [], [], 0, False)


def zones_of(spans: list[Span]) -> list[int]:
    return list(dict.fromkeys([span.zone for span in spans]))


def bits_of(spans: list[Span], flip: int) -> int:
    bits = 0
    for span in spans:
        if span.bit >= 0:
            bits |= 1 << (span.bit ^ flip)
    return bits
