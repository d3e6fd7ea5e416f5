"""The speed limits under which the trains can keep their times."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import pairwise
from statistics import median

from driver_agent.railway import KMH
from rail_sim.importers.schematic.distances import Hop
from rail_sim.importers.schematic.journeys import Visit
from rail_sim.importers.schematic.lines import Lines
from rail_sim.importers.trains.stock import Class
from rail_sim.layout.vehicle import Vehicle

_SUPPLEMENT = 1.1
_ROUNDING_S = 30.0  # by which one train's time may be too short
_USUAL_BRAKING = 0.75  # of the service deceleration
_LEAST_DWELL_S = 10.0

_Run = tuple[Hop, ...]


def line_speeds(journeys: Iterable[list[Visit]], lines: Lines) -> dict[Hop, float]:
    """In km/h, and the same both ways. The quickest trains count, since some runs hide a wait."""
    times: defaultdict[tuple[Class, _Run], list[float]] = defaultdict(list)
    for start, end, run in _runs(journeys):
        times[start.train.rolling, run].append(end.halt.arrival - start.halt.departure)
    speeds: dict[Hop, float] = {}
    for (rolling, run), planned in times.items():
        time = min(min(planned), min(median(planned), min(planned) + _ROUNDING_S) / _SUPPLEMENT)
        kmh = _needed_kmh(rolling, lines.length(run), time)
        for line in run:
            speeds[line] = speeds[line[::-1]] = max(kmh, speeds.get(line, 0.0))
    return speeds


def shorten_dwells(
    journeys: Iterable[list[Visit]], lines: Lines, speeds: Mapping[Hop, float]
) -> None:
    """An assumed dwell gives back time to a run that is too quick even under these limits."""
    for start, end, run in _runs(journeys):
        rolling, halt = end.train.rolling, end.halt
        if halt.assumed_dwell:
            metres, lag = lines.length(run), _lag(rolling)
            kmh = min(rolling.stock.max_speed_kmh, *(speeds[line] for line in run))
            speed = min(kmh * KMH, math.sqrt(metres / lag))
            earliest = start.halt.departure + math.ceil(metres / speed + lag * speed)
            arrival = max(halt.arrival, min(earliest, halt.departure - _LEAST_DWELL_S))
            end.halt = halt._replace(arrival=arrival)


def _runs(journeys: Iterable[list[Visit]]) -> Iterator[tuple[Visit, Visit, _Run]]:
    """From stop to stop."""
    for visits in journeys:
        ends = [at for at, v in enumerate(visits) if v.halt.stops or not (v.before and v.after)]
        for first, last in pairwise(ends):
            places = (visit.place for visit in visits[first : last + 1])
            yield visits[first], visits[last], tuple(pairwise(places))


@cache
def _lag(rolling: Class) -> float:
    """The seconds that starting and stopping cost, for each m/s of cruising speed."""
    vehicle = Vehicle(rolling.name, rolling.stock)
    braking = _USUAL_BRAKING * vehicle.service_deceleration
    return (1 / vehicle.traction(vehicle.top_speed / 2) + 1 / braking) / 2


def _needed_kmh(rolling: Class, metres: float, seconds: float) -> float:
    """Solves seconds = metres / v + lag * v, or comes as near as it can."""
    lag = _lag(rolling)
    room = seconds * seconds - 4 * lag * metres
    speed = (seconds - math.sqrt(room)) / (2 * lag) if room > 0 else math.sqrt(metres / lag)
    least, most = rolling.line_kmh
    return min(max(10 * math.ceil(speed / KMH / 10), least), most)
