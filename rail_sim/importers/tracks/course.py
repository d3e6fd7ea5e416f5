"""Where a track lies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rail_kit import earth
from rail_kit.arrays import Floats


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(earth.lengths(vectors), 1e-9)[..., None])


def degrees_between(one: Floats, other: Floats) -> float:
    """Of two unit vectors."""
    return float(np.degrees(np.arccos(np.clip(one @ other, -1, 1))))


class Course(NamedTuple):
    """Points in space, each at a distance along the track. They are NaN where it has no place."""

    along: Floats
    points: Floats

    @classmethod
    def through(cls, points: Floats, length: float | None = None) -> "Course":
        """With `length`, the distances are scaled to that."""
        along = np.append(0.0, np.maximum(earth.steps(points), 0.01).cumsum())
        return cls(along if length is None else along * (length / along[-1]), points)

    @classmethod
    def nowhere(cls, length: float) -> "Course":
        return cls(np.array([0.0, length]), np.full((2, 3), np.nan))

    @classmethod
    def joined(cls, courses: Sequence["Course"]) -> "Course":
        starts = np.cumsum([0.0, *(each.length for each in courses[:-1])])
        along = [each.along + start for each, start in zip(courses, starts, strict=True)]
        return cls(np.concatenate(along), np.concatenate([each.points for each in courses]))

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def at(self, positions: ArrayLike) -> Floats:
        return earth.at(np.atleast_1d(positions), self.along, self.points)

    def between(self, start: float, end: float) -> "Course":
        along = np.array([start, *self.along[(start < self.along) & (self.along < end)], end])
        return Course(along - start, self.at(along))

    def backwards(self) -> "Course":
        return Course(self.length - self.along[::-1], self.points[::-1])

    def heading(self, start: float, end: float) -> Floats:
        here, there = self.at([start, end])
        return unit(there - here)

    def nearest(self, point: Floats) -> tuple[Floats, Floats]:
        """For each straight part, the position nearest to a point and the distance from there."""
        parts = np.diff(self.points, axis=0)
        offsets = point - self.points[:-1]
        shares = ((offsets * parts).sum(1) / np.maximum((parts * parts).sum(1), 1e-9)).clip(0, 1)
        positions = self.along[:-1] + shares * np.diff(self.along)
        return positions, earth.lengths(offsets - shares[:, None] * parts)

    def corners(self, tolerance: float) -> Floats:
        """The fewest inner points that keep its shape, after Douglas and Peucker."""
        kept, spans = [], [(0, len(self.points) - 1)]
        while spans:
            first, last = spans.pop()
            if last - first > 1:
                offsets = self.points[first + 1 : last] - self.points[first]
                chord = self.points[last] - self.points[first]
                shares = (offsets @ chord / max(chord @ chord, 1e-9)).clip(0, 1)
                misses = earth.lengths(offsets - shares[:, None] * chord)
                if misses.max() > tolerance:
                    kept.append(worst := first + 1 + int(misses.argmax()))
                    spans += [(first, worst), (worst, last)]
        return self.points[sorted(kept)]
