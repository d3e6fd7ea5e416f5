"""Finds where the tracks of a railML file lie."""

import math
from collections.abc import Callable

import numpy as np

from rail_kit import earth
from rail_kit.arrays import Floats
from rail_sim.importers.sources.railml.elements import Document, Line, Thing
from rail_sim.importers.tracks.course import Course

_ON_THE_TRACK = ("trackBegin", "trackEnd", "switch", "crossing", "geoMapping")

_Place = Callable[[Thing], tuple[float, float] | None]
_Projection = Callable[[Floats], Floats]


def courses(document: Document) -> tuple[list[Course], bool]:
    """That of each track, and whether they are on the earth. A drawing serves if need be."""
    lines = document.lines
    sources: tuple[_Place, ...] = (
        lambda thing: thing.coordinates,
        lambda thing: document.drawn.get(thing.keys.get("id", "")),
    )
    for place in sources:
        if all(place(line.begin) and place(line.end) for line in lines):
            known = [_known(line, place) for line in lines]
            # Files differ in whether latitude comes first, so the lengths have to tell.
            projections = [_plane, _north_first, _east_first][: 3 if place is sources[0] else 1]
            best = min(projections, key=lambda projection: _misfit(known, projection))
            return [Course(along, best(places)) for along, places in known], best is not _plane
    return [Course.nowhere(line.end.position - line.begin.position) for line in lines], False


def _known(line: Line, place: _Place) -> tuple[Floats, Floats]:
    first, last = line.begin.position, line.end.position
    inner = [t for t in line.things if t.kind in _ON_THE_TRACK and first < t.position < last]
    things = [line.begin, *filter(place, inner), line.end]
    return np.array([t.position - first for t in things]), np.array([place(t) for t in things])


def _plane(places: Floats) -> Floats:
    return np.column_stack([places, np.zeros(len(places))])


def _north_first(places: Floats) -> Floats:
    on_earth = (abs(places) <= [90, 180]).all()
    return earth.to_points(*places.T) if on_earth else np.full((len(places), 3), np.nan)


def _east_first(places: Floats) -> Floats:
    return _north_first(places[:, ::-1])


def _misfit(known: list[tuple[Floats, Floats]], projection: _Projection) -> float:
    drawn = np.concatenate([earth.steps(projection(places)) for _, places in known])
    given = np.concatenate([np.diff(along) for along, _ in known])
    misfit = float(abs(drawn - given).sum())
    return math.inf if math.isnan(misfit) else misfit
