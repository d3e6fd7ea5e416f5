"""How far it is from each station to the next: along the feed's shapes, or by coordinates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rail_kit import earth
from rail_kit.arrays import Floats
from rail_sim.importers.tracks.course import Course
from rail_sim.importers.trains.matching import point_of
from rail_sim.importers.trains.services import Train

WINDING = 1.15  # of a line, over the straight distance
_OFF_SHAPE_M = 400.0
_LEAST_M = 50.0


class Place(NamedTuple):
    """A station, for one system: a tram shares no track with a train."""

    station: str
    system: str


Hop = tuple[Place, Place]


class Stretch(NamedTuple):
    course: Course
    shaped: bool


def places_of(train: Train) -> tuple[Place, ...]:
    return tuple(Place(halt.station, train.system) for halt in train.halts)


def points_of(trains: Sequence[Train]) -> dict[Place, Floats]:
    found = {(call.station, train.system): None for train in trains for call in train.trip.calls}
    return {Place(station.name, system): point_of(station) for station, system in found}


def measure_hops(
    trains: Sequence[Train], points: Mapping[Place, Floats], shapes: Mapping[str, Floats]
) -> dict[Hop, Stretch]:
    """Each pair of successive calls, one way round."""
    hops: dict[Hop, Stretch] = {}
    for shape, places in dict.fromkeys((train.trip.shape, places_of(train)) for train in trains):
        stretches = _stretches([points[place] for place in places], shapes.get(shape))
        for hop, stretch in zip(pairwise(places), stretches, strict=True):
            known = hops.get(hop) or hops.get(hop[::-1])
            if known is None or stretch.shaped > known.shaped:
                hops.pop(hop[::-1], None)
                hops[hop] = stretch
    return hops


def _stretches(stations: list[Floats], shape: Floats | None) -> Iterator[Stretch]:
    course, positions = None, [math.nan] * len(stations)
    if shape is not None and len(shape) > 1:
        course = Course.through(earth.to_points(*shape.T))
        positions = _positions(course, stations)
    for (here, start), (there, end) in pairwise(zip(stations, positions, strict=True)):
        straight = max(math.dist(here, there), _LEAST_M)
        if course and 0.8 * straight <= end - start <= 3 * straight + 1000:
            yield Stretch(course.between(start, end), True)
        else:
            yield Stretch(Course.through(np.array([here, there]), WINDING * straight), False)


def _positions(course: Course, stations: list[Floats]) -> list[float]:
    """In order, since a shape may pass a station twice. NaN for a station that is off it."""
    options = [course.nearest(point) for point in stations]
    totals = [options[0][1]]
    for _, distances in options[1:]:
        totals.append(distances + np.minimum.accumulate(totals[-1]))
    found, part = [], len(totals[0]) - 1
    for (positions, distances), total in zip(options[::-1], totals[::-1], strict=True):
        part = int(total[: part + 1].argmin())
        found.append(float(positions[part]) if distances[part] <= _OFF_SHAPE_M else math.nan)
    return found[::-1]
