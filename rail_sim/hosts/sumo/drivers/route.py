"""The lanes that lie ahead of one of SUMO's vehicles, and its stops on them."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

from rail_sim.hosts.sumo.drivers.track import Lane, Light, Track

# A driver is told this much at a time, so that a route of a thousand laps costs no more per lap.
_MOST_STOPS = 24
_FARTHEST = 150_000.0  # m

_SHORT_OF_END = 0.1  # m; SUMO counts a stop only this close to its end
_WAITING_FOR_A_RIDE = 3  # among the stages of a person


class End(Enum):
    ARRIVAL = "the route ends"
    REVERSAL = "the train reverses"
    BREAK = "the route jumps"
    HORIZON = "the route goes on"


class Stretch(NamedTuple):
    """A lane, and where it starts along the path."""

    lane: Lane
    start: float

    @property
    def end(self) -> float:
        return self.start + self.lane.length


class Path:
    """Positions count from the start of the first lane."""

    def __init__(self, track: Track, lane: str, edges: Sequence[str], index: int) -> None:
        """The vehicle is on `edges[index]`, or in the junction after it."""
        self.stretches = [Stretch(track.lane(lane), 0.0)]
        self.lights: list[tuple[float, Light]] = []
        self.end = End.ARRIVAL
        self.last_index = index  # in the route
        for following in range(index + 1, len(edges)):
            if end := self._go_on(track, edges[following]):
                self.end = end
                break
            self.last_index = following
        self._starts = [each.start for each in self.stretches]
        self._on_edge: dict[str, list[float]] = {}
        for each in self.stretches:
            self._on_edge.setdefault(each.lane.edge, []).append(each.start)

    def _go_on(self, track: Track, edge: str) -> End | None:
        last = self.stretches[-1]
        if track.reverses(last.lane, edge):
            return End.REVERSAL
        if last.end > _FARTHEST:
            return End.HORIZON
        lane = track.lane_towards(last.lane, edge)  # SUMO changes lanes for the driver
        if lane is None:
            return End.BREAK
        if light := track.light(lane.name, lane.onward[edge][0][0]):
            self.lights.append((last.end, light))
        while True:
            lane = track.lane(lane.onward[edge][0][1])
            self.stretches.append(Stretch(lane, self.stretches[-1].end))
            if not lane.is_in_junction:
                return None

    def index_at(self, position: float) -> int:
        return max(bisect_right(self._starts, position) - 1, 0)

    def place_of(self, edge: str, on_edge: float, beyond: float) -> float | None:
        """The first time that the path comes there."""
        starts = self._on_edge.get(edge, [])
        index = bisect_right(starts, beyond - on_edge)
        return starts[index] + on_edge if index < len(starts) else None


class Halt(NamedTuple):
    """A stop of SUMO's. With a `speed` it is a waypoint, which limits the train from `begins`."""

    station: str
    begins: float
    position: float
    speed: float
    arrival: float | None
    departure: float | None
    dwell: float


def halt_of(stop: Any, position: float = 0.0, speed: float = 0.0) -> Halt:
    """`position` is that of the stop's end."""
    arrival, departure = (None if at < 0 else at for at in (stop.intendedArrival, stop.until))
    return Halt(
        stop.stoppingPlaceID or stop.lane,
        position - (stop.endPos - stop.startPos),
        position - _SHORT_OF_END,
        speed,
        arrival,
        departure,
        min(max(stop.duration, 0.0), 1e6),
    )


class Stops:
    """The next stops of a vehicle, as they are now."""

    def __init__(self, sumo: Any, track: Track, name: str) -> None:
        self._sumo, self._track, self._name = sumo, track, name
        self.listed = sumo.vehicle.getStops(name, _MOST_STOPS)
        self.known_until = math.inf  # where those listed end, if `along` finds that there are more

    @property
    def has_reached_one(self) -> bool:
        """SUMO also calls a train stopped within a waypoint, and after a collision."""
        return bool(self.listed) and self.listed[0].arrival >= 0 and not self.speed(0)

    def speed(self, index: int) -> float:
        return float(self._sumo.vehicle.getStopParameter(self._name, index, "speed"))

    def jumps(self, index: int) -> bool:
        said = self._sumo.vehicle.getStopParameter(self._name, index, "jump")
        return bool(said) and not said.startswith("-")

    def is_on_demand(self, index: int) -> bool:
        said = self._sumo.vehicle.getStopParameter(self._name, index, "onDemand")
        return said.lower() in ("1", "true")

    def along(self, path: Path, beyond: float) -> Iterator[Halt]:
        """Without those that nobody has asked for, and a second one in the same place."""
        for index, stop in enumerate(self.listed):
            edge, speed = self._track.lane(stop.lane).edge, self.speed(index)
            position = path.place_of(edge, stop.endPos, beyond)
            if position is None:
                if path.place_of(edge, stop.endPos, beyond - 3.0) is None:
                    return
                continue
            beyond = position + (-_SHORT_OF_END if speed else _SHORT_OF_END)
            if speed or not self.is_on_demand(index) or self._is_asked_for(edge):
                yield halt_of(stop, position, speed)
        if len(self.listed) == _MOST_STOPS:
            self.known_until = beyond + _SHORT_OF_END

    def _is_asked_for(self, edge: str) -> bool:
        people, vehicles = self._sumo.person, self._sumo.vehicle
        aboard = (people.getStage(each) for each in vehicles.getPersonIDList(self._name))
        if any(edge in stage.edges[-1:] for stage in aboard):
            return True
        ours = {"ANY", self._name, vehicles.getLine(self._name)}
        there = (people.getStage(each) for each in self._sumo.edge.getLastStepPersonIDs(edge))
        return any(
            stage.type == _WAITING_FOR_A_RIDE and ours.intersection(stage.line.split())
            for stage in there
        )
