"""The event queue: brings the trains, and always wakes the one whose event is next."""

import math
from collections.abc import Callable

from driver_agent.messages import Message, Reply
from rail_kit.collector import collector_paused
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.queue import Queue, Slot
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.builtin.roaming import Roaming
from rail_sim.hosts.builtin.train import RunningTrain
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.signalling.occupant import Occupant
from rail_sim.signalling.policies import Policy


def run(
    layout: Layout,
    send: Callable[[Message], Reply],
    *,
    replication: int = 0,
    seed: int = 0,
    trajectories: bool = False,
    rest_speed: float = 0.0,
    calls: bool = False,
    delays: bool = False,
    order: Policy | str | None = None,
    roaming: Roaming | None = None,
) -> Outcome:
    """Run one replication, with `send` as the way to the drivers."""
    shared = Replication(
        layout, send, replication, trajectories, rest_speed, calls, seed, delays, order
    )
    shared.roaming = roaming
    with collector_paused():
        return Dispatcher(shared).run()


class Dispatcher:
    """Trains go by the number of their working, which also orders events at one time."""

    def __init__(self, replication: Replication) -> None:
        self._replication = replication
        self._layout = layout = replication.layout
        # What the timetable fixes stays out of the busy queue, which is then a few trains long.
        firsts = [train for train in layout.trains if train.working == train.number]
        self._agenda = [(replication.due_time(train), train.number) for train in firsts]
        self._agenda.sort(reverse=True)
        self._queue = Queue()
        self._running: dict[int, Slot] = {}

    def run(self) -> Outcome:
        replication, queue, agenda = self._replication, self._queue, self._agenda
        interlocking, roaming = replication.interlocking, replication.roaming
        replication.send(self._layout.settings(0.0))
        due = agenda[-1][0] if agenda else math.inf
        while True:
            alarm = interlocking.next_alarm()
            time = min(min(alarm, due), queue.next_time)
            if roaming is not None and (called := roaming.next_alarm()) < time:
                time = called
                for trip in roaming.due(time):
                    replication.bring(trip, time)
            elif time == math.inf:
                return self._close()
            elif alarm > time == due:
                replication.bring(self._layout.trains[agenda.pop()[1]], time)
                due = agenda[-1][0] if agenda else math.inf
            elif alarm > time:
                slot = queue.first()
                slot.train.wake(time)
                self._schedule(slot)
            self._help_all(time)

    def _help_all(self, time: float) -> None:
        while (occupant := self._replication.interlocking.next_helped(time)) is not None:
            self._help(occupant, time)

    def _schedule(self, slot: Slot) -> None:
        self._queue.update(slot)
        if slot.time == math.inf and slot.train.gone:
            del self._running[slot.working]

    def _help(self, occupant: Occupant, time: float) -> None:
        slot = self._running.get(occupant.working)
        if slot is None or slot.train.planned is not occupant.stint.train:
            self._place(occupant, time, slot)
        elif slot.train.look_at_signals(time):
            self._schedule(slot)

    def _place(self, occupant: Occupant, time: float, slot: Slot | None) -> None:
        """A `slot` has the train that becomes this one."""
        leg, before = occupant.stint.leg, None if slot is None else slot.train
        start = leg.start if before is None else before.hand_over(time)
        motion = Motion(leg.way.vehicle, time, start, leg.way.profile.gradient_at(start))
        train = RunningTrain(occupant, self._replication, motion)
        if slot is None:
            slot = self._running[occupant.working] = Slot(occupant.working, train)
        slot.train = train
        train.enter(before)
        self._schedule(slot)

    def _close(self) -> Outcome:
        stuck = [slot.train for slot in self._running.values()]
        for train in stuck:
            train.report_stuck()
        for train in stuck:
            train.take_off()
        return self._replication.close()
