"""Which track a simulated train was on, and when."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Course, Occupation, Trajectory
from rail_sim.layout import Layout
from rail_sim.layout.legs.on_line import OnLine
from rail_sim.timeline import Timeline

LINE = "line"  # what the one track of a line is called


class Piece(NamedTuple):
    """A stretch of one track within one zone. `start` and `end` count along the train's path."""

    start: float
    end: float
    zone: int
    track: str
    from_m: float
    to_m: float


class Passage:
    """A train's run in one direction, with the pieces that it was on."""

    def __init__(
        self, timeline: Timeline, course: Course, until: float, pieces: list[Piece]
    ) -> None:
        self.timeline, self.course, self.until = timeline, course, until
        self.first, self.last = timeline.position_at(np.array([course.since, until]))
        tail = self.first - timeline.trajectory.length
        self.pieces = [each for each in pieces if each.start < self.last and each.end > tail]
        self.kept = self.pieces  # with those that it might have stood on, since no stop is exact
        if course.windows:
            (near, far), length = course.windows[0], timeline.trajectory.length
            reach = min(course.windows[-1][1], self.last + far - near)
            self.kept = [each for each in pieces if each.start < reach and each.end > near - length]

    def time_at(self, positions: Floats) -> Floats:
        """When the head goes beyond each; for those outside the passage, its first or last time."""
        times = np.clip(self.timeline.passing_time(positions), self.course.since, self.until)
        return np.where(
            positions < self.first,
            self.course.since,
            np.where(positions < self.last, times, self.until),
        )


def passages(layout: Layout, trajectory: Trajectory) -> Iterator[Passage]:
    timeline, railway = Timeline(trajectory), layout.railway
    if isinstance(railway, OnLine):
        course, pieces = _on_line(layout, railway, trajectory)
        yield Passage(timeline, course, timeline.times[-1], pieces)
        return
    ends = [course.since for course in trajectory.courses[1:]] + [timeline.times[-1]]
    for course, until in zip(trajectory.courses, ends, strict=True):
        pieces = []
        for name, up, origin in course.tracks:
            lane = railway.graph.lane(name, up)
            # Upward spans give the ends on the track, so that both directions agree exactly.
            upward = railway.graph.tracks[name].spans[:: 1 if up else -1]
            pieces += [
                Piece(origin + span.start, origin + span.end, span.zone, name, own.start, own.end)
                for span, own in zip(lane.spans, upward, strict=True)
            ]
        yield Passage(timeline, course, until, pieces)


def _on_line(layout: Layout, line: OnLine, trajectory: Trajectory) -> tuple[Course, list[Piece]]:
    """The first and the last block go on beyond the ends of the line."""
    signals, length = line.signals, line.scenario.line.length_m
    signalling = layout.way_of(trajectory.train, trajectory.stock).signalling
    first = [signalling.first_warning(red) for red in range(len(signals))]
    warnings = tuple(signals[at] if at >= 0 else -np.inf for at in first)
    edges = [-np.inf, *signals, np.inf]
    pieces = [
        Piece(start, end, zone, LINE, max(start, 0.0), end if end < np.inf else max(length, start))
        for zone, (start, end) in enumerate(pairwise(edges))
    ]
    return Course(trajectory.points[0].time, (), tuple(signals), warnings), pieces


def occupations_of(layout: Layout, trajectory: Trajectory) -> list[Occupation]:
    """A train that reverses on a piece stays on it."""
    rows: list[Occupation] = []
    latest: dict[tuple[str, float], int] = {}
    for passage in passages(layout, trajectory) if trajectory.points else ():
        enters = passage.time_at(np.array([piece.start for piece in passage.pieces]))
        clears = passage.time_at(
            np.array([piece.end + trajectory.length for piece in passage.pieces])
        )
        for piece, start, end in zip(passage.pieces, enters.tolist(), clears.tolist(), strict=True):
            before = latest.get((piece.track, piece.from_m))
            if before is not None and rows[before].clears_s >= start:
                rows[before] = rows[before]._replace(clears_s=end)
            elif piece.from_m < piece.to_m:
                latest[piece.track, piece.from_m] = len(rows)
                place = (piece.track, piece.from_m, piece.to_m)
                rows.append(
                    Occupation(trajectory.replication, trajectory.train, *place, start, end)
                )
    return rows
