"""A network while it is being imported: pieces of track that can be joined and cut."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from rail_kit import limits
from rail_kit.arrays import Floats
from rail_sim.importers.tracks import steps
from rail_sim.importers.tracks.course import Course
from rail_sim.importers.tracks.steps import Steps
from rail_sim.scenario.values import Direction

_OPPOSITE: dict[Direction, Direction] = {"up": "down", "down": "up", "both": "both"}


class Signal(NamedTuple):
    position: float
    up: bool
    guessed: bool = False


class Mark(NamedTuple):
    """A place where trains stop, around which a platform is still to be cut."""

    position: float
    station: str
    platform: str = ""
    guessed: bool = False


@dataclass(eq=False)
class Piece:
    """A track. Limits are in km/h and gradients per mille."""

    name: str
    start: str
    end: str
    course: Course
    limits: Steps = field(default_factory=lambda: [(0.0, math.nan)])
    gradients: Steps = field(default_factory=lambda: [(0.0, 0.0)])
    usual_kmh: float = 80.0  # where nothing tells its limit
    running: bool = True  # not in a yard, a works or a siding
    direction: Direction | None = None  # None where the source is silent
    signals: list[Signal] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    station: str | None = None
    platform: str | None = None
    guessed: frozenset[str] = frozenset()

    @property
    def length(self) -> float:
        return self.course.length

    @property
    def ends(self) -> tuple["End", "End"]:
        return End(self, False), End(self, True)

    def allows(self, up: bool) -> bool:
        return self.direction != ("down" if up else "up")

    def guess(self, key: str) -> None:
        self.guessed |= {key}

    def part(self, start: float, end: float) -> "Piece":
        """What stands on a cut goes to the part that a train leaves there."""
        first, last = start == 0, end == self.length

        def holds(at: float, up: bool) -> bool:
            return (
                start < at < end
                or (at == end and (up or last))
                or (at == start and (first or not up))
            )

        return replace(
            self,
            course=self.course.between(start, end),
            limits=steps.between(self.limits, start, end),
            gradients=steps.between(self.gradients, start, end),
            signals=[
                Signal(at - start, up, *rest) for at, up, *rest in self.signals if holds(at, up)
            ],
            marks=[
                m._replace(position=m.position - start)
                for m in self.marks
                if holds(m.position, True)
            ],
        )

    def backwards(self) -> "Piece":
        length = self.length
        return replace(
            self,
            start=self.end,
            end=self.start,
            course=self.course.backwards(),
            limits=steps.backwards(self.limits, length),
            gradients=steps.backwards(self.gradients, length, -1),
            direction=self.direction and _OPPOSITE[self.direction],
            signals=[Signal(length - at, not up, guessed) for at, up, guessed in self.signals],
            marks=[mark._replace(position=length - mark.position) for mark in self.marks],
        )


class End(NamedTuple):
    """An end of a piece. It also stands for running along the piece towards that end."""

    piece: Piece
    upper: bool

    @property
    def node(self) -> str:
        return self.piece.end if self.upper else self.piece.start

    @property
    def other(self) -> "End":
        return End(self.piece, not self.upper)

    @property
    def point(self) -> Floats:
        return self.piece.course.points[-self.upper]  # type: ignore[no-any-return]

    def move_to(self, node: str) -> None:
        setattr(self.piece, "end" if self.upper else "start", node)

    def position(self, back: float) -> float:
        """So far from this end."""
        return self.piece.length - back if self.upper else back


class Plan:
    """Its points are on the earth if it is `geographic`, and else x, y and 0."""

    def __init__(self, name: str, *, geographic: bool) -> None:
        self.name, self.geographic = name, geographic
        self.buffer_stops: set[str] = set()  # nodes
        self.guessed_nodes: set[str] = set()  # whose passages are a guess
        self.signalled = True  # whether the source has every signal
        self.block_length_m: float | None = None  # of the signals to lay, if it has none
        self.credits: list[str] = []
        self.guesses: list[str] = []
        self._pieces: dict[Piece, None] = {}
        self._passages: defaultdict[End, list[End]] = defaultdict(list)
        self._cuts = 0

    @property
    def pieces(self) -> list[Piece]:
        return list(self._pieces)

    def add(self, piece: Piece) -> Piece:
        self._pieces[piece] = None
        return piece

    def join(self, one: End, other: End) -> None:
        """Let trains pass between two ends at one node."""
        if one != other and other not in self._passages[one]:
            self._passages[one].append(other)
            self._passages[other].append(one)

    def joined_to(self, end: End) -> list[End]:
        return self._passages.get(end, [])

    def check_size(self, file: Path) -> None:
        length = sum(piece.length for piece in self._pieces) / 1000
        limits.at_most(length, limits.IMPORTED_KM, f"{file}: km of track", "cut out a smaller area")

    def ends(self) -> Iterator[End]:
        return (end for piece in self._pieces for end in piece.ends)

    def nodes(self) -> dict[str, list[End]]:
        nodes: defaultdict[str, list[End]] = defaultdict(list)
        for end in self.ends():
            nodes[end.node].append(end)
        return dict(nodes)

    def stations(self) -> dict[str, list[Piece]]:
        stations: defaultdict[str, list[Piece]] = defaultdict(list)
        for piece in self._pieces:
            if piece.station:
                stations[piece.station].append(piece)
        return dict(stations)

    def cut(self, piece: Piece, positions: Iterable[float]) -> list[Piece]:
        """The parts that take its place, in order."""
        bounds = sorted({0.0, piece.length, *(at for at in positions if 0 < at < piece.length)})
        parts = [piece.part(start, end) for start, end in pairwise(bounds)]
        for before, after in pairwise(parts):
            self._cuts += 1
            before.end = after.start = f"cut {self._cuts}"
            self.join(End(before, True), End(after, False))
        self.swap(
            [piece],
            parts,
            dict(zip(piece.ends, (parts[0].ends[0], parts[-1].ends[1]), strict=True)),
        )
        return parts

    def swap(self, old: Iterable[Piece], new: Iterable[Piece], heirs: dict[End, End]) -> None:
        """`heirs` gives the new end that takes over the passages of an old one."""
        passages = [(heir, other) for end, heir in heirs.items() for other in self.joined_to(end)]
        for piece in old:
            del self._pieces[piece]
            for end in piece.ends:
                for other in self._passages.pop(end, []):
                    self._passages[other].remove(end)
        self._pieces.update(dict.fromkeys(new))
        for heir, other in passages:
            self.join(heir, heirs.get(other, other))


def kilometres(pieces: Iterable[Piece]) -> str:
    total = sum(piece.length for piece in pieces) / 1000
    return f"{1000 * total:.0f} m" if total < 1 else f"{total:,.{int(total < 100)}f} km"
