"""Gathers OpenStreetMap's stops into stations."""

import math
import re
from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from rail_kit import earth
from rail_kit.arrays import Floats
from rail_kit.phrases import counted
from rail_sim.importers.sources.osm import tags
from rail_sim.importers.sources.osm.files import STATIONS, Extract
from rail_sim.importers.tracks.nearby import Nearby
from rail_sim.importers.tracks.plan import Plan
from rail_sim.importers.tracks.platforms import mark_tracks_near

_IN_STATION_M = 400.0  # from a station's point to its stops
_NAMESAKE_M = 1500.0  # beyond which the same name is another station
_BESIDE_M = 80.0  # from a station's point to its track


def name_stations(plan: Plan, extract: Extract, railways: set[str]) -> None:
    points = _station_points(extract, railways)
    _name_stops(plan, points)
    _mark_bare_stations(plan, points)
    _tell_namesakes_apart(plan)


def _station_points(extract: Extract, railways: set[str]) -> list[tuple[str, Floats]]:
    """A station is a node or an area, and mostly lies beside its tracks."""
    things = [(each, [node]) for node, each in extract.tags.items()]
    things += [(way.tags, way.nodes) for way in extract.ways]
    stations = []
    for each, nodes in things:
        places = [extract.places[node] for node in nodes if node in extract.places]
        elsewhere = each.get("station") in {"subway", "light_rail", "monorail"} - railways
        if each.get("railway") in STATIONS and tags.name(each) and places and not elsewhere:
            stations.append((tags.name(each), earth.to_points(*np.transpose(places)).mean(axis=0)))
    return stations


def _stops(plan: Plan) -> list[tuple[str, Floats]]:
    marks = ((piece, mark) for piece in plan.pieces for mark in piece.marks)
    return [(mark.station, piece.course.at(mark.position)[0]) for piece, mark in marks]


def _tree(places: list[tuple[str, Floats]]) -> KDTree:
    return KDTree(np.reshape([point for _, point in places], (-1, 3)))


def _name_stops(plan: Plan, stations: list[tuple[str, Floats]]) -> None:
    """A stop with no name, or one like "Deutz (low level)", belongs to the station nearby."""
    known = [*stations, *(stop for stop in _stops(plan) if stop[0])]
    tree = _tree(known)

    def station_of(name: str, point: Floats) -> str:
        near = sorted(tree.query_ball_point(point, _IN_STATION_M))
        names = [known[at][0] for at in sorted(near, key=lambda at: math.dist(known[at][1], point))]
        stems = (
            each for each in names if re.match(rf"{re.escape(each)},? (\(|\w+\.? \d|\d)", name)
        )
        return min(stems, key=len, default=name) or next(iter(names), "")

    for piece in plan.pieces:
        names = [station_of(m.station, piece.course.at(m.position)[0]) for m in piece.marks]
        marks = zip(piece.marks, names, strict=True)
        piece.marks = [mark._replace(station=name) for mark, name in marks if name]


def _mark_bare_stations(plan: Plan, stations: list[tuple[str, Floats]]) -> None:
    stops = _tree(_stops(plan))
    bare = [each for each in stations if not stops.query_ball_point(each[1], _IN_STATION_M)]
    nearby = Nearby([piece for piece in plan.pieces if piece.running and bare])
    if placed := sum(mark_tracks_near(nearby, *station, _BESIDE_M) for station in bare):
        plan.guesses.append(
            f"For {counted(placed, 'station')} without stop positions, "
            "each running line nearby has a platform."
        )


def _tell_namesakes_apart(plan: Plan) -> None:
    places: defaultdict[str, list[Floats]] = defaultdict(list)

    def own_name(name: str, point: Floats) -> str:
        near = [math.dist(point, other) <= _NAMESAKE_M for other in places[name]]
        if not any(near):
            places[name].append(point)
        number = [*near, True].index(True) + 1
        return name if number == 1 else f"{name} ({number})"

    for piece in plan.pieces:
        piece.marks = [
            mark._replace(station=own_name(mark.station, piece.course.at(mark.position)[0]))
            for mark in piece.marks
        ]
