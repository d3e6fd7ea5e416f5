"""The event queue: lets trains in, and always wakes the one whose event is next."""

import math
from collections import deque
from collections.abc import Callable
from enum import IntEnum, auto
from heapq import heapify, heappop, heappush

from driver_agent.messages import Message, Reply
from rail_sim.hosts.builtin.interlocking import Occupant
from rail_sim.hosts.builtin.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.builtin.train import RunningTrain
from rail_sim.hosts.marks import Mark, marks_of
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.layout.timetable import draw_delays


class _Due(IntEnum):
    """In the order in which they are handled at one time."""

    END_OF_HOLD = auto()
    TRAIN = auto()


def run(
    layout: Layout,
    send: Callable[[Message], Reply],
    *,
    replication: int = 0,
    seed: int = 0,
    trajectories: bool = False,
    rest_speed: float = 0.0,
    calls: bool = False,
) -> Outcome:
    """Run one replication, with `send` as the way to the drivers."""
    shared = Replication(layout, send, replication, trajectories, rest_speed, calls, seed)
    return _Dispatcher(shared).run()


class _Dispatcher:
    """Trains go by their number in the layout, which also orders events at one time."""

    def __init__(self, replication: Replication) -> None:
        self._replication = replication
        self._layout = layout = replication.layout
        self._delays = [
            draw_delays(train, replication.seed, replication.number) for train in layout.trains
        ]
        # What the timetable fixes stays out of the busy queue, which is then a few trains long.
        self._agenda = [(until, _Due.END_OF_HOLD, signal) for signal, until in layout.holds.items()]
        for number, train in enumerate(layout.trains):
            due = (train.calls[0].departure or 0.0) + self._delays[number][0]
            self._agenda.append((due, _Due.TRAIN, number))
        heapify(self._agenda)
        self._queue: list[tuple[float, int]] = []
        self._running: dict[int, RunningTrain] = {}
        self._outside: dict[float, deque[Occupant]] = {}  # by the position at which they enter
        self._marks: dict[int, list[Mark]] = {}

    def run(self) -> Outcome:
        replication, queue, agenda = self._replication, self._queue, self._agenda
        replication.send(self._layout.settings(0.0))
        while queue or agenda:
            if agenda and (not queue or agenda[0][0] <= queue[0][0]):
                time, kind, number = heappop(agenda)
                self._follow_agenda(kind, number)
            else:
                time, number = heappop(queue)
                self._wake(time, number)
            while replication.freed:
                self._spread(time)
        return self._close()

    def _follow_agenda(self, kind: _Due, number: int) -> None:
        if kind is _Due.END_OF_HOLD:
            self._replication.free(self._replication.interlocking.release_hold(number))
            return
        train = self._layout.trains[number]
        waiting = self._outside.setdefault(train.calls[0].position, deque())
        waiting.append(Occupant(self._layout, train, number))
        self._replication.free(None)

    def _wake(self, time: float, number: int) -> None:
        train = self._running.get(number)
        if train is None or train.next_event != time:
            return  # an improvement changed its plans since
        train.wake(time)
        self._schedule(train, number)

    def _schedule(self, train: RunningTrain, number: int) -> None:
        if train.next_event < math.inf:
            heappush(self._queue, (train.next_event, number))
        elif train.gone:
            del self._running[number]

    def _spread(self, time: float) -> None:
        replication = self._replication
        replication.freed = False
        while replication.helped:
            number = replication.helped.pop().number
            train = self._running.get(number)
            if train is not None and train.look_at_signals(time):
                self._schedule(train, number)
        if self._outside:
            self._let_in(time)

    def _let_in(self, time: float) -> None:
        for position in sorted(self._outside, reverse=True):
            waiting = self._outside[position]
            while waiting and self._replication.interlocking.enter(waiting[0]):
                self._place(waiting.popleft(), time)
            if not waiting:
                del self._outside[position]

    def _place(self, occupant: Occupant, time: float) -> None:
        number = occupant.number
        planned = self._layout.trains[number]
        series = id(planned.service)
        if series not in self._marks:
            self._marks[series] = marks_of(self._layout, planned)
        start = planned.calls[0].position
        motion = Motion(planned.vehicle, time, start, planned.way.profile.gradient_at(start))
        train = self._running[number] = RunningTrain(
            planned, occupant, self._marks[series], self._delays[number], self._replication, motion
        )
        train.enter()
        self._schedule(train, number)

    def _close(self) -> Outcome:
        for train in self._running.values():
            train.give_up()
        return self._replication.close(sum(len(waiting) for waiting in self._outside.values()))
