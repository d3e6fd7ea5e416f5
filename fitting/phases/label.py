"""Names each stretch of a run: from the levers where they were logged, else from the speed."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from fitting.phases.course import Course
from fitting.phases.polyline import corners, heights, noise_of
from fitting.rides import REST_SPEED
from rail_kit.arrays import Floats, Ints

Kind = Literal["traction", "cruising", "coasting", "braking", "standing"]

_STEADY = 0.02  # m/s2; a train that gains less is cruising
_BRAKE_MARGIN = 0.05  # m/s2 beyond coasting, for the gradients that nobody told us of
_GENTLEST_BRAKING = 0.09  # m/s2
_LEAST_CHANGE = 0.6  # m/s; a smaller gain or loss is a wobble, not a move of the lever


class Phase(NamedTuple):
    """In SI units, from the departure and the origin. `peak` is the strongest acceleration."""

    kind: Kind
    start_s: float
    end_s: float
    start_m: float
    end_m: float
    start_speed: float
    end_speed: float
    peak: float

    @property
    def duration(self) -> float:
        return self.end_s - self.start_s

    @property
    def length(self) -> float:
        return self.end_m - self.start_m

    @property
    def gain(self) -> float:
        return self.end_speed - self.start_speed


def phases_of(course: Course) -> list[Phase]:
    """They follow one another without a gap, from the first fix to the last."""
    if len(course.time) < 2:
        return []
    return _joined(_by_levers(course) if course.has_levers else list(_by_legs(course)))


def _by_levers(course: Course) -> list[Phase]:
    gain = np.append(np.diff(course.speed) / np.diff(course.time), 0.0)
    gain = np.where(np.isnan(course.acceleration), gain, course.acceleration)
    pulls, brakes = course.traction_lever > 0, course.brake_lever > 0
    names: list[Kind] = ["standing", "braking", "traction", "cruising", "coasting"]
    conditions = [
        np.maximum(course.speed, np.append(course.speed[1:], 0.0)) <= 0.0,
        brakes & (gain < -_STEADY),
        pulls & (gain > _STEADY),
        pulls | brakes,
    ]
    kinds = np.select(conditions, range(4), 4)[:-1]
    at = np.concatenate([[0], np.flatnonzero(np.diff(kinds)) + 1, [len(kinds)]])
    found = []
    for piece, (start, end) in zip(
        _pieces(course, at, course.speed[at]), pairwise(at), strict=True
    ):
        peak = gain[start:end][np.abs(gain[start:end]).argmax()]
        found.append(piece._replace(kind=names[kinds[start]], peak=float(peak)))
    return found


def _by_legs(course: Course) -> Iterator[Phase]:
    """A time at rest has no fixes, so the legs on either side of it are read apart."""
    run, noise = course.run, noise_of(course.time, course.speed)
    middles = [(stop.arrival_s + stop.departure_s) / 2 for stop in run.unplanned_stops]
    cuts = np.searchsorted(course.time, np.array(middles) - run.departure_s).tolist()
    for first, past in pairwise(sorted({0, *cuts, len(course.time)})):
        if first > 0:
            rest = np.array([first - 1, first])
            yield _pieces(course, rest, course.speed[rest])[0]._replace(kind="standing")
        if past - first > 1:
            yield from _by_speed(course, slice(first, past), noise)


def _by_speed(course: Course, leg: slice, noise: float) -> list[Phase]:
    time, speed = course.time[leg], course.speed[leg]
    at = corners(time, speed, noise)
    pieces = _pieces(course, leg.start + at, np.maximum(heights(time, speed, at), 0.0))
    coasting = (np.add.reduceat(course.coasting[leg][:-1], at[:-1]) / np.diff(at)).tolist()
    kinds = [_kind(piece, drift) for piece, drift in zip(pieces, coasting, strict=True)]
    least = max(_LEAST_CHANGE, 3.0 * noise)
    for kind, group in groupby(range(len(pieces)), key=list(kinds).__getitem__):
        members = list(group)
        gain = sum(pieces[index].gain for index in members)
        drift = sum(pieces[index].duration * coasting[index] for index in members)
        slowest = min(pieces[members[0]].start_speed, pieces[members[-1]].end_speed)
        wobble = abs(gain - drift * (kind == "braking")) < least and slowest > REST_SPEED
        if kind in ("traction", "braking") and wobble:
            for index in members:
                kinds[index] = "cruising" if kind == "traction" else "coasting"
    for index, piece in enumerate(pieces):
        if abs(coasting[index]) * piece.duration < 3.0 * noise:
            kinds[index] = _like_its_neighbours(index, kinds, pieces)
    return [piece._replace(kind=kind) for piece, kind in zip(pieces, kinds, strict=True)]


def _kind(piece: Phase, coasting: float) -> Kind:
    """`coasting` is the acceleration that the train would have had without either lever."""
    if max(piece.start_speed, piece.end_speed) < REST_SPEED:
        return "standing"
    if piece.peak < min(coasting - _BRAKE_MARGIN, -_GENTLEST_BRAKING):
        return "braking"
    if piece.peak > max(coasting, 0.0) + _STEADY:
        return "traction"
    return "cruising" if abs(piece.peak) < abs(piece.peak - coasting) else "coasting"


def _like_its_neighbours(index: int, kinds: list[Kind], pieces: list[Phase]) -> Kind:
    """For a piece too short to show whether the train cruised or coasted."""
    free = ("cruising", "coasting")
    if kinds[index] not in free:
        return kinds[index]
    beside = [each for each in (index - 1, index + 1) if 0 <= each < len(kinds)]
    alike = [each for each in beside if kinds[each] in free]
    if alike:
        return kinds[max([index, *alike], key=lambda each: pieces[each].duration)]
    return "coasting" if any(kinds[each] == "braking" for each in beside) else kinds[index]


def _pieces(course: Course, at: Ints, speeds: Floats) -> list[Phase]:
    ends = np.array([course.time[at], course.distance[at], speeds]).T.tolist()
    return [
        Phase("coasting", t0, t1, x0, x1, v0, v1, (v1 - v0) / (t1 - t0))
        for (t0, x0, v0), (t1, x1, v1) in pairwise(ends)
    ]


def _joined(pieces: list[Phase]) -> list[Phase]:
    return [span(list(group)) for _, group in groupby(pieces, key=lambda piece: piece.kind)]


def span(parts: list[Phase]) -> Phase:
    """One phase, of the first one's kind, from the start of the first to the end of the last."""
    last, peak = parts[-1], max((part.peak for part in parts), key=abs)
    return parts[0]._replace(
        end_s=last.end_s, end_m=last.end_m, end_speed=last.end_speed, peak=peak
    )
