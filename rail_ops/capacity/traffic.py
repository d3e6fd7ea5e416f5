"""The trains of a timetable as they are planned to run, and the track that this takes."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_kit.limits import PLANNED_TRAINS, at_most
from rail_ops.capacity.places import Places, places_of
from rail_ops.capacity.runs import Fastest, Run, fastest, stand
from rail_ops.capacity.uses import Activity, Booking, Claim, Use
from rail_sim.layout import Layout
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.timetable import PlannedCall, PlannedTrain

CLOSURE = "a closure"  # stands in for a train's name

# Times the fastest run, all assumed: what drivers manage, take without a plan, and stretch it to.
TIGHTEST, UNTIMED, _SLOWEST = 1.04, 1.07, 1.35
_SHORT_STOP = 60  # s


class PlannedRun(NamedTuple):
    """From the call `first` to the next stop, `last`. Times count from the train's own start."""

    first: int
    last: int
    departure: int
    arrival: int
    least: int  # that drivers need for it
    run: Run
    uses: list[tuple[int, Use]]
    stay: list[Use]  # after it; its time is the arrival


class Traffic:
    """Each train keeps its timetable, or runs late where no driver could keep it."""

    def __init__(self, layout: Layout) -> None:
        at_most(len(layout.trains), PLANNED_TRAINS, "trains", "plan one day at a time")
        self.layout = layout
        self.places: Places = places_of(layout)
        self._runs: dict[object, list[PlannedRun]] = {}
        self._fastest = cache(fastest)  # trains with times of their own still share legs

    def runs(self, train: PlannedTrain) -> list[PlannedRun]:
        turn = None
        if train.becomes is not None:
            turn = start_of(self.layout.trains[train.becomes]) - start_of(train)
        key = (train.service, train.legs, turn)
        if key not in self._runs:
            self._runs[key] = list(self._plan(train, turn))
        return self._runs[key]

    def bookings(self, train: PlannedTrain) -> Iterator[Booking]:
        start = start_of(train)
        for run in self.runs(train):
            for time, use in [*run.uses, *((run.arrival, use) for use in run.stay)]:
                yield Booking(train.name, start + time, use)

    def closures(self) -> Iterator[Booking]:
        for tracks, start, until in self.layout.closures:
            graph, lasts = self.layout.network.graph, round(until - start)
            for name in sorted(tracks):
                for span in graph.tracks[name].spans:
                    place, claim = self.places.of_zone[span.zone], Claim(span.zone, 0, lasts)
                    yield Booking(CLOSURE, round(start), Use(place, "stand", (claim,), (), lasts))

    def _plan(self, train: PlannedTrain, turn: int | None) -> Iterator[PlannedRun]:
        calls, start, left = train.calls, start_of(train), 0
        leaves: Activity = "V" if calls[0].stops else "D"
        for leg, first, last, origin in _stop_to_stop(train):
            call, speed = calls[last], 0.0 if first else calls[0].entry_speed
            least = self._fastest(leg, origin, call.position, speed, call.stops, call.on_red)
            knots = _knots(calls[first + 1 : last + 1], least, left, start)
            arrival, soonest = round(knots[-1, 1]), round(knots[-1, 2])
            leaving = arrival + round(call.least_dwell * call.stops)
            if last < len(calls) - 1:
                leaving = max(leaving, round(call.departure or 0.0) - start)
            elif turn is not None:
                leaving = max(leaving, turn)
            short = last < len(calls) - 1 and leaving - arrival < _SHORT_STOP
            arrives: Activity = "D" if not call.stops else "K" if short else "A"
            early, late = (partial(_clock, least, knots, column) for column in (2, 1))
            run = Run(leg, origin, call.position, leaves, arrives, early, late)
            stay = stand(leg, call.position, self.places, leaving - arrival, arrival - soonest)
            needs = min(round(TIGHTEST * least.times[-1]), arrival - left)
            uses = run.uses(self.places)
            yield PlannedRun(first, last, left, arrival, needs, run, uses, stay * call.stops)
            left, leaves = leaving, "K" if short else "V"


def start_of(train: PlannedTrain) -> int:
    return round(train.calls[0].departure or 0.0)


def _stop_to_stop(train: PlannedTrain) -> Iterator[tuple[Leg, int, int, float]]:
    """The leg, the calls at both ends, and where on the leg it begins."""
    first = base = 0
    for leg in train.legs:
        origin = leg.start
        for index, halt in enumerate(leg.halts[1:], base + 1):
            if halt.stops or index == len(train.calls) - 1:
                yield leg, first, index, origin
                first, origin = index, halt.position
        base = first


def _knots(calls: tuple[PlannedCall, ...], least: Fastest, left: int, start: int) -> Floats:
    """A row per timed call: the fastest run's time there, the planned one, and the soonest."""
    knots = [(0.0, float(left), float(left))]
    for call in calls:
        here = float(least.time_at(np.array([call.position]))[0])
        needs, since = here - knots[-1][0], knots[-1][1]
        if call.arrival is not None:
            planned = call.arrival - start
        elif call.departure is not None:
            planned = call.departure - call.least_dwell - start
        else:
            planned = since + UNTIMED * needs
        planned = max(planned, since + TIGHTEST * needs)
        knots.append((here, planned, min(planned, knots[-1][2] + _SLOWEST * needs)))
    return np.array(knots)


def _clock(least: Fastest, knots: Floats, column: int, positions: Floats) -> Floats:
    return np.asarray(np.interp(least.time_at(positions), knots[:, 0], knots[:, column]))
