"""The speed limits under which the trains can keep their times."""

import math
from collections import defaultdict
from collections.abc import Iterable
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


def line_speeds(journeys: Iterable[list[Visit]], lines: Lines) -> dict[Hop, float]:
    """In km/h, and the same both ways. The quickest trains count, since some runs hide a wait."""
    times: defaultdict[tuple[Class, tuple[Hop, ...]], list[float]] = defaultdict(list)
    for visits in journeys:
        ends = [at for at, v in enumerate(visits) if v.halt.stops or not (v.before and v.after)]
        for first, last in pairwise(ends):
            run = tuple(pairwise(visit.place for visit in visits[first : last + 1]))
            planned = visits[last].halt.arrival - visits[first].halt.departure
            times[visits[0].train.rolling, run].append(planned)
    speeds: dict[Hop, float] = {}
    for (rolling, run), planned_times in times.items():
        time = min(median(planned_times), min(planned_times) + _ROUNDING_S) / _SUPPLEMENT
        kmh = _needed_kmh(rolling, sum(lines.course(line).length for line in run), time)
        for line in run:
            speeds[line] = speeds[line[::-1]] = max(kmh, speeds.get(line, 0.0))
    return speeds


def _needed_kmh(rolling: Class, metres: float, seconds: float) -> float:
    """Solves seconds = metres / v + lag * v, where starting and stopping cost the last term."""
    vehicle = Vehicle(rolling.name, rolling.stock)
    braking = _USUAL_BRAKING * vehicle.service_deceleration
    lag = (1 / vehicle.traction(vehicle.top_speed / 2) + 1 / braking) / 2
    room = seconds * seconds - 4 * lag * metres
    speed = (seconds - math.sqrt(room)) / (2 * lag) if room > 0 else math.sqrt(metres / lag)
    least, most = rolling.line_kmh
    return min(max(10 * math.ceil(speed / KMH / 10), least), most)
