"""What drivers are used to doing at particular places of a route."""

from bisect import bisect_right
from collections.abc import Sequence

from msgspec.structs import replace

from driver_agent.beliefs.run_ups import RunUps
from driver_agent.messages import Route


def slowed(route: Route, length: float, run_ups: RunUps) -> Route | None:
    """The route with its limits as habit lowers them; None if it lowers none.

    No habit holds on a run-up.
    """
    places = [
        (start, end, pace)
        for begins, ends, pace, _ in route.habits
        for start, end in run_ups.outside(begins, ends)
        if pace < 1.0 and (end == ends or end - start > length)
    ]
    if not (places and route.limits):
        return None
    return replace(route, limits=tuple(lowered(route.limits, places, length)))


def lowered(
    limits: Sequence[tuple[float, float]], places: list[tuple[float, float, float]], length: float
) -> list[tuple[float, float]]:
    """Each place is (from, to, pace). It ends with the head, as a limit does with the tail."""
    places = [(start, max(end - length, start + 1.0), pace) for start, end, pace in places]
    starts = [start for start, _ in limits]
    edges = sorted({*starts, *[edge for start, end, _ in places for edge in (start, end)]})
    # The first limit also holds before its start, where no habit does.
    kept = [(edges[0] - 1.0, limits[0][1])]
    for at in edges:
        pace = min([pace for start, end, pace in places if start <= at < end], default=1.0)
        posted = limits[max(bisect_right(starts, at) - 1, 0)][1]
        speed = max(pace * posted, min(posted, 1.0))
        if speed != kept[-1][1]:
            kept.append((at, speed))
    return kept


def ease_between(route: Route | None, start: float, end: float) -> float:
    """The mean, over the distance, of the share by which drivers take it more easily."""
    total = 0.0
    for begins, ends, _, ease in route.habits if route else ():
        total += ease * max(min(ends, end) - max(begins, start), 0.0)
    return total / max(end - start, 1.0)
