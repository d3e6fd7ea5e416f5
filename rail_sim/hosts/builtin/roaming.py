"""Trains without a timetable, whose next trip is chosen when they arrive.

A train's part in the witness always leads to sidings: those at the end of its trip, or else those
that it came from, by a way back that is kept for it. It may swap that part for a new trip only
with a new witness. Without one it does as was planned, and comes out of the sidings as any train
enters. So no train is ever on the network without a way on.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from typing import Protocol

from rail_sim.layout.lines import Heading, LineLayout, heading_of
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.network.moves import END
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.occupant import Occupant


class Control(Protocol):
    """Chooses the trips. Vehicles go by their number, as units."""

    def next_alarm(self) -> float: ...

    def call_out(self, time: float) -> list[PlannedTrain]:
        """The new trips of units that are in a siding, if its alarm is due."""

    def depart(self, unit: int, time: float) -> None: ...

    def halt(self, unit: int, time: float) -> float:
        """For how much longer than its dwell a unit stands at this stop."""

    def arrive(
        self, unit: int, time: float, lines: list[str], claim: Callable[[str], bool] | None
    ) -> PlannedTrain | None:
        """Its next trip, on one of these lines. With None it goes to a siding.

        Where there are no sidings it must go back, unless `claim` gets it the way for another line.
        """


class Roaming:
    """Of one replication. A trip that is due at `end` or later is not run."""

    def __init__(self, layout: LineLayout, control: Control, turn: float, end: float) -> None:
        self._layout, self._control, self._turn, self._end = layout, control, turn, end
        self._next: dict[int, PlannedTrain] = {}  # of the units that stand at a terminal
        self._free_at: dict[int, float] = {}
        self._sidings: list[tuple[float, int, PlannedTrain]] = []
        self.trips = 0
        self.stabled: Counter[str] = Counter()  # for want of a witness, by terminal

    def next_alarm(self) -> float:
        alarm = self._control.next_alarm()
        alarm = alarm if alarm < self._end else math.inf
        return min(alarm, self._sidings[0][0]) if self._sidings else alarm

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

    def arrive(
        self, train: Occupant, routes: Interlocking, time: float, ready_at: float, last: bool
    ) -> float:
        """At a stop, which is its `last` or not. Returns when it is ready after all."""
        unit = train.working
        ready_at += self._control.halt(unit, time)
        if not last:
            return ready_at
        claim = partial(self._claim, train, routes, time)
        lines = self._layout.lines_after(heading_of(train.stint.train), train.berth)
        must_go_on = _terminal(train) not in self._layout.sidings
        trip = self._control.arrive(unit, time, lines, claim if must_go_on else None)
        ready_at = self._free_at[unit] = max(ready_at, time + self._turn)
        if trip is None:
            return ready_at
        if _departure(trip) < self._end:
            self.trips += 1
            self._next[unit] = trip
            claim(trip.service.name)  # at once, so that others leave it its way while it turns
        return max(ready_at, min(_departure(trip), self._end))

    def turn(self, train: Occupant, routes: Interlocking, time: float) -> Stint | None:
        """It is ready at its terminal. With None it goes to a siding."""
        trip, terminal = self._next.pop(train.working, None), _terminal(train)
        if trip is None:
            return None
        claimed = self._claim(train, routes, time, trip.service.name)
        if claimed or terminal not in self._layout.sidings:
            return self._layout.setting_off(train.berth, trip)
        self.stabled[terminal] += 1
        self._stable(trip, time + self._turn)
        return None

    def _claim(self, train: Occupant, routes: Interlocking, time: float, line: str) -> bool:
        """Put its next trip, on this line, in the witness; or say that this cannot be done."""
        arrived = train.stint.leg.moves[-1].to
        if arrived.place is END:  # by the way that was kept for it, into the sidings
            return False
        berth = self._layout.turned_for(arrived, Heading(line, _terminal(train)))
        return berth is not None and (berth is train.berth or routes.replan(train, berth, time))


def _terminal(train: Occupant) -> str:
    return train.stint.calls[-1].station


def _departure(trip: PlannedTrain) -> float:
    return trip.calls[0].departure or 0.0
