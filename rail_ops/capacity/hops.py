"""The legs from a track at one station to each track at the next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from driver_agent.errors import InputError
from driver_agent.messages import TrainKind
from driver_agent.railway import KMH
from rail_ops.capacity.runs import stretches
from rail_sim.layout import Layout
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.legs.routing import Listed
from rail_sim.layout.vehicle import Vehicle
from rail_sim.network.lanes import Lane
from rail_sim.network.moves import END, Berth
from rail_sim.scenario.format import Call, NetworkScenario, Service

_DETOUR = 2000.0  # m that the way to another track may be longer
_LOOKS_BACK = 4000.0  # m, for the signals that warn a passing train


class Spot(NamedTuple):
    """A station's track in one direction. On a line it has no lane."""

    station: str
    lane: Lane | None = None

    @property
    def platform(self) -> str:
        return self.lane.platform if self.lane else ""


class Hop(NamedTuple):
    """The head runs from `start` to `end` on the leg."""

    leg: Leg
    start: float
    end: float
    to: Spot


class Hops:
    """A call can only ask for a platform by name, so tracks without one count as one."""

    def __init__(self, layout: Layout, vehicle: Vehicle, kind: TrainKind) -> None:
        self._layout, self._vehicle, self._kind = layout, vehicle, kind
        self._on_network = isinstance(layout.scenario, NetworkScenario)
        self._hops: dict[object, list[Hop]] = {}
        self._berths: dict[tuple[str, str], list[Berth]] = {}

    def at(self, station: str) -> list[Spot]:
        if not self._on_network:
            return [Spot(station)]
        return [Spot(station, lane) for lane in self._layout.network.graph.platforms[station]]

    def fits(self, spot: Spot) -> bool:
        return spot.lane is None or spot.lane.room >= self._vehicle.length

    def starts(self, station: str, following: str, platform: str | None) -> list[Spot]:
        return [
            spot
            for spot in self.at(station)
            if platform in (None, spot.platform) and self.between(spot, following, False)
        ]

    def between(self, spot: Spot, station: str, reverses: bool) -> list[Hop]:
        """The quickest first."""
        key = (spot, station, reverses)
        if key not in self._hops:
            self._hops[key] = self._turned(spot, station) if reverses else self._lay(spot, station)
        return self._hops[key]

    def _turned(self, spot: Spot, station: str) -> list[Hop]:
        lane = spot.lane
        if lane is None or not lane.back.open:
            return []
        short = lane.back.stop - (lane.length - lane.stop + self._vehicle.length)
        hops = self.between(spot._replace(lane=lane.back), station, False)
        return [hop._replace(start=hop.start - max(short, 0.0)) for hop in hops]

    def _lay(self, spot: Spot, station: str) -> list[Hop]:
        layout, vehicle = self._layout, self._vehicle
        if spot.lane is None:
            leg = layout.line.leg(self._service(spot.station, station, None), vehicle)
            return [Hop(leg, leg.start, leg.halts[-1].position, Spot(station))]
        hops: dict[Spot, Hop] = {}
        for berth in self._outside(spot.station, station):
            for move in berth.moves():
                if move.lanes[move.head] is spot.lane and (move.to.place is END or move.to.best()):
                    leg = layout.network.leg(berth, [move], vehicle, self._kind)
                    to = Spot(station, leg.lane_at(leg.halts[-1].position)[0])
                    if berth.goal and berth.goal.following:
                        wish = berth.goal.following.visit.platform
                        if to.platform == (wish or ""):
                            hops.setdefault(to, Hop(leg, leg.start, leg.halts[-1].position, to))
                    break
        shortest = min((hop.end - hop.start for hop in hops.values()), default=0.0)
        near = [hop for hop in hops.values() if hop.end - hop.start <= shortest + _DETOUR]
        return sorted(near, key=_slowness)

    def _outside(self, origin: str, station: str) -> list[Berth]:
        """Where a train begins that wishes each platform of the station in turn."""
        if (origin, station) not in self._berths:
            berths = self._berths[origin, station] = []
            for platform in dict.fromkeys(spot.platform for spot in self.at(station)):
                listed = Listed(self._service(origin, station, platform or None), "")
                try:
                    berths.append(self._layout.network.routing.start([listed], self._vehicle))
                except InputError:
                    break
        return self._berths[origin, station]

    def _service(self, origin: str, station: str, platform: str | None) -> Service:
        """On a network it passes both, so that a track that is too short still counts."""
        passing = "00:00" if self._on_network else None
        calls = (
            Call(station=origin, passing=passing),
            Call(station=station, passing=passing, platform=platform),
        )
        return Service(name="hop", stock=self._vehicle.name, kind=self._kind, calls=calls)

    def signals_behind(self, spot: Spot) -> list[float]:
        """How far each lies before the place where trains stop, the furthest first."""
        lane = spot.lane
        if lane is None:
            line = self._layout.line
            here = next(s.position_m for s in line.scenario.line.stations if s.name == spot.station)
            gaps = [here - at for at in line.signals if 0 < here - at < _LOOKS_BACK]
            return gaps or [_LOOKS_BACK / 2]
        gaps, walked = [], 0.0
        for each, walked in _lanes_behind(lane):
            gaps += [walked - at for at in reversed(each.signals) if at < walked]
        return gaps[::-1] or [walked]

    def limit_behind(self, spot: Spot) -> float:
        """The highest on the way in, for which those signals warn. A loop's own is lower."""
        lanes = [lane for lane, _ in _lanes_behind(spot.lane)] if spot.lane else []
        return KMH * max((kmh for lane in lanes for _, kmh in lane.limits(self._kind)), default=0.0)

    def kept_ahead(self, spot: Spot, following: str) -> list[int]:
        """The zones of the route that a train is given on its way in, and keeps while it stands.

        There are none where it stops in sight of its exit signal, as it then asks when it leaves.
        """
        zones = []
        for leg, start, end, _ in self.between(spot, following, False) if spot.lane else ():
            signals = [*(at for at in leg.way.signals if start <= at < end), end, end]
            if not self._layout.network.is_in_sight(signals[0] - start) and not self.on_red(
                spot.station
            ):
                zones += [part.zone for part in stretches(leg, start, signals[1])]
        return list(dict.fromkeys(zones))

    def on_red(self, station: str) -> bool:
        scenario = self._layout.scenario
        if isinstance(scenario, NetworkScenario):
            rules = scenario.network.stations.get(station)
            return rules is not None and rules.arrival == "red"
        return any(s.name == station and s.arrival == "red" for s in scenario.line.stations)


def _lanes_behind(lane: Lane) -> Iterator[tuple[Lane, float]]:
    """This one and the fastest before it, each with how far it begins before the stop."""
    walked = lane.stop
    yield lane, walked
    while walked <= _LOOKS_BACK and lane.behind:
        lane = max(lane.behind, key=lambda each: each.track.speed_limits[0][1])
        walked += lane.length
        yield lane, walked


def _slowness(hop: Hop) -> tuple[float, float]:
    return -hop.leg.way.passing_speed(hop.end), hop.end - hop.start


def stations_along(layout: Layout, legs: Sequence[Leg]) -> list[tuple[str, int | None]]:
    """Every station on these legs, with the number of the call if the train has one there."""
    found: list[tuple[str, int | None]] = []
    base = 0
    for leg in legs:
        if leg.lanes:
            placed = zip(leg.lanes, leg.origins, strict=True)
            spots = [(at + lane.stop, lane.station) for lane, at in placed if lane.station]
        else:
            spots = [(s.position_m, s.name) for s in layout.line.scenario.line.stations]
        calls = {round(halt.position, 3): base + at for at, halt in enumerate(leg.halts)}
        for position, name in spots:
            call = calls.get(round(position, 3))
            if leg.start - 1e-3 <= position <= leg.halts[-1].position + 1e-3:
                if not found or found[-1][0] != name:
                    found.append((name, call))
                elif found[-1][1] is None:
                    found[-1] = (name, call)
        base += len(leg.halts) - 1
    return found
