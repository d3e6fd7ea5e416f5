"""Routes a train, and the trains that it becomes, through their calls; or says why it cannot."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from driver_agent.errors import InputError
from driver_agent.messages import TrainKind
from rail_kit.phrases import listed
from rail_sim.layout.vehicle import Vehicle
from rail_sim.network import Graph
from rail_sim.network.costs import Traveller
from rail_sim.network.goals import Visit
from rail_sim.network.moves import Berth
from rail_sim.network.router import Router
from rail_sim.scenario.format import Service

_OPEN: frozenset[str] = frozenset()


class Listed(NamedTuple):
    """A service, with its key in the file."""

    service: Service
    key: str


class Routing:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._routers: dict[tuple[Traveller, frozenset[str], bool], Router] = {}

    def start(self, working: Sequence[Listed], vehicle: Vehicle) -> Berth:
        """Of services that become one another. A lone train can get from there to its end."""
        visits, keys = _visits(working)
        traveller = _traveller(vehicle, working[0].service.kind)
        for thorough in (False, True):
            berth = self._router(traveller, _OPEN, thorough).outside(visits)
            if berth.best() is not None:
                return berth
        raise InputError(self._why_not(traveller, visits, keys))

    def avoiding(
        self, closed: frozenset[str], berth: Berth, vehicle: Vehicle, kind: TrainKind
    ) -> Berth:
        """The same berth, with moves that go round these tracks where they can."""
        twin = self._router(_traveller(vehicle, kind), closed, True).twin(berth)
        return berth if twin.best() is None else twin

    def _router(self, traveller: Traveller, closed: frozenset[str], thorough: bool) -> Router:
        key = (traveller, closed, thorough)
        if key not in self._routers:
            self._routers[key] = Router(self._graph, traveller, closed, thorough)
        return self._routers[key]

    def _why_not(self, traveller: Traveller, visits: list[Visit], keys: list[str]) -> str:
        router = self._router(traveller, _OPEN, True)
        last = next(
            index
            for index in range(1, len(visits))
            if router.outside(visits[: index + 1]).best() is None
        )
        before, visit = visits[last - 1], visits[last]
        way = f"{keys[last]}: there is no way from {before.station!r} to {visit.station!r}"
        if router.outside([before, visit]).best() is None:
            if ends := self._loose_ends(before.station):
                way += f"; no track leads on from node {listed([*map(repr, ends)], 3)}"
            return f"{way}; a train reverses only at its stops, and keeps to each track's direction"
        why = "which the track there does not allow" if before.stops else "where it does not stop"
        return f"{way} for this train: it would have to reverse at {before.station!r}, {why}"

    def _loose_ends(self, station: str) -> list[str]:
        """Where the track from a station leads no further, but for buffer stops at platforms."""
        lanes = list(self._graph.platforms[station])
        seen = set(lanes)
        for lane in lanes:
            fresh = [each for each in lane.onward if each not in seen]
            seen.update(fresh)
            lanes += fresh
        meeting = Counter(lane.end_node for lane in self._graph.lanes)
        ends = [at for at in lanes if not at.joins and (not at.station or meeting[at.end_node] > 1)]
        return list(dict.fromkeys(lane.end_node for lane in ends))


def _visits(working: Sequence[Listed]) -> tuple[list[Visit], list[str]]:
    """Where a train becomes another, their two calls are one visit."""
    visits: list[Visit] = []
    keys: list[str] = []
    for service, key in working:
        for index, call in enumerate(service.calls):
            platform = None if call.platform is None else str(call.platform)
            if index == 0 and visits:
                visits[-1] = visits[-1]._replace(
                    platform=visits[-1].platform or platform, ends=True
                )
            else:
                visits.append(Visit(call.station, call.passing is None, platform))
                keys.append(f"{key}.calls[{index}] ({service.name!r})")
    return visits, keys


def _traveller(vehicle: Vehicle, kind: TrainKind) -> Traveller:
    per_mille = -1000.0 / vehicle.pull(1.0)  # that take 1 m/s2
    climb = per_mille * (vehicle.traction(0.0) - vehicle.resistance(0.0) - 0.001)
    descent = per_mille * (vehicle.service_deceleration - 0.01)
    return Traveller(vehicle.length, vehicle.top_speed, kind, climb, descent)
