"""What a scenario says about one run."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from driver_agent.railway import KMH
from fitting.rides import Run, Surroundings
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedCall

_AGREEMENT = 30.0  # s, within which the timetable's trains count as having one planned time


def surroundings_of(layout: Layout, run: Run) -> Surroundings:
    """The train is the one of the run's name, or else the commonest on its section."""
    position = {station.name: station.position_m for station in layout.line.scenario.line.stations}
    start, end = position[run.origin], position[run.destination]
    plans = [
        (train, origin, destination)
        for train in layout.trains
        for origin, destination in pairwise(call for call in train.calls if call.stops)
        if (origin.station, destination.station) == (run.origin, run.destination)
    ]
    plans = [plan for plan in plans if plan[0].name == run.ride] or plans
    trains = [train for train, _, _ in plans] or layout.trains
    vehicle, way = Counter((train.vehicle, train.way) for train in trains).most_common(1)[0][0]
    scale = run.length_m / (end - start)  # so that the line ends where the run does
    limits = [(at, min(limit, vehicle.top_speed)) for at, limit in way.profile.limits]
    speeds = np.append(np.arange(0, vehicle.top_speed - 0.5, 5 * KMH), vehicle.top_speed).tolist()
    return Surroundings(
        limits=_between(limits, start, end, scale),
        gradients=_between([(0.0, 0.0), *way.profile.gradients], start, end, scale),
        train_length_m=vehicle.length,
        traction=tuple((speed, vehicle.traction(speed)) for speed in speeds),
        resistance=vehicle.resistance_terms,
        max_deceleration=vehicle.max_deceleration,
        planned_s=_planned([(origin, destination) for _, origin, destination in plans]),
    )


def _between(
    steps: Sequence[tuple[float, float]], start: float, end: float, scale: float
) -> tuple[tuple[float, float], ...]:
    kept = [(0.0, [value for at, value in steps if at <= start][-1])]
    for at, value in steps:
        if start < at < end and value != kept[-1][1]:
            kept.append(((at - start) * scale, value))
    return tuple(kept)


def _planned(sections: list[tuple[PlannedCall, PlannedCall]]) -> float | None:
    times = [
        destination.arrival - origin.departure
        for origin, destination in sections
        if origin.departure is not None and destination.arrival is not None
    ]
    return float(np.median(times)) if times and np.ptp(times) <= _AGREEMENT else None
