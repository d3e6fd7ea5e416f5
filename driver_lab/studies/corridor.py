"""One train's way as an axis of distance, and where other trains are on that axis."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Course, Trajectory
from rail_sim.layout.legs.leg import Leg
from rail_sim.network.lanes import Lane
from rail_sim.replications.batches import layout_of
from rail_sim.scenario.format import AnyScenario, Scenario
from rail_sim.timeline import Timeline

# Between two places on the way, track counts as beside it if it is about as long.
_SLACK_M, _SLACK_SHARE = 400.0, 0.15
_STEP_S = 10.0  # between the points of a path
_MOST_POINTS = 1500

_Run = Sequence[tuple[Lane, float]]  # successive lanes, each with the position at which it begins


class _Stay(NamedTuple):
    """Successive tracks of one station."""

    station: str
    start: float
    end: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class _Reach:
    """A part of the way that neither reverses nor comes back to a node."""

    def __init__(self, run: _Run) -> None:
        self.nodes = dict(_nodes(run))
        self.stations = {stay.station: stay.middle for stay in _stays(run)}

    def beside(self, run: _Run) -> Iterator[Floats]:
        """For each stretch of a run on or beside this: its own positions, and those on the axis."""
        ties = [(at, self.nodes[node]) for node, at in _nodes(run) if node in self.nodes]
        stays = [stay for stay in _stays(run) if stay.station in self.stations]
        ties += [
            (stay.middle, self.stations[stay.station])
            for stay in stays
            if not any(stay.start <= at <= stay.end for at, _ in ties)
        ]
        for alike, steps in groupby(pairwise(sorted(ties)), lambda step: _alike(*step)):
            if alike:
                chain = list(steps)
                yield _through_stations([chain[0][0], *(end for _, end in chain)], stays)


class Corridor:
    """The planned way of `train` over a network, or the whole of a line.

    `stations` has (name, position) in metres along it, and `zones` where each of its zones lies.
    Where the train reverses the count goes on, unless it only goes back the way it came.
    """

    def __init__(self, scenario: AnyScenario, train: str) -> None:
        self.train = train
        self.zones: dict[int, list[tuple[float, float]]] = {}
        self._layout = layout_of(scenario)
        self._reaches: list[_Reach] = []
        self._placed: dict[tuple[object, ...], list[list[Floats]]] = {}
        self.stations: list[tuple[str, float]] = []
        if isinstance(scenario, Scenario):
            self.stations = [(each.name, each.position_m) for each in scenario.line.stations]
            return
        planned = next((each for each in self._layout.trains if each.name == train), None)
        if planned is None:
            raise InputError(f"the scenario has no train {train!r}")
        end = 0.0
        for leg in planned.legs:
            end = self._add(leg, end)

    def _add(self, leg: Leg, start: float) -> float:
        """Returns where the axis then ends."""
        first, last = leg.start, leg.halts[-1].position
        run = [
            (lane, at)
            for lane, at in zip(leg.lanes, leg.origins, strict=True)
            if at + lane.length >= first and at < last
        ]
        stays = _stays(run)
        if self.stations and {stay.station for stay in stays} <= dict(self.stations).keys():
            return start
        shift = self.stations[-1][1] - stays[0].middle if self.stations else -run[0][1]
        run = [(lane, at + shift) for lane, at in run]
        self.stations += [(stay.station, stay.middle) for stay in _stays(run)][bool(start) :]
        self._reaches += [_Reach(part) for part in _without_rings(run)]
        spans = [
            (span.zone, at + span.start, at + span.end) for lane, at in run for span in lane.spans
        ]
        for zone, own in groupby(spans, lambda span: span[0]):
            pieces = list(own)
            self.zones.setdefault(zone, []).append((pieces[0][1], pieces[-1][2]))
        return spans[-1][2]

    def meets(self, trajectory: Trajectory) -> bool:
        """Whether the train runs on or beside the way, in either direction."""
        on_line = not self._reaches
        return on_line or any(any(self._place(course)) for course in trajectory.courses)

    def positions(self, timeline: Timeline, times: Floats) -> Floats:
        """Of the train's head at these times, and NaN where it is elsewhere.

        There is a row for each time that the way could pass a place: mostly one.
        """
        own, courses = timeline.position_at(times), timeline.trajectory.courses
        if not self._reaches:
            return own[np.newaxis]
        found = np.full((len(self._reaches), len(times)), np.nan)
        current = np.searchsorted([course.since for course in courses[1:]], times, side="right")
        for number, course in enumerate(courses):
            for row, stretches in zip(found, self._place(course), strict=True):
                for along, axis in stretches:
                    within = (current == number) & (along[0] <= own) & (own <= along[-1])
                    row[within] = np.interp(own[within], along, axis)
        return found

    def along(self, leg: Leg, positions: Floats) -> Floats:
        """Where positions on a planned leg lie on the axis, and NaN where it is elsewhere."""
        if not self._reaches:
            return positions
        found = np.full(len(positions), np.nan)
        for reach in self._reaches:
            for own, axis in reach.beside(list(zip(leg.lanes, leg.origins, strict=True))):
                within = (own[0] <= positions) & (positions <= own[-1])
                found[within] = np.interp(positions[within], own, axis)
        return found

    def project(self, trajectory: Trajectory) -> tuple[Floats, Floats]:
        """The times and positions of a train's path, with NaN where it is off the way."""
        timeline = Timeline(trajectory)
        first, last = timeline.times[0], timeline.times[-1]
        even = np.linspace(first, last, min(int((last - first) / _STEP_S) + 2, _MOST_POINTS))
        times = np.union1d(even, [activity.time for activity in trajectory.activities])
        return end_to_end(times, self.positions(timeline, times))

    def _place(self, course: Course) -> list[list[Floats]]:
        if course.tracks not in self._placed:
            graph = self._layout.network.graph
            run = [(graph.lane(name, up), start) for name, up, start in course.tracks]
            self._placed[course.tracks] = [list(reach.beside(run)) for reach in self._reaches]
        return self._placed[course.tracks]


def end_to_end(times: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The rows of `Corridor.positions` as one line, with a gap between each two."""
    gaps = np.full((len(rows), 1), np.nan)
    return np.tile(np.append(times, times[-1]), len(rows))[:-1], np.hstack([rows, gaps]).ravel()[
        :-1
    ]


def _nodes(run: _Run) -> list[tuple[str, float]]:
    ends = [(lane.end_node, at + lane.length) for lane, at in run]
    return [(run[0][0].back.end_node, run[0][1]), *ends]


def _stays(run: _Run) -> list[_Stay]:
    """Tracks of one station count together even with a switch between them."""
    named = [(lane.station, at, at + lane.length) for lane, at in run if lane.station is not None]
    stays = [list(own) for _, own in groupby(named, lambda each: each[0])]
    return [_Stay(own[0][0], own[0][1], own[-1][2]) for own in stays]


def _without_rings(run: _Run) -> list[_Run]:
    parts: list[list[tuple[Lane, float]]] = [[]]
    seen = {run[0][0].back.end_node}
    for lane, at in run:
        if lane.end_node in seen and parts[-1]:
            parts.append([])
            seen = {lane.back.end_node}
        parts[-1].append((lane, at))
        seen.add(lane.end_node)
    return list(parts)


def _alike(one: tuple[float, float], other: tuple[float, float]) -> bool:
    own, on_axis = other[0] - one[0], abs(other[1] - one[1])
    return abs(own - on_axis) <= _SLACK_M + _SLACK_SHARE * on_axis


def _through_stations(ties: list[tuple[float, float]], stays: Sequence[_Stay]) -> Floats:
    """A stretch that begins or ends in a station on the way takes in all its platform."""
    (first, start), (last, end) = ties[0], ties[-1]
    sign = 1.0 if end >= start else -1.0
    for stay in stays:
        if stay.start < first <= stay.end + _SLACK_M:
            ties = [(stay.start, start - sign * (first - stay.start)), *ties]
        if stay.start - _SLACK_M <= last < stay.end:
            ties = [*ties, (stay.end, end + sign * (stay.end - last))]
    return np.array(sorted(ties)).T
