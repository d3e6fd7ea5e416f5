"""Tries every track in every minute. It shares no code with the product, and counts in minutes."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

_ROWS = {
    "follow": ("3231", "3332", "4443", "4443"),
    "same": ("3231", "3332", "3332", "4332"),
    "opposite": ("3211", "4341", "6561", "6562"),
}


class Event(NamedTuple):
    """`kind` is A, D, K, V, run or stand. `way` has (track, upwards); it holds `zones`."""

    place: str
    kind: str
    start: int
    end: int
    way: tuple[tuple[int, bool], ...]
    zones: tuple[int, ...]


class Move(NamedTuple):
    """From one (station, track, stops) to the next. Its events count from its start."""

    origin: tuple[int, int, bool]
    target: tuple[int, int, bool]
    minutes: int
    events: tuple[Event, ...]


class Case(NamedTuple):
    stations: int
    moves: list[Move]
    stands: dict[tuple[int, int], Event]
    others: list[tuple[str, Event]]
    margin: str
    ready: int
    deadline: int


def allowed(case: Case, ours: Event, start: int, end: int) -> bool:
    zones = set(ours.zones)
    for _, theirs in case.others:
        if not zones.isdisjoint(theirs.zones) and _clash(case.margin, ours, start, end, theirs):
            return False
    return True


def _clash(margin: str, ours: Event, start: int, end: int, theirs: Event) -> bool:
    if margin == "blocking":  # a moving train blocks a minute more at both ends; the buffer is one
        gap = 1 + (ours.kind != "stand") + (theirs.kind != "stand")
        return start < theirs.end + gap and theirs.start < end + gap
    if "stand" in (ours.kind, theirs.kind):
        return start < theirs.end and theirs.start < end
    relation = _relation(ours, theirs)
    if ours.kind == "run":
        if relation == "opposite":
            return end > theirs.start - 3 and start < theirs.end + 3
        leads = (theirs.start - start, theirs.end - end)
        return min(leads) < 3 and max(leads) > -3
    one, other = "ADKV".index(ours.kind), "ADKV".index(theirs.kind)
    rows = ("3333",) * 4 if margin == "flat" else _ROWS[relation]
    return -int(rows[one][other]) < start - theirs.start < int(rows[other][one])


def _relation(ours: Event, theirs: Event) -> str:
    if ours.way[0][1] != theirs.way[0][1]:
        return "opposite"
    return "follow" if {ours.way[0], ours.way[-1]} & set(theirs.way) else "same"


def best(case: Case) -> tuple[int, int] | None:
    """The departure and arrival of the earliest path, which leaves as late as it can."""
    may = cache(partial(allowed, case))
    minutes = range(case.ready, case.deadline + 1)
    left = {(m.origin, at): at for m in case.moves if m.origin[0] == 0 for at in minutes}
    for station in range(1, case.stations):
        came: dict[tuple[tuple[int, int, bool], int], int] = {}
        for (node, time), departure in left.items():
            for state in _moves(case, may, node, time):
                came[state] = max(came.get(state, departure), departure)
        if station == case.stations - 1:
            arrival, later = min(((time, -at) for (_, time), at in came.items()), default=(-1, 0))
            return (-later, arrival) if came else None
        left = {}
        for (node, time), departure in came.items():
            for leaves in range(time + 2, case.deadline + 1) if node[2] else [time]:
                if node[2] and not may(case.stands[node[:2]], time, leaves):
                    break
                left[node, leaves] = max(left.get((node, leaves), departure), departure)
    return None


def _moves(
    case: Case, may: Callable[..., bool], node: tuple[int, int, bool], time: int
) -> Iterator[tuple[tuple[int, int, bool], int]]:
    for move in case.moves:
        if move.origin == node and time + move.minutes <= case.deadline and _free(may, move, time):
            yield move.target, time + move.minutes


def _free(may: Callable[..., bool], move: Move, time: int) -> bool:
    return all(may(each, time + each.start, time + each.end) for each in move.events)


def is_safe(case: Case, path: list[tuple[Move, int]]) -> bool:
    """Of moves with their starts."""
    (first, leaves), (last, at) = path[0], path[-1]
    whole = first.origin[0] == 0 and last.target[0] == case.stations - 1
    for (move, start), (following, then) in pairwise(path):
        node, arrives = move.target, start + move.minutes
        stands = then >= arrives + 2 and allowed(case, case.stands[node[:2]], arrives, then)
        whole &= following.origin == node and (stands if node[2] else then == arrives)
    in_time = case.ready <= leaves and at + last.minutes <= case.deadline
    return whole and in_time and all(_free(partial(allowed, case), *each) for each in path)
