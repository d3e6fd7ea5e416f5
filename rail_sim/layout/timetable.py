"""The trains of a scenario, one by one, with their times in seconds since the first midnight."""

import math
from random import Random
from typing import NamedTuple

from driver_agent.errors import InputError
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.scenario.format import DAY, RandomTime, Scenario, Service, clock_seconds
from rail_sim.scenario.soundness import require


class PlannedCall(NamedTuple):
    """A timing point has its time in `arrival`, and in `departure` too at an entry."""

    station: str
    position: float
    stops: bool
    arrival: float | None
    departure: float | None
    min_dwell: float
    on_red: bool
    minimum_running_time: float | None = None  # from the stop before, or from the entry
    entry_speed: float = 0.0


class PlannedTrain(NamedTuple):
    name: str
    service: Service
    vehicle: Vehicle
    way: Way
    calls: tuple[PlannedCall, ...]


def read_calls(service: Service, scenario: Scenario, key: str) -> list[PlannedCall]:
    stations = {station.name: station for station in scenario.line.stations}
    clock = _Clock()
    calls = []
    for index, call in enumerate(service.calls):
        here, station = f"{key}.calls[{index}]", stations[call.station]
        arrival = clock.read(call.arrival or call.passing, here)
        departure = clock.read(call.departure or (None if index else call.passing), here)
        dwells = (call.min_dwell_s, service.min_dwell_s, scenario.rules.min_dwell_s)
        dwell = next(dwell for dwell in dwells if dwell is not None)
        stops = call.passing is None
        on_red = stops and index > 0 and station.arrival == "red"
        calls.append(
            PlannedCall(call.station, station.position_m, stops, arrival, departure, dwell, on_red)
        )
    return calls


class _Clock:
    """Reads one train's times in order. A step back of half a day or more crosses midnight."""

    def __init__(self) -> None:
        self._last = 0.0

    def read(self, text: str | None, key: str) -> float | None:
        if text is None:
            return None
        time = read_time(text, key)
        while time <= self._last - DAY / 2:
            time += DAY
        require(time >= self._last, key, f"{text} is earlier than the time before it")
        self._last = time
        return time


def read_time(text: str, key: str) -> float:
    try:
        return clock_seconds(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


def repeat(
    service: Service, vehicle: Vehicle, way: Way, calls: list[PlannedCall]
) -> list[PlannedTrain]:
    if service.every_s is None:
        return [PlannedTrain(service.name, service, vehicle, way, tuple(calls))]
    return [
        PlannedTrain(
            f"{service.name}-{index + 1}",
            service,
            vehicle,
            way,
            tuple(_later(call, index * service.every_s) for call in calls),
        )
        for index in range(service.count)
    ]


def _later(call: PlannedCall, by: float) -> PlannedCall:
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


def draw_time(time: RandomTime | None, random: Random) -> float:
    if time is None:
        return 0.0
    mean, sd = time.mean_s, time.sd_s or time.mean_s
    if time.distribution == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return random.lognormvariate(math.log(mean) - variance / 2, math.sqrt(variance))
    if time.distribution == "normal":
        while (drawn := random.gauss(mean, sd)) < 0:
            pass
        return drawn
    return random.gammavariate((mean / sd) ** 2, sd * sd / mean)
