"""What protects one train: the signals ahead of it and its ATP, as its driver is told of them."""

import math

from driver_agent import messages as m
from driver_agent.railway import aspect_speed
from rail_sim.hosts.atp import Atp
from rail_sim.hosts.builtin.cab import Cab
from rail_sim.hosts.builtin.interlocking import Occupant
from rail_sim.hosts.builtin.motion import Motion
from rail_sim.hosts.builtin.recorder import Recorder
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.layout.timetable import PlannedTrain


class Protection:
    def __init__(
        self,
        train: PlannedTrain,
        occupant: Occupant,
        motion: Motion,
        cab: Cab,
        recorder: Recorder,
        replication: Replication,
    ) -> None:
        self._way = train.way
        self._occupant, self._motion, self._cab, self._recorder = occupant, motion, cab, recorder
        self._interlocking, self._signalling = replication.interlocking, train.way.signalling
        self._fitted = bool(replication.layout.signals)
        self._red = self._interlocking.first_red(occupant)
        self.listed = self._signalling.listed(occupant.head, self._red)
        limit = train.way.profile.limit_at(motion.position)
        self.atp = Atp(self._fitted, train.vehicle.criterion, limit, self.speed_behind())

    def speed_behind(self) -> float:
        """What the signal behind the head would ask for, were this train not in its block."""
        if not self._fitted:
            return math.inf
        return aspect_speed(*self._signalling.aspect(self._occupant.head - 1, self._red))

    def entry_speed(self, wanted: float) -> float:
        speed = min(wanted, self.speed_behind())
        return self._way.under_signals(self._motion.position, speed, self._occupant.head, self._red)

    def red_before(self, position: float) -> bool:
        """Whether the next signal is red, and stands before this position."""
        if not self.listed:
            return False
        return self.listed[0].aspect == "red" and self.listed[0].position < position

    def is_kept_by_another(self) -> bool:
        planned = self._interlocking.planned_red(self._occupant)
        return self.red_before(math.inf) and self._red != planned

    def pass_signal(self, index: int) -> bool:
        """Say whether it was worse than the train would have met alone. It must not be red."""
        passed, time, occupant = self.listed[0], self._motion.time, self._occupant
        unplanned = passed.aspect != "green" and (passed.aspect, passed.speed) != (
            self._signalling.aspect(index, self._interlocking.planned_red(occupant))
        )
        self._interlocking.move_head(occupant)
        self._red = self._interlocking.first_red(occupant)
        self.listed = self._signalling.listed(index + 1, self._red)
        self.atp.pass_signal(time, aspect_speed(passed.aspect, passed.speed))
        self._cab.tell(m.SignalPassageFrontTrain(time, self._cab.state(), self.listed))
        self.note_view()
        return unplanned

    def pass_limit(self, limit: float) -> None:
        self.atp.pass_limit(self._motion.time, limit)
        self._show_atp()

    def has_improved(self) -> bool:
        """Whether the first red has moved on in a way that the driver would notice."""
        red, head = self._interlocking.first_red(self._occupant), self._occupant.head
        if red == self._red:
            return False
        signalling = self._signalling
        if signalling.listed(head, red) != self.listed:
            return True
        if signalling.aspect(head - 1, red) != signalling.aspect(head - 1, self._red):
            return True
        self._red = red
        return False

    def show_improvement(self) -> float:
        """The distance to the next signal if it cleared from red, and else infinity."""
        motion, before = self._motion, self.listed
        self._red = self._interlocking.first_red(self._occupant)
        self.listed = self._signalling.listed(self._occupant.head, self._red)
        cleared = math.inf
        if self.listed != before:
            if before[0].aspect == "red":
                cleared = before[0].position - motion.position
            self._cab.tell(
                m.SignalAspectImprovedOfNextSignal(motion.time, self._cab.state(), self.listed)
            )
        self.atp.improve(motion.time, self.speed_behind())
        self._show_atp()
        return cleared

    def _show_atp(self) -> None:
        if self.atp.has_news():
            self._cab.tell(m.AtpImproved(self._motion.time, self._cab.state(), self.atp.code))
        self.note_view()

    def note_view(self) -> None:
        self._recorder.note_view(self.listed, self.atp.code)
