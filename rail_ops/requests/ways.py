"""The stations that an ordered train comes by, and its variants through them."""

from functools import cached_property

from driver_agent.errors import InputError
from rail_ops.capacity.hops import stations_along
from rail_ops.capacity.search import Step, least_times
from rail_ops.capacity.traffic import Traffic
from rail_ops.capacity.variants import Variants, Variator, Waypoint
from rail_ops.requests.tables.orders import Order
from rail_sim.layout.legs.routing import Listed
from rail_sim.scenario.format import Call, Scenario, Service

LEAST_STOP = 120  # s


class Ways:
    def __init__(self, traffic: Traffic, supplement: float) -> None:
        self._layout, self._places, self._supplement = traffic.layout, traffic.places, supplement
        self._variators: dict[tuple[str, str], Variator] = {}

    def variants(self, order: Order) -> Variants:
        """Raises InputError, with the reason, if the train could not run even alone."""
        key = (order.stock, order.kind)
        if key not in self._variators:
            vehicle = self._layout.vehicle(order.stock, order.train)
            self._variators[key] = Variator(
                self._layout, self._places, vehicle, order.kind, self._supplement
            )
        return self._variators[key].variants(self._waypoints(order))

    def _waypoints(self, order: Order) -> list[Waypoint]:
        stations = self._with_reversals(order.stations)
        calls = (
            Call(station=stations[0], departure="00:00", platform=order.from_platform),
            *(Call(station=name) for name in stations[1:-1]),
            Call(station=stations[-1], platform=order.to_platform),
        )
        service = Service(name=order.train, stock=order.stock, kind=order.kind, calls=calls)
        try:
            [(legs, planned)] = self._layout.plan([Listed(service, "order")])
        except InputError as error:
            raise InputError(str(error).partition(": ")[2]) from error
        waypoints = []
        for station, call in stations_along(self._layout, legs):
            if call is None:
                waypoints.append(Waypoint(station, dwell=LEAST_STOP))
                continue
            last = call == len(calls) - 1
            platform = order.to_platform if last else None if call else order.from_platform
            dwell = max(round(planned[call].least_dwell), 0 if last else LEAST_STOP)
            reverses = bool(planned[call].reversal)
            waypoints.append(
                Waypoint(station, False, True, dwell, platform=platform, reverses=reverses)
            )
        return waypoints

    def _with_reversals(self, stations: tuple[str, ...]) -> list[str]:
        """A stop is added where a train must reverse to get from one station to the next."""
        scenario, found = self._layout.scenario, [stations[0]]
        for station in stations[1:]:
            if isinstance(scenario, Scenario):
                places = {each.name: each.position_m for each in scenario.line.stations}
                if places[station] <= places[found[-1]]:
                    raise InputError(f"the line runs from {station} to {found[-1]}, and not back")
            else:
                found += self._reversal(found[-1], station)
            found.append(station)
        return found

    def _reversal(self, origin: str, end: str) -> list[str]:
        platforms = self._layout.network.graph.platforms
        first = [Step(origin, lane.index, 0) for lane in platforms[origin]]
        out = least_times([*self._passages, *first], origin, backwards=False)
        if any(lane.index in out for lane in platforms[end]):
            return []
        last = [Step(lane.index, end, 0) for lane in platforms[end]]
        back = least_times([*self._passages, *last], end, backwards=True)
        turns = [
            (out[lane.index] + back[lane.back.index], station)
            for station, lanes in platforms.items()
            for lane in lanes
            if lane.index in out and lane.back.index in back
        ]
        return [min(turns)[1]] if turns else []

    @cached_property
    def _passages(self) -> list[Step]:
        """From lane to lane, in metres."""
        lanes = self._layout.network.graph.lanes
        return [Step(a.index, b.index, round(a.length)) for a in lanes for b in a.onward]
