"""The trains of a scenario, one by one, with their times in seconds since the first midnight."""

from random import Random
from typing import NamedTuple

from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.times import Clock, draw_time
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.scenario.format import Rules, Service


class PlannedCall(NamedTuple):
    """A timing point has its time in `arrival`, and in `departure` too at an entry.

    `position` counts along the leg that leads to the call, or for the first along the first leg.
    """

    station: str
    position: float
    stops: bool
    arrival: float | None
    departure: float | None
    min_dwell: float
    on_red: bool = False
    minimum_running_time: float | None = None  # from the stop before, or from the entry
    entry_speed: float = 0.0
    platform: str = ""
    reversal: float = 0.0  # the time that it takes, where the train reverses

    @property
    def least_dwell(self) -> float:
        return max(self.min_dwell, self.reversal)


class PlannedTrain(NamedTuple):
    """Trains go by their number in the layout. `working` is the first of those that become it."""

    name: str
    service: Service
    vehicle: Vehicle
    legs: tuple[Leg, ...]
    calls: tuple[PlannedCall, ...]
    number: int
    working: int
    becomes: int | None

    @property
    def way(self) -> Way:
        """Of its first leg, which on a line is the only one."""
        return self.legs[0].way


def read_calls(service: Service, rules: Rules, key: str) -> list[PlannedCall]:
    """With their times, and not yet with their places."""
    clock = Clock()
    calls = []
    for index, call in enumerate(service.calls):
        here = f"{key}.calls[{index}]"
        arrival = clock.read(call.arrival or call.passing, here)
        departure = clock.read(call.departure or (None if index else call.passing), here)
        dwells = (call.min_dwell_s, service.min_dwell_s, rules.min_dwell_s)
        dwell = next(dwell for dwell in dwells if dwell is not None)
        calls.append(
            PlannedCall(call.station, 0.0, call.passing is None, arrival, departure, dwell)
        )
    return calls


def later(call: PlannedCall, by: float) -> PlannedCall:
    if call.arrival is None and call.departure is None:
        return call
    arrival = None if call.arrival is None else call.arrival + by
    departure = None if call.departure is None else call.departure + by
    return call._replace(arrival=arrival, departure=departure)


def draw_delays(train: PlannedTrain, seed: int, replication: int) -> list[float]:
    """The entry delay, then the extra dwell at each later call, from the train's own stream."""
    service = train.service
    if service.entry_delay is None and service.extra_dwell is None:
        return [0.0] * len(train.calls)
    entry = Random(f"{seed}/{replication}/{train.name}/entry")
    dwell = Random(f"{seed}/{replication}/{train.name}/dwell")
    dwells = [draw_time(service.extra_dwell, dwell) for _ in train.calls[1:]]
    return [draw_time(service.entry_delay, entry), *dwells]
