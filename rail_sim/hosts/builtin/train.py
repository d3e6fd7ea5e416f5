"""One train in the built-in host: what happens at each of its events."""

import math
from bisect import bisect_left

from driver_agent import messages as m
from rail_sim.hosts.builtin.cab import Cab
from rail_sim.hosts.builtin.checks import LoneChecks, SignalledChecks
from rail_sim.hosts.builtin.faults import Faults
from rail_sim.hosts.builtin.interlocking import Occupant
from rail_sim.hosts.builtin.itinerary import Itinerary
from rail_sim.hosts.builtin.motion import Motion
from rail_sim.hosts.builtin.protection import Protection
from rail_sim.hosts.builtin.recorder import Recorder
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.builtin.stages import (
    ALLOWED,
    DWELLING,
    GONE,
    READY,
    RUNNING,
    TRIPPED,
    Stage,
    after,
)
from rail_sim.hosts.marks import Kind, Mark
from rail_sim.layout.timetable import PlannedTrain


class RunningTrain:
    def __init__(
        self,
        planned: PlannedTrain,
        occupant: Occupant,
        marks: list[Mark],
        delays: list[float],
        replication: Replication,
        motion: Motion,
    ) -> None:
        self._planned, self._vehicle, self._occupant = planned, planned.vehicle, occupant
        self._replication, self._layout = replication, replication.layout
        self._marks, self._mark = marks, 0
        self._stage: Stage = DWELLING
        self._motion = motion
        self._cab = cab = Cab(planned.name, motion, replication)
        self._recorder = recorder = Recorder(planned, motion, replication)
        self._itinerary = Itinerary(planned, delays, motion.time, cab, recorder, replication)
        self._checks: SignalledChecks | None = None
        self._lone_checks: LoneChecks | None = None
        drawn = replication.checks_of(planned)
        if drawn and self._layout.signals:
            self._checks = SignalledChecks(drawn, planned, self._layout, occupant)
        elif drawn:
            logbook = self._itinerary.logbook
            self._lone_checks = LoneChecks(drawn, planned, motion, cab, recorder, logbook)
        self._protection = Protection(planned, occupant, motion, cab, recorder, replication)
        self._faults = Faults(planned, motion, replication)
        self.next_event = motion.time

    @property
    def gone(self) -> bool:
        return self._stage is GONE

    def enter(self) -> None:
        layout, cab, time, start = self._layout, self._cab, self._motion.time, self._motion.position
        cab.tell(m.TimeTable((layout.describe(self._planned, self._replication.number),)))
        first = self._planned.calls[0]
        if not first.stops:
            self._stage = after(self._stage, "runs in")
            self._motion.run_in(self._protection.entry_speed(first.entry_speed))
            cab.unlock()
        cab.tell(self._placement())
        if not first.stops:
            self._itinerary.depart(time)
        for begins, ends, speed in layout.advice:
            if begins <= start < ends:
                cab.tell(m.SpeedAdvice(time, cab.state(), speed))
        if self._lone_checks is None:
            self._protection.note_view()
        else:
            self._recorder.note_view(self._lone_checks.listed(), math.inf)
        self._carry_on()

    def _placement(self) -> m.PlaceTrainInModel:
        layout, start, protection = self._layout, self._motion.position, self._protection
        way = self._planned.way
        switches = [switch for switch in layout.switches if switch.position < start]
        allowed = protection.speed_behind()
        return m.PlaceTrainInModel(
            self._motion.time,
            self._cab.state(),
            way.profile.limit_at(start, self._vehicle.length),
            allowed if allowed < math.inf else None,
            protection.listed if self._lone_checks is None else self._lone_checks.listed(),
            way.signs.ahead(bisect_left([sign.position for sign in way.signs.all], start)),
            switches[-1] if switches else None,
            way.route,
        )

    def wake(self, time: float) -> None:
        """Handle whatever is due at the end of the planned piece."""
        self._move(time)
        self._carry_on()

    def look_at_signals(self, time: float) -> bool:
        """Say whether an improvement changed the train's next event."""
        if self._itinerary.finished or not self._protection.has_improved():
            return False
        self._move(time)
        self._show_improvement()
        self._carry_on()
        return True

    def give_up(self) -> None:
        """Nothing will ever happen to this train again."""
        if self._stage is not ALLOWED and self._protection.is_kept_by_another():
            self._faults.deadlocked()
        else:
            self._faults.stalled()
        self._take_off()

    def _move(self, time: float) -> None:
        motion, logbook = self._motion, self._itinerary.logbook
        before, speed = motion.time, motion.speed
        energy = motion.advance(time)
        logbook.add(before, time - before, speed, motion.speed, motion.phase, energy)
        if motion.speed == 0.0 and speed > 0.0:
            self._come_to_rest()

    def _carry_on(self) -> None:
        motion, atp = self._motion, self._protection.atp
        self._pass_marks()
        self._play_checks()
        if (self._stage is DWELLING or self._stage is READY) and (
            motion.time >= self._itinerary.ready_at
        ):
            self._end_dwell()
            self._play_checks()
        if self._stage is GONE:
            return
        if motion.time >= atp.deadline and motion.speed > atp.threshold:
            self._intervene()
        if self._cab.answer():
            self._plan_piece()
        else:
            self._faults.looped()
            self._take_off()

    def _play_checks(self) -> None:
        if self._checks is None and self._lone_checks is None:
            return
        if self._stage is GONE or self._itinerary.finished:
            return
        motion = self._motion
        waits = self._stage is ALLOWED and self._layout.rules.departs_on_better_than_yellow
        if self._lone_checks is not None and waits:
            self._lone_checks.start_before(self._itinerary.next_stop())
        if self._checks is not None and self._checks.clear(motion.time, motion.position, waits):
            self._show_improvement()
        if self._lone_checks is not None and not self._lone_checks.attend():
            self._faults.passed_danger()
            self._take_off()

    def _plan_piece(self) -> None:
        motion, cab, atp = self._motion, self._cab, self._protection.atp
        acceleration = motion.present_acceleration()
        if self._stage is ALLOWED and acceleration > 0.0:
            self._stage = after(self._stage, "moves")
            self._itinerary.depart(motion.time)
            acceleration = motion.present_acceleration()
        braking = motion.brake_lever * self._vehicle.max_deceleration
        atp.supervise(motion.time, motion.speed, braking)
        position = min(self._marks[self._mark].position, cab.request, cab.onset)
        dwells = self._stage is DWELLING
        time = self._itinerary.ready_at if dwells else min(atp.deadline, cab.starts_at)
        if self._checks is not None and not self._itinerary.finished:
            time = min(time, self._checks.clears_at)
        if self._lone_checks is not None:
            time = min(time, self._lone_checks.clears_at)
            position = min(position, self._lone_checks.next_position())
        motion.plan(acceleration, position, time, atp.threshold + 1e-3)
        self.next_event = motion.end_time
        self._recorder.note_point()

    def _pass_marks(self) -> None:
        while self._marks[self._mark].position <= self._motion.position and self._stage is not GONE:
            self._mark += 1
            self._pass(self._marks[self._mark - 1])

    def _pass(self, mark: Mark) -> None:
        kind, index = mark.kind, mark.index
        if kind is Kind.SIGNAL:
            self._pass_signal(index)
        elif kind is Kind.TAIL_PAST_SIGNAL:
            self._replication.free(self._replication.interlocking.release_tail(self._occupant))
        elif kind is Kind.CALL:
            if index >= self._itinerary.index and self._is_under_way():
                self._pass_call(index)
        else:
            self._pass_lineside(kind, index)

    def _pass_lineside(self, kind: Kind, index: int) -> None:
        layout, way, cab, time = self._layout, self._planned.way, self._cab, self._motion.time
        if kind is Kind.GRADIENT:
            self._motion.pull = self._vehicle.pull(way.profile.gradients[index][1])
        elif kind is Kind.LIMIT:
            self._protection.pass_limit(way.profile.limits[index][1])
        elif kind is Kind.SIGN:
            cab.tell(m.SpeedSignPassageFrontTrain(time, cab.state(), way.signs.ahead(index + 1)))
        elif kind is Kind.SWITCH:
            cab.tell(m.SwitchPassageFrontTrain(time, cab.state(), layout.switches[index]))
        else:
            speed = layout.advice[index][2] if kind is Kind.ADVICE_BEGINS else None
            cab.tell(m.SpeedAdvice(time, cab.state(), speed))

    def _pass_signal(self, index: int) -> None:
        if self._protection.red_before(math.inf):
            self._faults.passed_danger()
            self._take_off()
        elif self._protection.pass_signal(index):
            self._itinerary.logbook.yellows += 1

    def _pass_call(self, index: int) -> None:
        call = self._itinerary.pass_by(index, self._motion.time)
        if call.stops:
            self._faults.missed(call.station)
        if self._itinerary.finished:
            self._leave()
        elif call.on_red:
            self._open_exit()

    def _is_under_way(self) -> bool:
        return self._stage is RUNNING or self._stage is TRIPPED

    def _show_improvement(self) -> None:
        if not self._itinerary.finished:
            distance = self._protection.show_improvement()
            if self._is_under_way():
                self._itinerary.logbook.meet_red(distance)

    def _open_exit(self) -> None:
        self._occupant.closed_exits.pop(0)
        self._show_improvement()

    def _intervene(self) -> None:
        self._faults.tripped()
        self._stage = after(self._stage, "ATP intervenes")
        self._cab.lock()
        self._motion.brake_fully()

    def _come_to_rest(self) -> None:
        motion = self._motion
        if self._itinerary.stops_at(motion.position):
            self._stage = after(self._stage, "arrives")
            motion.stand()
            self._itinerary.arrive(motion.time)
            self._cab.lock()
        elif not motion.target_met:
            self._stage = after(self._stage, "stops short")
            self._cab.tell(m.TrainCameToRest(motion.time, self._cab.state()))
            self._cab.unlock()

    def _end_dwell(self) -> None:
        itinerary = self._itinerary
        if itinerary.finished:
            self._leave()
            return
        if self._stage is DWELLING:
            if itinerary.call.on_red:
                self._open_exit()
            self._stage = after(self._stage, "dwell ends")
        if not self._protection.red_before(itinerary.following.position):
            self._stage = after(self._stage, "signal clears")
            self._cab.unlock()
            self._cab.tell(m.DepartureAllowed(self._motion.time, self._cab.state()))

    def _take_off(self) -> None:
        if not self._itinerary.finished:
            self._cab.tell(m.TrainRemoved(self._motion.time, self._planned.name))
        self._leave()

    def _leave(self) -> None:
        replication = self._replication
        self._stage, self.next_event = after(self._stage, "leaves"), math.inf
        distance = self._motion.position - self._planned.calls[0].position
        replication.outcome.counters.train_km += distance / 1000.0
        replication.free(replication.interlocking.remove(self._occupant))
        self._recorder.note_point()
