"""Trains without a timetable, whose next trip is chosen when they arrive.

A train that turns asks for the first route of its new trip like any other, and gets it only with
a witness. The kept witness still has it go back the way it came. If it waits for trains that wait
for one another, it is shunted to a siding and enters afresh: a witness survives that, as it does
the loss of any train.
"""

import math
from heapq import heappop, heappush
from typing import Final, Protocol

from rail_sim.layout.lines import LineLayout, heading_of
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.occupant import Occupant

_PATIENCE: Final = 300.0  # s, for a circle of waiting trains to come undone by itself


class Control(Protocol):
    """Chooses the trips. Vehicles go by their number, as units."""

    def next_alarm(self) -> float: ...

    def call_out(self, time: float) -> list[PlannedTrain]:
        """The new trips of units that are in a siding, if its alarm is due."""

    def depart(self, unit: int, time: float) -> None: ...

    def halt(self, unit: int, time: float) -> float:
        """For how much longer than its dwell a unit stands at this stop."""

    def arrive(self, unit: int, time: float, lines: list[str]) -> PlannedTrain | None:
        """Its next trip, on one of these lines. With None it goes to a siding."""


class Roaming:
    """Of one replication. A trip that is due at `end` or later is not run."""

    def __init__(self, layout: LineLayout, control: Control, turn: float, end: float) -> None:
        self._layout, self._control, self._turn, self._end = layout, control, turn, end
        self._next: dict[int, Stint] = {}  # of the units that stand at a terminal
        self._free_at: dict[int, float] = {}
        self._sidings: list[tuple[float, int, PlannedTrain]] = []
        self._turning: dict[int, tuple[Occupant, float]] = {}  # with the end of its patience
        self._now = -math.inf
        self.trips = self.shunted = 0

    def next_alarm(self) -> float:
        alarm = self._control.next_alarm()
        alarm = alarm if alarm < self._end else math.inf
        alarm = min(alarm, self._sidings[0][0]) if self._sidings else alarm
        for _, until in self._turning.values():
            if self._now < until < alarm:
                alarm = until
        return alarm

    def due(self, time: float) -> list[PlannedTrain]:
        """The trips that now want to come out of a siding."""
        for trip in self._control.call_out(time) if time < self._end else []:
            if _departure(trip) < self._end:
                self.trips += 1
                self._stable(trip, _departure(trip))
        trips = []
        while self._sidings and self._sidings[0][0] <= time:
            trips.append(heappop(self._sidings)[2])
        return trips

    def _stable(self, trip: PlannedTrain, until: float) -> None:
        until = max(until, self._free_at.get(trip.working, until))
        heappush(self._sidings, (until, trip.working, trip))

    def depart(self, train: Occupant, time: float) -> None:
        self._control.depart(train.working, time)

    def arrive(self, train: Occupant, time: float, ready_at: float, last: bool) -> float:
        """At a stop, which is its `last` or not. Returns when it is ready after all."""
        unit, stint = train.working, train.stint
        ready_at += self._control.halt(unit, time)
        if not last:
            return ready_at
        berth = stint.leg.moves[-1].to
        lines = self._layout.lines_after(heading_of(stint.train), berth)
        trip = self._control.arrive(unit, time, lines)
        ready_at = self._free_at[unit] = max(ready_at, time + self._turn)
        if trip is None:
            return ready_at
        if _departure(trip) < self._end:
            self.trips += 1
            self._next[unit] = self._layout.turn_into(berth, trip)
        return max(ready_at, min(_departure(trip), self._end))

    def turn(self, train: Occupant, time: float) -> Stint | None:
        """It is ready at its terminal. With None it leaves the network."""
        stint = self._next.pop(train.working, None)
        if stint is not None:
            train.berth = stint.leg.berth
            self._turning[train.working] = (train, time + _PATIENCE)
        return stint

    def locked_in(self, interlocking: Interlocking, time: float) -> Occupant | None:
        """A train that the host must take off now. It comes back by itself."""
        self._now = time
        found: Occupant | None = None
        for train, until in list(self._turning.values()):
            if train.next_stint is None:
                del self._turning[train.working]
            elif time >= until and (circle := interlocking.circle_ahead_of(train)):
                found = train if found is None or train in circle else found
        if found is not None:
            del self._turning[found.working]
            self.shunted += 1
            self._stable(found.wanted.train, time + self._turn)
        return found


def _departure(trip: PlannedTrain) -> float:
    return trip.calls[0].departure or 0.0
