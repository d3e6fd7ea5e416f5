"""Reads a vehicle's route from SUMO as a scenario with that one train."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import Any, NamedTuple

import msgspec

from driver_agent.errors import InputError
from driver_agent.railway import KMH
from rail_sim.scenario.format import FORMAT, Rules, Scenario, Stock, line_scenario_from

Table = dict[str, Any]

_RAIL_SIGNAL = 1  # among SUMO's kinds of traffic light
_SLOPE_STEP = 100.0  # m
_SHORT_OF_END = 2.0  # m before the end of a platform at which the head is to stop
# Assumed, for a vehicle type that has no stock of ours.
_SERVICE_SHARE = 0.6
_RESISTANCE_KN_PER_T = (0.015, 5e-5, 2.5e-6)


class Stretch(NamedTuple):
    """A lane, and where it starts along the route."""

    lane: str
    edge: str
    start: float
    length: float


class Journey(NamedTuple):
    scenario: Scenario
    links: list[tuple[str, int]]  # traffic light and link index, per signal
    stops: dict[int, Any]  # SUMO's stop, by the index of its call


def read_journey(sumo: Any, name: str, stock: Stock | None) -> Journey:
    """Positions count from the start of the lane on which the vehicle has just departed."""
    if sumo.vehicle.getSpeed(name) > 0.0:
        raise InputError('it must start from rest; set departSpeed="0"')
    stretches = _stretches(sumo, name)
    start, end = sumo.vehicle.getLanePosition(name), stretches[-1].start + stretches[-1].length
    lights = [
        (light, link, start + distance)
        for light, link, distance, _ in sumo.vehicle.getNextTLS(name)
        if sumo.trafficlight.getAllProgramLogics(light)[0].type == _RAIL_SIGNAL
    ]
    calls = _Calls(sumo, name, stretches, start)
    line = {
        "length_m": end,
        "speed_limits": [
            (each.start, min(max(sumo.lane.getMaxSpeed(each.lane) / KMH, 5.0), 600.0))
            for each in stretches
        ],
        "gradients": [pair for each in stretches for pair in _gradients(sumo, each)],
        "signals_m": [position for _, _, position in lights],
        "stations": calls.stations,
    }
    tables = {
        "format": FORMAT,
        "line": line,
        "stock": {"own": _stock(sumo.vehicle, name, stock)},
        "trains": [{"name": name, "stock": "own", "calls": calls.calls}],
    }
    return Journey(
        line_scenario_from(tables), [(light, link) for light, link, _ in lights], calls.stops
    )


def _stretches(sumo: Any, name: str) -> list[Stretch]:
    """The lanes inside junctions add to the distance, and are left out."""
    lane, lanes = sumo.vehicle.getLaneID(name), sumo.lane
    edges = sumo.vehicle.getRoute(name)[sumo.vehicle.getRouteIndex(name) :]
    stretches = [Stretch(lane, edges[0], 0.0, lanes.getLength(lane))]
    for edge in edges[1:]:
        start = stretches[-1].start + stretches[-1].length
        while lane == stretches[-1].lane or lane.startswith(":"):
            links = [link for link in lanes.getLinks(lane) if lanes.getEdgeID(link[0]) == edge]
            if not links or links[0][6] == "t":
                raise InputError(f"it would have to reverse or change lanes to reach {edge!r}")
            lane = links[0][4] or links[0][0]
            start += lanes.getLength(lane) if lane.startswith(":") else 0.0
        stretches.append(Stretch(lane, edge, start, lanes.getLength(lane)))
    return stretches


def _gradients(sumo: Any, stretch: Stretch) -> list[tuple[float, float]]:
    count = math.ceil(stretch.length / _SLOPE_STEP)
    places = [stretch.length * (index / count) for index in range(count + 1)]
    heights = [sumo.simulation.convert3D(stretch.edge, at)[2] for at in places]
    return [
        (stretch.start + at, round(1000.0 * (high - low) * count / stretch.length, 1))
        for at, (low, high) in zip(places, pairwise(heights), strict=False)
    ]


def _stock(vehicles: Any, name: str, given: Stock | None) -> Table:
    """No driver can count on more than SUMO allows the vehicle."""
    mass, brakes = vehicles.getMass(name) / 1000.0, vehicles.getDecel(name)
    stock = given or Stock(
        mass_t=mass,
        length_m=0.0,
        max_speed_kmh=600.0,
        rotating_mass_factor=1.0,
        max_traction_kn=mass * (vehicles.getAccel(name) + _RESISTANCE_KN_PER_T[0]),
        resistance_kn=tuple(mass * term for term in _RESISTANCE_KN_PER_T),
        service_deceleration=_SERVICE_SHARE * brakes,
        max_deceleration=brakes,
    )
    return msgspec.structs.asdict(stock) | {
        "length_m": vehicles.getLength(name),
        "max_speed_kmh": min(stock.max_speed_kmh, vehicles.getMaxSpeed(name) / KMH),
        "service_deceleration": min(stock.service_deceleration, brakes),
        "max_deceleration": min(stock.max_deceleration, brakes),
    }


class _Calls:
    """From where the vehicle stands, by its stops, to the end of its route."""

    def __init__(self, sumo: Any, name: str, stretches: list[Stretch], start: float) -> None:
        self.stations: list[Table] = []
        self.calls: list[Table] = []
        self.stops: dict[int, Any] = {}
        self._time = 0.0
        window = Rules().stop_window_m
        stops = _stops(sumo, name, stretches, start - window)
        departure = sumo.vehicle.getDeparture(name) - sumo.vehicle.getDepartDelay(name)
        if stops and stops[0][0] <= start + 2 * window:
            first = stops.pop(0)[1]
            self._add(start, first.stoppingPlaceID or first.lane, first)
            departure = max(departure, first.until)
        else:
            self._add(start, stretches[0].edge, None)
        self.calls[0]["departure"] = self._clock(departure)
        for position, stop in stops:
            self._add(position, stop.stoppingPlaceID or stop.lane, stop)
            times = {"arrival": stop.intendedArrival, "departure": stop.until}
            self.calls[-1] |= {key: self._clock(time) for key, time in times.items() if time >= 0}
            self.calls[-1]["min_dwell_s"] = min(max(stop.duration, 0.0), 1e6)
        last = stretches[-1]
        if not stops or stops[-1][0] < last.start:
            self._add(last.start + last.length, last.edge, None)
            self.calls[-1]["pass"] = self._clock(self._time)

    def _add(self, position: float, name: str, stop: Any) -> None:
        if any(station["name"] == name for station in self.stations):
            name = f"{name} ({len(self.calls) + 1})"
        if stop is not None:
            self.stops[len(self.calls)] = stop
        self.stations.append({"name": name, "position_m": position})
        self.calls.append({"station": name})

    def _clock(self, time: float) -> str:
        self._time = max(self._time, round(time, 3))
        minutes, seconds = divmod(self._time, 60)
        return f"{int(minutes) // 60}:{int(minutes) % 60:02}:{seconds:06.3f}"


def _stops(sumo: Any, name: str, stretches: list[Stretch], start: float) -> list[tuple[float, Any]]:
    """With the position of each. A waypoint is passed at speed, and so is no stop."""
    found = []
    for index, stop in enumerate(sumo.vehicle.getStops(name)):
        if float(sumo.vehicle.getStopParameter(name, index, "speed")) > 0.0:
            continue
        spare = stop.endPos - stop.startPos - sumo.vehicle.getLength(name)
        on_lane = stop.endPos - min(max(spare / 2, 0.0), _SHORT_OF_END)
        places = [each.start + on_lane for each in stretches if each.lane == stop.lane]
        if (ahead := bisect_left(places, start)) == len(places):
            raise InputError(f"its stop on {stop.lane!r} is not on the lanes that it will take")
        found.append((places[ahead], stop))
        start = places[ahead] + 1e-3
    return found
