"""Runs the trains of a feed over a plan, and cuts them where they leave its area."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rail_kit.gtfs import Station
from rail_kit.phrases import counted, listed
from rail_sim.importers.tracks.plan import End, Plan, kilometres
from rail_sim.importers.trains.edges import make_edges, open_ends
from rail_sim.importers.trains.matching import point_of
from rail_sim.importers.trains.services import Halt, Train
from rail_sim.importers.trains.ways import Way, Ways, reversals, running_time

_BEYOND = 28.0  # m/s as the crow flies, from an edge to the station outside
_DETOUR = 2.0  # times the planned time, beyond which a way cannot be the real one
_SLACK_S = 1200.0  # also for the price of reversing and of the wrong line
_SUPPLEMENT = 1.1
_START_OR_STOP_S = 60.0
_REVERSAL_S = 300.0


class _Part(NamedTuple):
    """The halts of a train from `first` on, and a leg between each two of those and its edges."""

    first: int
    legs: tuple[tuple[End, ...], ...]
    enters: bool
    leaves: bool


def route_trains(
    plan: Plan, trains: Sequence[Train], names: dict[str, str]
) -> tuple[list[Train], dict[str, str]]:
    """The trains that run, and why each other does not. `names` are those of `match_stations`."""
    finder = _Finder(plan, names)
    parts = [finder.parts(train) for train in trains]
    every = list(dict.fromkeys(part for own in parts for part in own))
    _open_wrong_lines(plan, every)
    platforms = {(piece.station, piece.platform) for piece in plan.pieces}
    edges = make_edges(plan, [end for part in every for end in _edges(part) if end])
    routed, left_out, gaps = [], {}, Counter[str]()
    for train, own in zip(trains, parts, strict=True):
        halts = [_on_plan(halt, names, platforms) for halt in train.halts]
        runs = [run for part in own if len(run := _halts(train, halts, part, edges)) > 1]
        for number, run in enumerate(runs, 1):
            name = train.name + f" part {number}" * (number > 1)
            routed.append(train._replace(name=name, halts=run))
        if runs:
            gaps.update(_gaps(train, own, names))
        else:
            left_out[train.name] = _why_not(train, names)
    if cut := sum(any(part.enters or part.leaves for part in own) for own in parts):
        plan.guesses.append(
            f"For {counted(cut, 'train')} from or to places outside, the edge of the network "
            "is the one that lies best on the way, and the time there is estimated."
        )
    if gaps:
        worst = listed([f"{gap} ({counted(count, 'train')})" for gap, count in gaps.most_common()])
        plan.guesses.append(f"Trains are cut short where no track was found: {worst}.")
    return routed, left_out


def _gaps(train: Train, parts: list[_Part], names: dict[str, str]) -> Iterator[str]:
    """The runs from or to a station in the area that no part covers."""
    covered = {part.first - part.enters + leg for part in parts for leg in range(len(part.legs))}
    for at, (halt, after) in enumerate(pairwise(train.halts)):
        if at not in covered and (halt.station in names or after.station in names):
            yield f"{halt.station} - {after.station}"


def _why_not(train: Train, names: dict[str, str]) -> str:
    first = next(at for at, halt in enumerate(train.halts) if halt.station in names)
    other = train.halts[first + 1 if first + 1 < len(train.halts) else first - 1]
    return f"no track leads between {train.halts[first].station} and {other.station}"


def _on_plan(
    halt: Halt, names: dict[str, str], platforms: set[tuple[str | None, str | None]]
) -> Halt:
    station = names.get(halt.station, halt.station)
    wish = halt.platform if (station, halt.platform) in platforms else None
    return halt._replace(station=station, platform=wish)


def _edges(part: _Part) -> tuple[End | None, End | None]:
    entry, way_out = part.legs[0][0].other, part.legs[-1][-1]
    return entry if part.enters else None, way_out if part.leaves else None


class _Finder:
    def __init__(self, plan: Plan, names: dict[str, str]) -> None:
        self._ways = Ways(plan)
        self._edges = open_ends(plan) if plan.geographic else []
        stations = plan.stations()
        self._platforms = {
            name: [end for piece in stations.get(own, []) for end in piece.ends]
            for name, own in names.items()
        }
        self._known: dict[object, list[_Part]] = {}

    def parts(self, train: Train) -> list[_Part]:
        key = tuple((halt.station, halt.stops) for halt in train.halts)
        if key not in self._known:
            self._known[key] = [part for part in self._search(train) if part.legs]
        return self._known[key]

    def _search(self, train: Train) -> Iterator[_Part]:
        at = 0
        while at < len(train.halts):
            if self._goals(train, at):
                first, enters, starts = at, False, dict.fromkeys(self._goals(train, at), 0.0)
                ways, at = self._follow(train, first, self._ways.begin(starts))
                # Its calls matter more than how it came to the first of them.
                entered, last = self._follow(train, first, self._enter(train, first))
                if entered and last == at:
                    ways, enters = entered, True
                left = self._leave(train, at, ways)
                best = min((left or ways).values(), key=lambda way: way.cost)
                yield _Part(first, best.legs, enters, bool(left))
            at += 1

    def _follow(self, train: Train, at: int, ways: dict[End, Way]) -> tuple[dict[End, Way], int]:
        """As far along its halts as it gets."""
        while further := self._run(
            train, at, ways, self._goals(train, at + 1), train.halts[at].stops
        ):
            ways, at = further, at + 1
        return ways, at

    def _goals(self, train: Train, at: int) -> list[End]:
        return self._platforms.get(train.halts[at].station, []) if at < len(train.halts) else []

    def _run(
        self, train: Train, at: int, ways: dict[End, Way], goals: list[End], stopped: bool
    ) -> dict[End, Way]:
        """From the halt with this number towards the next."""
        if not (ways and goals):
            return {}
        planned = train.halts[at + 1].arrival - train.halts[at].departure
        return self._ways.onward(ways, goals, _DETOUR * planned + _SLACK_S, stopped=stopped)

    def _enter(self, train: Train, at: int) -> dict[End, Way]:
        beyond = self._beyond(train, at, at - 1)
        ways = self._ways.begin({end.other: cost for end, cost in beyond.items()})
        return self._run(train, at - 1, ways, self._goals(train, at), False)

    def _leave(self, train: Train, at: int, ways: dict[End, Way]) -> dict[End, Way]:
        beyond = self._beyond(train, at, at + 1)
        found = self._run(train, at, ways, [*beyond], train.halts[at].stops)
        return {end: way._replace(cost=way.cost + beyond[end]) for end, way in found.items()}

    def _beyond(self, train: Train, inside: int, outside: int) -> dict[End, float]:
        """The time from each edge that is on the way to a station outside."""
        if not 0 <= outside < len(train.halts):
            return {}
        here, there = (point_of(_station(train, at)) for at in (inside, outside))
        apart = {end: math.dist(end.point, there) for end in self._edges}
        return {end: far / _BEYOND for end, far in apart.items() if far < math.dist(here, there)}


def _station(train: Train, at: int) -> Station:
    return train.trip.calls[at].station


def _open_wrong_lines(plan: Plan, parts: list[_Part]) -> None:
    ends = (end for part in parts for leg in part.legs for end in leg)
    wrong = list(dict.fromkeys(end.piece for end in ends if not end.piece.allows(end.upper)))
    for piece in wrong:
        piece.direction = "both"
        piece.guess("direction")
    if wrong:
        plan.guesses.append(
            f"{kilometres(wrong)} of one-way track is open both ways, since trains need it."
        )


def _halts(train: Train, known: list[Halt], part: _Part, edges: dict[End, str]) -> tuple[Halt, ...]:
    """With a pass at each edge, and a stop wherever it has to reverse."""
    halts = known[part.first :][: len(part.legs) + 1 - part.enters - part.leaves]
    entry, way_out = _edges(part)
    if entry:
        earliest = known[part.first - 1].departure
        time = max(halts[0].arrival - _time_for(train, part.legs[0], enters=True), earliest)
        halts.insert(0, Halt(edges[entry], time, time, stops=False))
    if way_out:
        time = halts[-1].departure + _time_for(train, part.legs[-1])
        halts.append(Halt(edges[way_out], time, time, stops=False))
    whole = halts[:1]
    for leg, (before, halt) in zip(part.legs, pairwise(halts), strict=True):
        turns = (leg[at].piece.station or "" for at in reversals(leg))
        extra = [Halt(name, before.departure, before.departure, timed=False) for name in turns]
        for each in (*extra, halt):
            _append(whole, each)
    return tuple(whole)


def _append(halts: list[Halt], halt: Halt) -> None:
    """Two stations of a feed may be one in the plan."""
    if halts[-1].station != halt.station:
        halts.append(halt)
    elif halt.timed:
        last = halts.pop()
        halts.append(halt._replace(arrival=last.arrival) if last.timed else halt)


def _time_for(train: Train, leg: tuple[End, ...], *, enters: bool = False) -> float:
    """A train that enters has all of the leg's first piece to run; any other is at its end."""
    top = train.rolling.stock.max_speed_kmh
    running = sum(running_time(end.piece, top) for end in (leg if enters else leg[1:]))
    return round(_SUPPLEMENT * running + _START_OR_STOP_S + _REVERSAL_S * len(reversals(leg)))
