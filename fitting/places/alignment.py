"""Lays rides without coordinates on common lines, by the distances between their stops."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fitting.places.chains import CLEARLY, best_chain
from fitting.places.chart import charted
from fitting.rides import Ride
from rail_kit.arrays import Floats
from rail_kit.limits import RECORDED_LINES, at_most

_SAME_PLACE = 60.0  # m
_USUAL = 0.3  # of the rides that pass a place, those that must stop for it to guide others
_WORN = (1.04, 0.96)  # by which a recorder that has the wrong size of wheel is corrected
_CONVINCING = 5  # stops; fewer distances in a row often recur on another line
_EITHER_WAY = "its stops fit the other rides in both directions; it was taken to run as they do"
_ELSEWHERE = "its stops fit the other rides in several places, so it has stations of its own"


@dataclass
class _Line:
    """Where rides have stopped and how many, and from where to where each ride ran."""

    places: list[float] = field(default_factory=list)
    stops: list[int] = field(default_factory=list)
    spans: list[tuple[float, float]] = field(default_factory=list)

    def stations(self) -> Floats:
        places, (starts, ends) = np.array(self.places), np.reshape(self.spans, (-1, 2)).T
        here = places[:, None]
        passing = ((starts - _SAME_PLACE <= here) & (here <= ends + _SAME_PLACE)).sum(axis=1)
        return np.sort(places[np.array(self.stops) >= _USUAL * passing])

    def add(self, stops: Floats) -> None:
        for position in stops.tolist():
            apart = np.abs(np.array(self.places) - position)
            if apart.min(initial=np.inf) < _SAME_PLACE:
                self.stops[int(apart.argmin())] += 1
            else:
                self.places.append(position)
                self.stops.append(1)
        self.spans.append((stops.min(), stops.max()))


class _Fit(NamedTuple):
    """The ride's `stops`, in its own metres, lie at `positions` on the line."""

    score: float
    line: int
    stretch: float  # negative against the line's direction
    stops: Floats
    positions: Floats
    unique: bool = True

    def positions_of(self, distance: Floats) -> Floats:
        """Stretched between the stops that were matched, which takes out a wheel's wear."""
        shifts = self.positions - self.stretch * self.stops
        return np.asarray(self.stretch * distance + np.interp(distance, self.stops, shifts))


def align(rides: Sequence[Ride]) -> list[tuple[Ride, str]]:
    """Each ride with its coordinates on the chart, and a sentence if its place is in doubt."""
    stops = [np.array([stop.distance_m for stop in ride.stops]) for ride in rides]
    lines: list[_Line] = []
    fits: dict[int, tuple[_Fit, str]] = {}
    # The longest first, so that the others find their stations there.
    for index in sorted(range(len(rides)), key=lambda index: -len(stops[index])):
        if len(stops[index]) < 2:
            continue
        fit, doubt = _best_fit(stops[index], lines)
        if fit is None:
            at_most(len(lines) + 1, RECORDED_LINES, f"{rides[index].log}: lines", "read fewer logs")
            fit = _Fit(0.0, len(lines), 1, stops[index][:1], np.zeros(1))
            lines.append(_Line())
        lines[fit.line].add(fit.positions_of(stops[index]))
        fits[index] = fit, doubt
    starts = [*(min(line.places) for line in lines), 0.0]
    aside = _Fit(0.0, len(lines), 1, np.zeros(1), np.zeros(1)), ""  # for rides without a run
    chosen = (fits.get(index, aside) for index in range(len(rides)))
    return [
        (_placed(ride, fit, starts[fit.line]), doubt)
        for ride, (fit, doubt) in zip(rides, chosen, strict=True)
    ]


def _best_fit(stops: Floats, lines: Sequence[_Line]) -> tuple[_Fit | None, str]:
    stations = [line.stations() for line in lines]

    def fits(*scales: float) -> list[_Fit]:
        tries = product(enumerate(stations), scales, (1, -1))
        found = (_fit(stops, own, line, scale, way) for (line, own), scale, way in tries)
        return [fit for fit in found if fit]

    offers = fits(1.0) or [fit for fit in fits(*_WORN) if len(fit.stops) >= _CONVINCING]
    if not offers:
        return None, ""
    most = max(fit.score for fit in offers)
    best, *rivals = (fit for fit in offers if fit.score > most - CLEARLY)
    if not best.unique or any(fit.line != best.line for fit in rivals):
        return None, _ELSEWHERE
    if any(sorted(fit.positions) != sorted(best.positions) for fit in rivals):
        return None, _ELSEWHERE
    return best, _EITHER_WAY * any(fit.stretch * best.stretch < 0 for fit in rivals)


def _fit(stops: Floats, stations: Floats, line: int, scale: float, way: int) -> _Fit | None:
    ahead = (way * stations)[::way]
    worth = np.ones((len(stops), len(ahead)))
    score, chain = best_chain(scale * stops, ahead, worth)
    if len(chain) < max(min(3, len(stops)), 2):
        return None
    own, theirs = np.array(chain).T
    fit = _Fit(score, line, way * scale, stops[own], way * ahead[theirs])
    if _by_chance(len(chain), fit.positions_of(stops), stations):
        return None
    worth[own, theirs] = -np.inf
    return fit._replace(unique=best_chain(scale * stops, ahead, worth)[0] < score - CLEARLY)


def _by_chance(matched: int, stops: Floats, stations: Floats) -> bool:
    """Where a ride and a line overlap, most stops of the one with fewer must be matched."""
    low, high = max(stops.min(), stations.min()) - 1, min(stops.max(), stations.max()) + 1
    fewer = min(((low <= each) & (each <= high)).sum() for each in (stops, stations))
    short = matched < min(_CONVINCING, len(stops), 0.7 * len(stations))
    return bool(matched < 0.7 * fewer or short)


def _placed(ride: Ride, fit: _Fit, start: float) -> Ride:
    def place(distance: Floats) -> tuple[Floats, Floats]:
        return charted(fit.line, fit.positions_of(distance) - start)

    latitude, longitude = place(ride.fixes["distance_m"].to_numpy())
    at_stops = zip(*place(np.array([stop.distance_m for stop in ride.stops])), strict=True)
    return replace(
        ride,
        fixes=ride.fixes.assign(latitude=latitude, longitude=longitude),
        stops=tuple(
            replace(stop, latitude=float(north), longitude=float(east))
            for stop, (north, east) in zip(ride.stops, at_stops, strict=True)
        ),
    )
