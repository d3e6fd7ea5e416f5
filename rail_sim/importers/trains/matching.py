"""Finds the stations of a feed on a plan."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from difflib import SequenceMatcher

import numpy as np

from rail_kit import earth
from rail_kit.arrays import Floats
from rail_kit.gtfs import Station, Trip
from rail_kit.phrases import listed
from rail_kit.tables.table import column_key
from rail_sim.importers.tracks.nearby import Nearby
from rail_sim.importers.tracks.plan import Plan
from rail_sim.importers.tracks.platforms import mark_tracks_near
from rail_sim.importers.tracks.tables import unique

_NEAR_M = 400.0  # a feed may have a station at its bus stop
_NAMESAKE_M = 2000.0
_BESIDE_M = 150.0  # from a station that the plan lacks to its track
_ON_THE_WAY_M = 1000.0  # the same, if trains call there between two that it has
_MAIN_STATION = re.compile(r"\b(hauptbahnhof|centraal|centrale?|hbf|hb|cs)\b", re.I)
_STATION = re.compile(r"\b(station|bahnhof|bf|gare|asema|stasjon)\b", re.I)


def point_of(station: Station) -> Floats:
    if math.isnan(station.latitude):
        return np.full(3, np.nan)
    return earth.to_points([station.latitude], [station.longitude])[0]  # type: ignore[no-any-return]


def match_stations(plan: Plan, trips: Sequence[Trip]) -> dict[str, str]:
    """The plan's name for each station of the feed that lies on it, which is now the feed's own.

    It comes before the platforms are cut.
    """
    stations = Counter(call.station for trip in trips for call in trip.calls)
    places: defaultdict[str, list[Floats]] = defaultdict(list)
    for piece in plan.pieces:
        for mark in piece.marks:
            places[mark.station].append(piece.course.at(mark.position)[0])
    known = _Known(places, plan.geographic)
    found = {station: known.match(station) for station, _ in stations.most_common()}
    # Where several are one in the plan, the busiest gives its name.
    names = {old: station.name for station, old in reversed(found.items()) if old}
    lacking = [station for station, old in found.items() if not old]
    _rename(plan, names, [*places], lacking)
    matched = {station.name: names[old] for station, old in found.items() if old}
    return matched | _add_stations(plan, lacking, _between(trips, matched))


def _key(name: str) -> str:
    return column_key(_STATION.sub("", _MAIN_STATION.sub("c", name.replace("_", " "))))


class _Known:
    def __init__(self, places: dict[str, list[Floats]], geographic: bool) -> None:
        self._names = [name for name, points in places.items() for _ in points]
        self._keys = np.array([_key(name) for name in self._names], dtype=object)
        points = np.reshape([point for own in places.values() for point in own], (-1, 3))
        self._points = points if geographic else points * np.nan

    def match(self, station: Station) -> str | None:
        """One of its name, unless that is far away; or else the nearest and most alike."""
        key, apart = _key(station.name), earth.lengths(self._points - point_of(station))
        namesakes = np.flatnonzero((self._keys == key) & ~(apart > _NAMESAKE_M))
        near = namesakes if len(namesakes) else np.flatnonzero(apart <= _NEAR_M)

        def misfit(at: int) -> float:
            alike = SequenceMatcher(None, key, self._keys[at]).ratio()
            return float(np.nan_to_num(apart[at]) / _NEAR_M - 2 * alike)

        return self._names[min(near.tolist(), key=misfit)] if len(near) else None


def _rename(plan: Plan, names: dict[str, str], known: list[str], lacking: list[Station]) -> None:
    """No other station of the plan may keep a name that the feed uses."""
    taken = [*names.values(), *(station.name for station in lacking)]
    others = [name for name in known if name not in names]
    names = names | dict(zip(others, unique([*taken, *others])[len(taken) :], strict=True))
    for piece in plan.pieces:
        piece.marks = [mark._replace(station=names[mark.station]) for mark in piece.marks]


def _between(trips: Sequence[Trip], matched: Container[str]) -> set[str]:
    """The stations that a train serves between two on the plan."""
    between: set[str] = set()
    for names in {tuple(call.station.name for call in trip.calls) for trip in trips}:
        if inside := [at for at, name in enumerate(names) if name in matched]:
            between.update(names[inside[0] : inside[-1]])
    return between


def _add_stations(plan: Plan, stations: list[Station], between: set[str]) -> dict[str, str]:
    placed = [each for each in stations if plan.geographic and not math.isnan(each.latitude)]
    nearby = Nearby([piece for piece in plan.pieces if piece.running and placed])
    added = []
    for station in placed:
        radius = _ON_THE_WAY_M if station.name in between else _BESIDE_M
        if mark_tracks_near(nearby, station.name, point_of(station), radius):
            added.append(station.name)
    if added:
        plan.guesses.append(
            f"The network has no station for {listed(added)}, "
            "so each running line nearby has a platform."
        )
    return {name: name for name in added}
