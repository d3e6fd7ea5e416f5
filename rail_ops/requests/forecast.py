"""When the timetable's trains will really need the track, which is not always as planned.

They hinder one another, wait at closures, take other platforms, start late, or have drivers who
do not run as the plan assumes. A path that fits only the plan could then be in their way.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import ceil, floor

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from rail_kit.parallel import Progress
from rail_ops.capacity.traffic import CLOSURE, Traffic
from rail_ops.capacity.uses import Booking, Claim, Use
from rail_ops.requests.driven import Driven, Runs
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.signalling import closures

RUNS = 3  # of each train
_AS_PLANNED = 10  # s by which a blocking time may stray and be left to the buffer
_PASSES = 4  # after which all trains are driven together
_APPROACH, _SLOW = 3000.0, 12.0  # m from where it asks for the route, and its m/s; both assumed

_Taken = tuple[int, float, float, int]
"""A zone, from when and until when, and the working that has it."""


def forecast(traffic: Traffic, driven: Driven, progress: Progress | None = None) -> dict[str, Runs]:
    """Only trains that meet are driven together, so a timetable without conflicts costs little."""
    trains = traffic.layout.trains
    groups = DisjointSet(train.working for train in trains)
    _join(groups, (each for train in trains for each in _planned(traffic, train)))
    runs: dict[str, Runs] = {}
    done: set[tuple[int, int]] = set()
    for number in range(_PASSES + 1):
        members = _members(trains, groups) if number < _PASSES else [trains]
        for at, group in enumerate(members, 1):
            if (key := (group[0].number, len(group))) not in done:
                done.add(key)
                runs |= zip((train.name for train in group), driven.together(group), strict=True)
            if progress:
                progress("Driving the timetable", at, len(members))
        taken = (each for train in trains for each in _hull(runs[train.name], train))
        if len(members) == 1 or not _join(groups, taken):
            break
    return runs


def _members(trains: list[PlannedTrain], groups: DisjointSet) -> list[list[PlannedTrain]]:
    """A group that has most trains takes the rest too, or it would be driven again as it grows."""
    members: dict[int, list[PlannedTrain]] = defaultdict(list)
    for train in trains:
        members[groups[train.working]].append(train)
    return [trains] if 2 * max(map(len, members.values())) > len(trains) else [*members.values()]


def _planned(traffic: Traffic, train: PlannedTrain) -> Iterator[_Taken]:
    for _, time, use in traffic.bookings(train):
        for zone, start, end in use.claims:
            yield zone, time + start, time + end, train.working


def _hull(runs: Runs, train: PlannedTrain) -> Iterator[_Taken]:
    starts, ends = np.nanmin(runs.times[..., 0], 1), np.nanmax(runs.times[..., 1], 1)
    for zone, start, end in zip(runs.zones.tolist(), starts.tolist(), ends.tolist(), strict=True):
        yield zone, start, end, train.working


def _join(groups: DisjointSet, taken: Iterable[_Taken]) -> bool:
    """Joins the groups of those that need a zone at once, and says whether there were any."""
    joined, here, until, holder = False, -1, 0.0, 0
    for zone, start, end, working in sorted(taken):
        if zone == here and start < until and working != holder:
            joined |= groups.merge(working, holder)
        if zone != here or end > until:
            here, until, holder = zone, end, working
    return joined


def off_plan(traffic: Traffic, runs: Mapping[str, Runs]) -> Iterator[Booking]:
    """The blocking times of any run that the train's plan does not cover.

    Where trains go in the timetable's order, none can slip in between another's plan and its run.
    """
    in_order = traffic.layout.rules.order == "timetable"
    for train in traffic.layout.trains:
        planned = defaultdict(list)
        for zone, start, end, _ in _planned(traffic, train):
            planned[zone].append((start - _AS_PLANNED, end + _AS_PLANNED))
        claims = defaultdict(list)
        zones, times = runs[train.name]
        for zone, own in zip(zones.tolist(), times.tolist(), strict=True):
            covered = _merged(planned[zone])
            spans = _merged((start, end) for start, end in own if start <= end)
            if in_order:
                since = min([spans[0][0], *(first + _AS_PLANNED for first, _ in covered)])
                spans = [(since, spans[-1][1])]
            for start, end in spans:
                if not any(first <= start and end <= last for first, last in covered):
                    place = traffic.places.of_zone[zone]
                    claims[place].append(Claim(zone, floor(start), ceil(end)))
        for place, strays in claims.items():
            yield Booking(train.name, 0, Use(place, "tail", tuple(strays)))


def before_closures(traffic: Traffic) -> Iterator[Booking]:
    """Route setting keeps a train off tracks that it might not clear before they close."""
    for tracks, start, _ in traffic.layout.closures:
        lanes = [traffic.layout.network.graph.tracks[name] for name in sorted(tracks)]
        run = (_APPROACH + sum(lane.length for lane in lanes)) / _SLOW
        notice = ceil(closures.MARGIN + (closures.SLOWER - 1.0) * run)
        for span in (span for lane in lanes for span in lane.spans):
            claims = (Claim(span.zone, 0, notice),)
            use = Use(traffic.places.of_zone[span.zone], "stand", claims, (), notice)
            yield Booking(CLOSURE, round(start) - notice, use)


def _merged(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            start, end = merged[-1][0], max(merged.pop()[1], end)
        merged.append((start, end))
    return merged
