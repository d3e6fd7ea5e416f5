"""Lays the track of a schematic network."""

from collections import Counter
from itertools import product

import numpy as np

from rail_kit.arrays import Floats
from rail_sim.importers.schematic.distances import Hop
from rail_sim.importers.schematic.lines import Lines
from rail_sim.importers.schematic.stations import Side
from rail_sim.importers.tracks.course import Course, unit
from rail_sim.importers.tracks.plan import End, Piece, Plan

_BEYOND_A_TRAIN_M = 110.0  # of a platform: two fouling points, and room before the signal
_SHORTEST_LINE_M = 70.0
_CROSSOVER_M = 60.0
_CROSSOVER_KMH = 40.0
_LOOP_KMH = 80.0
_APART_M = 5.0  # of two tracks
_GUESSED = frozenset({"direction", "length_m", "speed_limits"})


class Drawing:
    """Every track is one-way, but for the platforms at which trains turn."""

    def __init__(self, plan: Plan, lines: Lines, speeds: dict[Hop, float]) -> None:
        self._plan, self._lines, self._speeds = plan, lines, speeds
        self._platforms: dict[Side, list[Piece]] = {}
        self._numbers: Counter[str] = Counter()

    def add_platforms(self, side: Side, count: int, passed: set[int]) -> list[str]:
        """Their names. Trains run through the first, and through those that are `passed`."""
        station = side.place.station
        longest = max((visit.train.rolling.stock.length_m for visit in side.visits), default=0.0)
        length = longest + _BEYOND_A_TRAIN_M
        kmh = max(self._speeds[line] for line in side.lines_in + side.lines_out)
        names = [str(self._numbers[station] + number) for number in range(1, count + 1)]
        self._numbers[station] += count
        self._platforms[side] = []
        for number, name in enumerate(names):
            piece = Piece(
                f"{station} {name}",
                f"{station} {names[0] if side.lines_in else name} in",
                f"{station} {names[0] if side.lines_out else name} out",
                Course.through(self._platform_points(side, length, number), length),
                limits=[(0.0, kmh if number in {0, *passed} else min(kmh, _LOOP_KMH))],
                direction="both" if side.turns_to else "up",
                station=station,
                platform=name,
                guessed=_GUESSED | {"platform"},
            )
            self._platforms[side].append(self._plan.add(piece))
        return names

    def _platform_points(self, side: Side, length: float, number: int) -> Floats:
        middle = self._lines.points[side.place]
        ahead = unit(
            np.sum([self._lines.heading(line) for line in side.lines_in + side.lines_out], 0)
        )
        right = np.cross(ahead, unit(middle))
        along = np.array([-0.5, -0.35, 0.35, 0.5]) * length
        across = (np.array([0, number, number, 0]) + 0.5) * _APART_M
        return np.asarray(middle + np.outer(along, ahead) + np.outer(across, right))

    def add_line(self, line: Hop, start: Side, end: Side, *, second_track: bool) -> None:
        """From the loops only the slow track leads on, so a train's platform decides its track."""
        behind, ahead = self._platforms[start], self._platforms[end]
        name = f"{line[0].station} - {line[1].station}"
        tracks = {name: behind[:1], f"{name} slow": behind} if second_track else {name: behind}
        course = self._line_course(line, behind[0], ahead[0])
        shaped = self._lines.stretches[line[0]][line[1]].shaped
        for own, platforms in tracks.items():
            piece = Piece(own, behind[0].end, ahead[0].start, course, [(0.0, self._speeds[line])])
            piece.direction, piece.guessed = "up", _GUESSED - ({"length_m"} if shaped else set())
            self._connect(
                [End(each, True) for each in platforms], piece, [End(each, False) for each in ahead]
            )

    def _line_course(self, line: Hop, behind: Piece, ahead: Piece) -> Course:
        whole = self._lines.course(line)
        start, end = behind.length / 2, whole.length - ahead.length / 2
        inner = whole.points[(start < whole.along) & (whole.along < end)]
        points = np.array([behind.course.points[-1], *inner, ahead.course.points[0]])
        return Course.through(points, max(end - start, _SHORTEST_LINE_M))

    def add_crossover(self, side: Side, other: Side) -> None:
        """From the platforms of one side back to the lines that leave the other."""
        platforms, opposite = self._platforms[side], self._platforms[other][0]
        leaving = self._plan.joined_to(End(opposite, True))
        points = np.array([platforms[0].course.points[0], opposite.course.points[-1]])
        name, course = f"{side.place.station} crossover", Course.through(points, _CROSSOVER_M)
        piece = Piece(name, platforms[0].start, opposite.end, course, [(0.0, _CROSSOVER_KMH)])
        piece.direction, piece.guessed = "up", _GUESSED
        lines = [end for end in leaving if not end.upper]
        self._connect([End(each, False) for each in platforms], piece, lines)

    def _connect(self, behind: list[End], piece: Piece, ahead: list[End]) -> None:
        lower, upper = self._plan.add(piece).ends
        for one, other in (*product(behind, [lower]), *product([upper], ahead)):
            self._plan.join(one, other)
