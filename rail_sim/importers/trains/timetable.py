"""Chooses the trains to import from a feed, and says what is doubtful about them."""

import math
import re
from collections.abc import Iterator, Sequence

from driver_agent.errors import InputError
from rail_kit.gtfs import Feed
from rail_kit.phrases import counted, listed
from rail_sim.importers.trains.services import Train

_SHORTEST_HEADWAY_S = {"tram": 45.0, "metro": 90.0, "rail": 120.0}  # under fixed blocks
_BUS = re.compile(r"bus(?![a-z])", re.I)


def hours_from(text: str | None) -> tuple[float, float]:
    """Seconds from and until, of "7-10" or "06:30-09:00"."""
    if text is None:
        return 0.0, math.inf
    time = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"
    found = re.fullmatch(f"{time}[-\u2013]{time}", text)
    hour, minute, last_hour, last_minute = map(int, found.groups("0")) if found else (0, 0, 0, 0)
    start, end = 3600.0 * hour + 60 * minute, 3600.0 * last_hour + 60 * last_minute
    if start >= end:
        raise InputError(
            f"{text!r} is no span of hours such as 7-10 or 06:30-09:00; the next day has 24 and on"
        )
    return start, end


def credit(feed: Feed) -> str:
    publishers = feed.publishers()
    source = listed(publishers, len(publishers)) or feed.path.name
    return f"Timetable from {source}, under the terms on which that GTFS feed is published."


def doubts(trains: Sequence[Train]) -> Iterator[str]:
    trips = [train.trip for train in trains]
    classes = listed(sorted({train.rolling.name for train in trains}))
    yield f"The feed names no rolling stock. It is assumed: {classes}."
    yield "Each train appears at its first call and leaves after its last."
    if any(halt.assumed_dwell for train in trains for halt in train.halts):
        dwells = listed(
            [f"{dwell:g}" for dwell in sorted({t.rolling.dwell_s for t in trains})], last="or"
        )
        yield f"Where the feed gives no dwell, a train arrives at most {dwells} s before it leaves."
    if buses := [trip.name for trip in trips if _BUS.match(trip.name)]:
        yield (
            f"{counted(len(buses), 'trip')} with a name like {buses[0]!r} run as trains, "
            "since the feed gives them a rail type. Choose routes to leave them out."
        )
    tight = [t for t in trips if (t.headway_s or math.inf) < _SHORTEST_HEADWAY_S[t.route.mode]]
    if tight:
        yield (
            f"The feed lists headways down to {min(trip.headway_s or 0 for trip in tight):g} s on "
            f"{listed(sorted({trip.route.name for trip in tight}))}. "
            "Fixed blocks cannot keep those, so these trains will queue."
        )
