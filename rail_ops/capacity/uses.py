"""What a train takes of one place, and the book of who takes what when."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal, NamedTuple

# Arrives, passes, stops briefly, departs; stands; runs on free track; only has its tail in.
Activity = Literal["A", "D", "K", "V", "stand", "run", "tail"]


class Claim(NamedTuple):
    """A blocking time, in seconds from the start of its use."""

    zone: int
    start: int
    end: int


@dataclass(frozen=True)
class Use:
    """A route through a place, a run along a free track, or a stay on a station's track.

    Only the last two have a `duration`. `lanes` has the numbers of its lanes in order, and
    `number ^ 1` is the same track the other way.
    """

    place: str
    activity: Activity
    claims: tuple[Claim, ...]
    lanes: tuple[int, ...] = ()
    duration: int = 0
    from_track: str = ""
    track: str = ""  # in a station, the one at which it stops or passes
    to_track: str = ""
    platform: str = ""
    limit: float = 0.0  # km/h, the lowest on the route


class Booking(NamedTuple):
    train: str
    time: int
    use: Use


class Held(NamedTuple):
    start: int
    end: int
    booking: Booking


_start = itemgetter(0)


class Book:
    """Who holds which zone when."""

    def __init__(self) -> None:
        self._held: dict[int, list[Held]] = defaultdict(list)
        self._longest: dict[int, int] = defaultdict(int)

    def add(self, booking: Booking) -> None:
        time = booking.time
        for zone, start, end in booking.use.claims:
            insort(self._held[zone], Held(time + start, time + end, booking), key=_start)
            self._longest[zone] = max(self._longest[zone], end - start)

    def during(self, zone: int, first: int, last: int) -> Iterator[Held]:
        """Those whose blocking time touches this span."""
        return (held for held in self.around(zone, first, last) if held.end >= first)

    def around(self, zone: int, first: int, last: int) -> list[Held]:
        """Those, and perhaps some that end sooner."""
        held, since = self._held.get(zone, []), first - self._longest.get(zone, 0)
        return held[bisect_left(held, since, key=_start) : bisect_right(held, last, key=_start)]
