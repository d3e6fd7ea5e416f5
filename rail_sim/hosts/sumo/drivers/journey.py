"""What a driver is told of the way ahead: a line with one train, read from SUMO."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import msgspec

from driver_agent.errors import InputError
from driver_agent.railway import KMH, braking_distance
from rail_sim.hosts.sumo.drivers.route import End, Halt, Path, Stops
from rail_sim.hosts.sumo.drivers.track import Track
from rail_sim.layout import Layout
from rail_sim.layout.legs.leg import Halt as LegHalt
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.profile import GradientError
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedCall
from rail_sim.scenario.format import FORMAT, Stock, line_scenario_from

_RUN_OFF = 50.0  # m of line beyond the path, so that a plan never ends at a stop
_CLEAR = 1.0  # m behind the tail of a train that reverses
# Assumed, for a vehicle type that has no stock of ours.
_SERVICE_SHARE = 0.6
_RESISTANCE_KN_PER_T = (0.015, 5e-5, 2.5e-6)


class Traits(NamedTuple):
    """What SUMO says of a vehicle. A split, a new route or the user can change any of it."""

    route: str
    kind: str
    vehicle_class: str
    length: float
    top_speed: float
    speed_factor: float
    acceleration: float
    deceleration: float

    @classmethod
    def of(cls, sumo: Any, name: str) -> "Traits":
        said = sumo.vehicle
        asked = (said.getRouteID, said.getTypeID, said.getVehicleClass, said.getLength)
        more = (said.getMaxSpeed, said.getSpeedFactor, said.getAccel, said.getDecel)
        return cls(*(ask(name) for ask in (*asked, *more)))


class Journey:
    """Raises InputError if our trains could not run there.

    The train set out from `origin`. Stops up to `served` metres ahead of it have been made.
    """

    def __init__(
        self,
        sumo: Any,
        track: Track,
        name: str,
        path: Path,
        stock: Stock | None,
        origin: PlannedCall,
        served: float,
    ) -> None:
        self._sumo, self._track, self._name, self.path = sumo, track, name, path
        self._traits = traits = Traits.of(sumo, name)
        self.start: float = sumo.vehicle.getLanePosition(name)
        stops = Stops(sumo, track, name)
        self._halts = list(stops.along(path, self.start + served))
        self.end, self.ends_at = path.end, path.stretches[-1].end
        if stops.known_until < self.ends_at:
            self.end, self.ends_at = End.HORIZON, max(stops.known_until, self.start + _CLEAR)
        stretches = path.stretches[: path.index_at(self.ends_at) + 1]
        self._limits = [track.limit(each.lane.name, traits.vehicle_class) for each in stretches]
        self.lanes = {each.lane.name for each in stretches}
        self.lights = [(at, light) for at, light in path.lights if at <= self.ends_at]
        self.layout = self._lay_out(stock)
        calls = self._calls(origin._replace(position=self.start))
        self.train = self.layout.trains[0]._replace(calls=calls)
        halts = [LegHalt(call.position, call.stops, False, None) for call in calls]
        self.stint = Stint(self.train, Leg(self.train.way, halts, fixed=True), 0, calls)

    def _lay_out(self, stock: Stock | None) -> Layout:
        stretches, limits = self.path.stretches[: len(self._limits)], self._speed_limits()
        length = stretches[-1].end + _RUN_OFF
        line = {
            "length_m": length,
            "speed_limits": limits,
            "gradients": [
                (each.start + at, rise) for each in stretches for at, rise in each.lane.gradients
            ],
            "signals_m": [at for at, light in self.lights if light.is_rail_signal],
            "stations": [{"name": "in", "position_m": 0.0}, {"name": "out", "position_m": length}],
        }
        calls = [{"station": "in", "pass": "0:00"}, {"station": "out", "pass": "0:00"}]
        tables = {
            "format": FORMAT,
            "line": line,
            "stock": {self._traits.kind: self._stock(stock, max(limit for _, limit in limits))},
            "trains": [{"name": self._name, "stock": self._traits.kind, "calls": calls}],
        }
        return Layout(line_scenario_from(tables))

    def _speed_limits(self) -> list[tuple[float, float]]:
        """In km/h: those of the lanes, also within junctions, and of the waypoints."""
        starts = [each.start for each in self.path.stretches[: len(self._limits)]]
        of_lanes = list(self._limits)
        for index, each in enumerate(self.path.stretches[: len(of_lanes) - 1]):
            if each.lane.is_in_junction:  # whose own limit is often a mere step between two others
                of_lanes[index] = min(self._limits[max(index - 1, 0) : index + 2])
        slow = [halt for halt in self._halts if halt.speed]
        edges = {max(at, 0.0) for halt in slow for at in (halt.begins, halt.position + 0.2)}
        limits = []
        for at in sorted({*starts, *edges}):
            speeds = [halt.speed for halt in slow if halt.begins <= at <= halt.position]
            speeds.append(of_lanes[bisect_right(starts, at) - 1] * self._traits.speed_factor)
            limits.append((at, min(max(min(speeds) / KMH, 5.0), 600.0)))
        return limits

    def _stock(self, given: Stock | None, highest_limit: float) -> dict[str, Any]:
        """No driver can count on more than SUMO allows the vehicle."""
        traits = self._traits
        mass, brakes = self._sumo.vehicle.getMass(self._name) / 1000.0, traits.deceleration
        stock = given or Stock(
            mass_t=mass,
            length_m=0.0,
            max_speed_kmh=600.0,
            rotating_mass_factor=1.0,
            max_traction_kn=mass * (traits.acceleration + _RESISTANCE_KN_PER_T[0]),
            resistance_kn=tuple(mass * term for term in _RESISTANCE_KN_PER_T),
            service_deceleration=_SERVICE_SHARE * brakes,
            max_deceleration=brakes,
        )
        top_speed = min(stock.max_speed_kmh, traits.top_speed / KMH, highest_limit)
        return msgspec.structs.asdict(stock) | {
            "length_m": traits.length,
            "max_speed_kmh": max(top_speed, 5.0),
            "service_deceleration": min(stock.service_deceleration, brakes),
            "max_deceleration": min(stock.max_deceleration, brakes),
        }

    def _calls(self, origin: PlannedCall) -> tuple[PlannedCall, ...]:
        calls = [origin, *(call_at(halt) for halt in self._halts if not halt.speed)]
        last = self.path.stretches[-1]
        if self.end is End.REVERSAL and not (calls[1:] and calls[-1].position > last.start):
            clear = min(last.start + self._traits.length + _CLEAR, last.end - _CLEAR)
            calls.append(call_on(last.lane.edge, max(clear, self.start), stops=True))
        calls.append(call_on(last.lane.edge, max(self.ends_at, calls[-1].position + _RUN_OFF / 2)))
        return (origin, *(self._timed(before, call) for before, call in pairwise(calls)))

    def _timed(self, before: PlannedCall, call: PlannedCall) -> PlannedCall:
        if call.position < before.position + _CLEAR:
            return call
        train = self.layout.trains[0]
        end_speed = 0.0 if call.stops else train.way.passing_speed(call.position)
        try:
            least = train.way.profile.minimum_running_time(
                train.vehicle, before.position, call.position, before.entry_speed, end_speed
            )
        except GradientError as error:
            lane = self.path.stretches[self.path.index_at(error.position)].lane
            raise InputError(f"{error} on {lane.name}") from error
        return call._replace(minimum_running_time=least)

    def still_holds(self, head: float, served: float) -> bool:
        """Whether SUMO still has the vehicle, the limits near it and its next stop like this."""
        if Traits.of(self._sumo, self._name) != self._traits or not self._is_at(head):
            return False
        vehicle, path = self.train.vehicle, self.path
        far = head + 3.0 * braking_distance(vehicle.top_speed, 0.0, vehicle.service_deceleration)
        for index in range(path.index_at(head), min(path.index_at(far) + 1, len(self._limits))):
            lane = path.stretches[index].lane.name
            if self._track.limit(lane, self._traits.vehicle_class) != self._limits[index]:
                return False
        now = Stops(self._sumo, self._track, self._name).along(path, head + served)
        told = (halt for halt in self._halts if halt.position + 0.1 > head + served)
        return _up_to_a_stop(now, head, self.ends_at) == _up_to_a_stop(told, head, self.ends_at)

    def _is_at(self, head: float) -> bool:
        """The odometer does not show that the user has moved a vehicle."""
        said, path = self._sumo.vehicle, self.path
        lane, on_lane = said.getLaneID(self._name), said.getLanePosition(self._name)
        near = path.stretches[path.index_at(head - _CLEAR) : path.index_at(head + _CLEAR) + 1]
        return any(at.lane.name == lane and abs(at.start + on_lane - head) < _CLEAR for at in near)

    def is_stop(self, call: PlannedCall) -> bool:
        """One of SUMO's, and not only a place to reverse."""
        return call.stops and any(halt.position == call.position for halt in self._halts)

    def share_done(self, head: float) -> float:
        """Of a journey that ends only because no more was read."""
        return (head - self.start) / (self.ends_at - self.start) if self.end is End.HORIZON else 0.0


def _up_to_a_stop(halts: Iterator[Halt], head: float, end: float) -> list[Halt]:
    """SUMO may drop a waypoint anywhere in its range, so one that has begun is left out."""
    found = []
    for halt in halts:
        if halt.position <= end and (halt.begins > head or not halt.speed):
            found.append(halt._replace(dwell=0.0))
        if not halt.speed:
            break
    return found


def call_at(halt: Halt) -> PlannedCall:
    times = halt.arrival, halt.departure, halt.dwell
    return PlannedCall(halt.station, halt.position, True, *times, on_red=False)


def call_on(edge: str, position: float = 0.0, *, stops: bool = False) -> PlannedCall:
    """Where SUMO has no stop: an entry, an exit or a reversal."""
    return PlannedCall(edge, position, stops, None, None, 0.0, on_red=False)
