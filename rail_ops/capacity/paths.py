"""A way that was found, as the calls of a train that the simulator can run."""

from collections.abc import Sequence
from typing import NamedTuple

from rail_kit.phrases import full_clock
from rail_ops.capacity.search import Step
from rail_ops.capacity.variants import At
from rail_sim.scenario.format import Call

Timing = tuple[Step, int, int]
"""A step, with its start and its end."""


class Point(NamedTuple):
    """A train at a station. Where it passes, both times are the same."""

    station: str
    platform: str
    stops: bool
    arrival: int
    departure: int


def points_of(timings: Sequence[Timing]) -> list[Point]:
    points: list[Point] = []
    for step, _, end in timings:
        node = step.target
        if step.waits:
            points[-1] = points[-1]._replace(departure=end)
        elif isinstance(node, At):
            points.append(Point(node.spot.station, node.spot.platform, not node.speed, end, end))
    return [*points[:-1], points[-1]._replace(departure=points[-1].arrival)]


def calls_of(points: Sequence[Point]) -> tuple[Call, ...]:
    return tuple(
        Call(
            station=point.station,
            platform=point.platform or None,
            passing=None if point.stops else full_clock(point.arrival),
            arrival=full_clock(point.arrival) if point.stops and index else None,
            departure=full_clock(point.departure)
            if point.stops and index < len(points) - 1
            else None,
        )
        for index, point in enumerate(points)
    )
