"""Splits one train's delay into its causes."""

import math
from typing import Final

from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.outcome import Delay
from rail_sim.layout.profile import GradientError
from rail_sim.layout.timetable import PlannedCall
from rail_sim.signalling.occupant import Occupant, Wait

_REGAINED: Final = 4000.0  # m, within which a train is taken to be back up to speed


class Causes:
    """The parts up to the last timed call add up to the delay there. The driver's is the rest."""

    def __init__(self, occupant: Occupant, motion: Motion, replication: Replication) -> None:
        self._occupant, self._motion, self._replication = occupant, motion, replication
        self._train = occupant.stint.train
        self._rows: list[Delay] = []
        self._driver: Delay | None = None
        self._ready_at = motion.time
        self._checked: tuple[float, float, float] | None = None  # its time, position and speed

    def enter(self, before: str, ready_at: float) -> None:
        """As the train that `before` becomes, it was not ready until this time."""
        call, due = self._train.calls[0], self._replication.due_time(self._train)
        self._add("entry", "", call.station, due, due - (call.departure or 0.0))
        self._ready_at = ready_at if before else due
        self._add("turn", before, call.station, self._ready_at, self._ready_at - due)

    def arrive(self, call: PlannedCall, ready_at: float, last: bool) -> None:
        time = self._motion.time
        self.pass_signal(False)
        self._reach(call, call.arrival)
        self._ready_at = ready_at
        if not last:
            planned = call.least_dwell
            if call.arrival is not None and call.departure is not None:
                planned = call.departure - call.arrival
            elif call.departure is not None:
                planned = max(planned, call.departure - time)
            self._add("dwell", "", call.station, time, ready_at - time - planned)

    def depart(self, call: PlannedCall) -> None:
        for wait, seconds in self._waits_since(self._ready_at):
            self._add_wait(wait, seconds)
        self._reach(call, call.departure)

    def pass_by(self, call: PlannedCall, last: bool) -> None:
        if last:
            self.pass_signal(False)
        if self._checked is None:
            self._reach(call, call.arrival)

    def pass_signal(self, unplanned: bool) -> None:
        """Each block that it enters under a warning is reckoned by itself."""
        motion = self._motion
        if self._checked is not None:
            waits = self._waits_since(self._checked[0])
            lost, total = self._lost_since(*self._checked), sum([each[1] for each in waits])
            for wait, seconds in waits:
                self._add_wait(wait, lost * seconds / total)
        self._checked = (motion.time, motion.position, motion.speed) if unplanned else None

    def _lost_since(self, time: float, position: float, speed: float) -> float:
        """By how much its earliest possible arrival has slipped, beyond the timetable's slack."""
        motion, leg = self._motion, self._occupant.stint.leg
        window = leg.way.rules.stop_window_m
        stops = [
            at.position for at in leg.halts if at.stops and at.position + window > motion.position
        ]
        end = min(motion.position + _REGAINED, leg.halts[-1].position, *stops[:1])
        end_speed = 0.0 if end in stops else math.inf
        then = self._least(position, speed, end, end_speed)
        now = self._least(motion.position, motion.speed, end, end_speed)
        slack = self._supplement(position) * self._least(position, speed, motion.position, math.inf)
        return max(motion.time + now - time - then - slack, 0.0)

    def _supplement(self, position: float) -> float:
        """The share of its minimum that is planned extra for the run over this position."""
        stint = self._occupant.stint
        left = stint.calls[stint.first].departure
        for call in stint.calls[stint.first + 1 : stint.last + 1]:
            least = call.minimum_running_time
            if least and call.position > position:
                timed = left is not None and call.arrival is not None
                return max(((call.arrival or 0.0) - (left or 0.0)) / least - 1.0, 0.0) * timed
            left = call.departure if call.stops else left
        return 0.0

    def _least(self, start: float, speed: float, end: float, end_speed: float) -> float:
        way = self._occupant.stint.leg.way
        if end - start <= way.rules.stop_window_m:
            return 0.0
        try:
            return way.profile.minimum_running_time(way.vehicle, start, end, speed, end_speed)
        except GradientError:
            return 0.0

    def _waits_since(self, time: float) -> list[tuple[Wait, float]]:
        waits, now = self._occupant.waits or [], self._motion.time
        found = [(wait, min(wait.end, now) - max(wait.start, time)) for wait in waits]
        waits[:] = [wait for wait in waits if wait.end > now]
        return [(wait, seconds) for wait, seconds in found if seconds > 0.0]

    def _add_wait(self, wait: Wait, seconds: float) -> None:
        self._add(wait.hindrance.cause, wait.hindrance.train, wait.place, wait.start, seconds)

    def _add(self, cause: str, other: str, place: str, time: float, seconds: float) -> None:
        rows = self._rows
        if rows and (rows[-1].cause, rows[-1].other_train, rows[-1].place) == (cause, other, place):
            rows[-1] = rows[-1]._replace(delay_s=rows[-1].delay_s + seconds)
        elif abs(seconds) > 1e-6:
            rows.append(self._row(cause, other, place, time, seconds))

    def _row(self, cause: str, other: str, place: str, time: float, seconds: float) -> Delay:
        return Delay(self._replication.number, self._train.name, cause, other, place, time, seconds)

    def _reach(self, call: PlannedCall, planned: float | None) -> None:
        time = self._motion.time
        if planned is not None:
            explained = sum([row.delay_s for row in self._rows])
            self._driver = self._row("driver", "", call.station, time, time - planned - explained)

    def close(self) -> None:
        last = [] if self._driver is None else [self._driver]
        self._replication.outcome.delays += self._rows + last
