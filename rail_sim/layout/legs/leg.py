"""One way over the track, with all that a host needs to run a train along it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable
from typing import NamedTuple

from driver_agent.messages import Switch
from rail_sim.layout.legs.marks import Mark, marks_along
from rail_sim.layout.way import Way
from rail_sim.network.lanes import Lane
from rail_sim.network.moves import OUTSIDE, TURN, Berth, Move


class Halt(NamedTuple):
    """Where a call falls on a leg. Runs between halts with equal `run`s take equally long."""

    position: float
    stops: bool
    on_red: bool
    run: Hashable
    platform: str = ""


class Leg:
    """`halts` begins with where the leg does. `moves[0]` is the route that a train starts with.

    Each later move begins at a signal, the second at signal `base`. `zones` lists theirs in order,
    and move j ends with the one before `upto[j]`. While that is a train's last move, it may give
    up no more than the first `free[j]`.
    """

    def __init__(self, way: Way, halts: list[Halt], fixed: bool) -> None:
        self.way = way
        self.halts = halts
        self.fixed = fixed  # a plain line, with no other way and no deadlock
        self.start: float = halts[0].position
        self.base = bisect_left(way.signals, self.start)
        self.switches = [Switch(index, at) for index, at in enumerate(way.route.switches)]
        self.berth = Berth(OUTSIDE)  # where it begins
        self.moves: list[Move] = []
        self.zones: list[int] = []
        self.begins: list[float] = []
        self.ends: list[float] = []
        self.upto: list[int] = []
        self.free: list[int] = []
        self.lanes: list[Lane] = []
        self.origins: list[float] = []  # of each lane
        self.holds: dict[int, float] = {}  # until when each held signal stays red
        self.advice: list[tuple[float, float, float]] = []
        self.exits: list[int] = []  # per later halt, a signal not asked for before it; or -1
        self.minimums: dict[object, float] = {}  # of the runs that no planned leg has
        self._marks: list[Mark] = []

    @property
    def turns(self) -> bool:
        return self.moves[-1].to.place is TURN

    def add(self, move: Move, origin: float = 0.0, tail: float = math.inf) -> None:
        """`origin` is the zero of its positions. A train may wait after it back to `tail`."""
        first = len(self.zones)
        for span in move.spans:
            if len(self.zones) == first or self.zones[-1] != span.zone:
                self.zones.append(span.zone)
                self.begins.append(origin + span.start)
                self.ends.append(0.0)
            self.ends[-1] = origin + span.end
        self.moves.append(move)
        self.upto.append(len(self.zones))
        self.free.append(bisect_right(self.ends, tail))

    def is_automatic(self, signal: int) -> bool:
        number = signal - self.base + 1
        return self.fixed or number >= len(self.moves) or self.moves[number].automatic

    def marks(self) -> list[Mark]:
        if not self._marks:
            asked = [
                at for at in range(self.base, len(self.way.signals)) if not self.is_automatic(at)
            ]
            calls = [(halt.position, halt.stops) for halt in self.halts[1:]]
            self._marks = marks_along(self.way, self.ends, asked, self.advice, calls)
        return self._marks

    def lane_at(self, position: float) -> tuple[Lane, float]:
        """With the position on its track. Only on a network."""
        index = max(bisect_left(self.origins, position) - 1, 0)
        lane = self.lanes[index]
        return lane, lane.along(position - self.origins[index])

    def place_of(self, position: float) -> str:
        """A station or a track, or on a line how far along it."""
        if not self.lanes:
            return f"{position:.0f} m"
        lane = self.lane_at(position)[0]
        return lane.station or lane.name

    def spot(self, position: float) -> str:
        if not self.lanes:
            return f"{position:.0f} m"
        lane, on_track = self.lane_at(position)
        return f"{on_track:.0f} m on track {lane.name!r}"
