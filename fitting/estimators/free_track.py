"""What a run shows of the driver's style, between the departure and the braking for the stop."""

import math
from itertools import pairwise
from typing import NamedTuple

from driver_agent.railway import ATP_TOLERANCE, KMH
from driver_agent.settings import Settings
from driver_agent.styles import COAST_FLOOR
from fitting.distributions.sample import Source
from fitting.episodes import Approach, limit_braked_for
from fitting.estimators.sections import Section, section_of
from fitting.phases import Course, Phase

_SHORTEST_CRUISE = 8.0  # s
_SHORTEST_COAST = 5.0  # s; a shorter one is the change from one lever to the other
_LEAST_BAND = 2 * KMH
_FAR_BELOW = 0.7  # of the limit; an acceleration that ends below this was not aimed at it


class Mark(NamedTuple):
    """A point of a run: the time since the departure, and the share of the distance."""

    time: float
    share: float


class FreeTrack(NamedTuple):
    """Speeds are in km/h. The final coast was decided on between `cruised_to` and `coast_from`."""

    source: Source
    section: Section
    planned_s: float  # NaN if it cannot even be estimated
    timetabled: bool
    fastest: float
    limit: float  # where it was fastest; NaN if unknown
    cruised_to: Mark | None
    coast_from: Mark | None
    coast_loss: float
    bands: list[float]  # the loss of each coast between two tractions, if the driver alternated
    tops: list[tuple[float, float]]  # (speed, limit) where an acceleration ended
    share_per_s: float


def measure(course: Course, phases: list[Phase], approach: Approach) -> FreeTrack | None:
    """None for a run that signals held up, since its driver had no free hand."""
    free = [phase for phase in phases if phase.end_s <= approach.phases[0].start_s]
    if not free or course.run.unplanned_stops or not approach.planned:
        return None
    length, peak = course.run.length_m, max(free, key=lambda phase: phase.end_speed)
    free = _until_the_floor(free, peak)
    cruises = [p for p in free if p.kind == "cruising" and p.duration >= _SHORTEST_CRUISE]
    swings = _swings(course, free)
    alternated = sum(each.length for each in swings) > sum(each.length for each in cruises)
    coast = (
        free[-1] if free[-1].kind == "coasting" and free[-1].duration >= _SHORTEST_COAST else None
    )
    planned = course.surroundings.planned_s
    return FreeTrack(
        source=course.source,
        section=section_of(course.run),
        planned_s=planned or course.minimum_running_time() * (1.0 + Settings().supplement),
        timetabled=planned is not None,
        fastest=peak.end_speed / KMH,
        limit=course.limit_at(peak.end_m) / KMH,
        cruised_to=Mark(cruises[-1].end_s, cruises[-1].end_m / length) if cruises else None,
        coast_from=Mark(coast.start_s, coast.start_m / length) if coast else None,
        coast_loss=-coast.gain / KMH if coast else 0.0,
        bands=[-each.gain / KMH for each in swings] if alternated else [],
        tops=[] if course.has_levers else _tops(course, free),
        share_per_s=peak.end_speed / length,
    )


def _until_the_floor(free: list[Phase], peak: Phase) -> list[Phase]:
    """Every style ends its final coast at about half the speed, which says nothing of the style."""
    for index, phase in enumerate(free):
        floor = 1.1 * COAST_FLOOR * peak.end_speed
        if phase.kind == "coasting" and phase.end_speed < floor < 0.7 * phase.start_speed:
            return free[: index + 1]
    return free


def _swings(course: Course, free: list[Phase]) -> list[Phase]:
    """Coasts between two tractions, under one limit."""
    return [
        coast
        for before, coast, after in zip(free, free[1:], free[2:], strict=False)
        if (before.kind, coast.kind, after.kind) == ("traction", "coasting", "traction")
        and -coast.gain >= _LEAST_BAND
        and not course.limit_at(coast.end_m + 5.0 * coast.end_speed)
        > course.limit_at(coast.start_m)
    ]


def _tops(course: Course, free: list[Phase]) -> list[tuple[float, float]]:
    """The highest end of an acceleration under each limit, unless a restriction cut it short."""
    tops: dict[float, float] = {}
    for index, (phase, after) in enumerate(pairwise(free)):
        limit = course.limit_at(phase.end_m)
        settled = after.kind in ("cruising", "coasting") and after.duration >= _SHORTEST_COAST
        for_restriction = after.kind == "coasting" and any(
            later.kind == "braking" for later in free[index + 2 : index + 3]
        )
        near = _FAR_BELOW * limit < phase.end_speed < limit + 3.0 * ATP_TOLERANCE
        if phase.kind == "traction" and settled and near and not for_restriction:
            tops[limit] = max(tops.get(limit, -math.inf), phase.end_speed)
    return [(speed / KMH, limit / KMH) for limit, speed in tops.items()]


def limit_ends(course: Course, phases: list[Phase]) -> list[float]:
    """By how many km/h each braking for a lower limit ended above it."""
    brakings = [phase for phase in phases if phase.kind == "braking"]
    limits = [limit_braked_for(course, braking) for braking in brakings]
    return [(b.end_speed - limit) / KMH for b, limit in zip(brakings, limits, strict=True) if limit]
