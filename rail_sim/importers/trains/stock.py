"""Assumed rolling stock, since a feed does not say what runs."""

import math
from itertools import pairwise
from typing import NamedTuple

from driver_agent.messages import TrainKind
from driver_agent.railway import KMH
from rail_kit import earth
from rail_kit.gtfs import Trip
from rail_sim.scenario.format import Stock
from rail_sim.scenario.stock import library

_LONG_DISTANCE_M = 20_000.0  # between stops, on average
_TIMED_WELL_M = 10_000.0  # a shorter run's speed is mostly rounding
_FASTEST_KMH = {"regional": 120.0, "express": 150.0}  # from stop to stop, as the crow flies


class Class(NamedTuple):
    """A kind of train, with the dwell, the line speeds and the blocks that are usual for it."""

    name: str
    kind: TrainKind
    stock: Stock
    dwell_s: float
    line_kmh: tuple[float, float]  # the least and the most
    block_m: float


def _stock(metres: float, t: float, kmh: float, kn: float, kw: float, braking: float) -> Stock:
    return Stock(
        mass_t=t,
        length_m=metres,
        max_speed_kmh=kmh,
        max_traction_kn=kn,
        max_power_kw=kw,
        resistance_kn=(round(0.012 * t, 2), round(0.00008 * t, 4), 0.0005),
        service_deceleration=braking,
        max_deceleration=round(braking + 0.5, 1),
    )


CLASSES = {
    each.name: each
    for each in (
        Class("tram", "sprinter", _stock(35, 55, 80, 75, 720, 1.1), 15, (40, 80), 200),
        Class("metro", "sprinter", _stock(110, 200, 100, 260, 3200, 1.0), 20, (60, 100), 400),
        Class("regional", "sprinter", _stock(120, 230, 160, 260, 4000, 0.8), 30, (80, 160), 1000),
        Class("express", "intercity", _stock(200, 450, 220, 300, 6400, 0.7), 60, (100, 220), 2000),
        Class(
            "high-speed", "intercity", _stock(200, 450, 320, 300, 8800, 0.7), 60, (100, 320), 2000
        ),
    )
}


def class_of(trip: Trip, stock: str | None = None) -> Class:
    """By its mode, the distance between its stops and its speed; with library stock if named."""
    found = CLASSES[_by_speed(trip) if trip.route.mode == "rail" else trip.route.mode]
    return found._replace(name=stock, stock=library()[stock]) if stock else found


def _by_speed(trip: Trip) -> str:
    stops = [call for call in trip.calls if call.stops and not math.isnan(call.station.latitude)]
    if len(stops) < 2:
        return "regional"
    metres = earth.steps(earth.to_points(*zip(*(call.station[1:] for call in stops), strict=True)))
    seconds = [max(after.arrival_s - call.departure_s, 60.0) for call, after in pairwise(stops)]
    fastest = (metres / seconds)[metres > _TIMED_WELL_M].max(initial=0.0) / KMH
    if fastest > _FASTEST_KMH["express"]:
        return "high-speed"
    far = metres.mean() > _LONG_DISTANCE_M
    return "express" if far or fastest > _FASTEST_KMH["regional"] else "regional"
