"""What protects one train: the signals ahead of it and its ATP, as its driver is told of them."""

import math

from msgspec.structs import replace

from driver_agent import messages as m
from driver_agent.railway import aspect_speed
from rail_sim.hosts.atp import Atp
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.records.recorder import Recorder
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.occupant import Occupant


class Protection:
    """Lasts until the train reverses."""

    def __init__(
        self,
        occupant: Occupant,
        motion: Motion,
        cab: Cab,
        recorder: Recorder,
        interlocking: Interlocking,
    ) -> None:
        self._occupant, self._motion, self._cab, self._recorder = occupant, motion, cab, recorder
        self._interlocking = interlocking
        way = occupant.stint.leg.way
        self._fitted = bool(way.signals)
        self._red = self._shown = 0
        self.listed: tuple[m.Signal, ...] = ()
        self.read_signals()
        limit = way.profile.limit_at(motion.position)
        self.atp = Atp(self._fitted, way.vehicle.criterion, limit, self.speed_behind())

    def ask_for_routes(self) -> None:
        self._occupant.position, self._occupant.seen_at = self._motion.position, self._motion.time
        self._interlocking.look_ahead(self._occupant, self._motion.time)

    def read_signals(self) -> None:
        self._red, self._shown = self._interlocking.first_red(self._occupant), self._occupant.shown
        self.listed = self._list(self._red)

    def _list(self, red: int) -> tuple[m.Signal, ...]:
        occupant = self._occupant
        listed = occupant.signalling.listed(occupant.head, red)
        shown = occupant.shown - occupant.head
        return listed if shown >= len(listed) else listed[: max(shown, 0)]

    def speed_behind(self) -> float:
        """What the signal behind the head would ask for, were this train not in its block."""
        if not self._fitted:
            return math.inf
        return aspect_speed(*self._occupant.signalling.aspect(self._occupant.head - 1, self._red))

    def entry_speed(self, wanted: float) -> float:
        speed, way = min(wanted, self.speed_behind()), self._occupant.stint.leg.way
        return way.under_signals(self._motion.position, speed, self._occupant.head, self._red)

    def red_before(self, position: float) -> bool:
        """Whether the next signal is red, and stands before this position."""
        if not self.listed:
            return False
        return self.listed[0].aspect == "red" and self.listed[0].position < position

    def _planned_red(self) -> int:
        exits = self._occupant.closed_exits
        return exits[0] if exits else len(self._occupant.stint.leg.way.signals)

    def is_kept_by_another(self) -> bool:
        return self.red_before(math.inf) and self._red != self._planned_red()

    def may_pass(self) -> bool:
        return bool(self.listed) and self.listed[0].aspect != "red"

    def pass_signal(self, index: int) -> bool:
        """Say whether it was worse than the train would have met alone. It must not be red."""
        passed, time, occupant = self.listed[0], self._motion.time, self._occupant
        unplanned = False
        occupant.head += 1
        if passed.aspect != "green":
            alone = occupant.signalling.aspect(index, self._planned_red())
            unplanned = (passed.aspect, passed.speed) != alone
            occupant.in_view = max(occupant.in_view, occupant.head)
        self.ask_for_routes()
        self.read_signals()
        self.atp.pass_signal(time, aspect_speed(passed.aspect, passed.speed))
        self._cab.tell(m.SignalPassageFrontTrain(time, self._cab.state(), self.listed))
        self.note_view()
        return unplanned

    def pass_limit(self, limit: float) -> None:
        self.atp.pass_limit(self._motion.time, limit)
        self._show_atp()

    def has_improved(self) -> bool:
        """Whether the routes have moved on in a way that the driver would notice."""
        occupant = self._occupant
        red, behind = self._interlocking.first_red(occupant), occupant.head - 1
        if red == self._red and occupant.shown == self._shown:
            return False
        if self._list(red) != self.listed:
            return True
        if occupant.signalling.aspect(behind, red) != occupant.signalling.aspect(behind, self._red):
            return True
        self._red, self._shown = red, occupant.shown
        return False

    def show_improvement(self, change: m.RouteChanged | None = None) -> float:
        """The distance to the next signal if it cleared from red, and else infinity.

        A `change` of route is told in the place of the improvement that comes with it.
        """
        motion, before = self._motion, self.listed
        self.read_signals()
        cleared = math.inf
        if self.listed != before and before and before[0].aspect == "red":
            cleared = before[0].position - motion.position
        if change is not None:
            self._cab.tell(replace(change, signals=self.listed))
        elif self.listed != before:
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
