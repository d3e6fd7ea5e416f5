"""One train in the built-in host: what happens at each of its events."""

import math
from bisect import bisect_left

from driver_agent import messages as m
from rail_sim.hosts.builtin.checks import LoneChecks, SignalledChecks
from rail_sim.hosts.builtin.itinerary import Itinerary
from rail_sim.hosts.builtin.lineside import Lineside
from rail_sim.hosts.builtin.onboard import briefing
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.onboard.protection import Protection
from rail_sim.hosts.builtin.records.causes import Causes
from rail_sim.hosts.builtin.records.faults import Faults
from rail_sim.hosts.builtin.records.recorder import Recorder
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.builtin.stages import (
    ALLOWED,
    DWELLING,
    GONE,
    READY,
    RUNNING,
    TRIPPED,
    TURNING,
    Stage,
    after,
)
from rail_sim.layout.layout import describe
from rail_sim.layout.legs.marks import Kind, Mark
from rail_sim.layout.stint import Stint
from rail_sim.signalling.occupant import Occupant


class RunningTrain:
    def __init__(self, occupant: Occupant, replication: Replication, motion: Motion) -> None:
        self._stint = stint = occupant.stint
        self.planned = planned = stint.train
        self._vehicle, self._occupant = planned.vehicle, occupant
        self._replication, self._interlocking = replication, replication.interlocking
        self._stage: Stage = DWELLING
        self._motion = motion
        self._cab = cab = Cab(planned.name, motion, replication)
        self._recorder = recorder = Recorder(planned, motion, replication)
        self._itinerary = Itinerary(stint, motion.time, cab, recorder, replication)
        self._faults = Faults(occupant, motion, replication)
        self._causes = Causes(occupant, motion, replication) if replication.delays else None
        self._checks: SignalledChecks | None = None
        self._lone_checks: LoneChecks | None = None
        self._lineside = Lineside(stint.leg, motion, cab)
        self._origin = motion.position  # of the present leg
        self._protection = self._begin_leg()
        self.next_event = motion.time

    @property
    def gone(self) -> bool:
        return self._stage is GONE

    def enter(self, before: "RunningTrain | None" = None) -> None:
        """`before` is the train that has become this one."""
        cab, time, first = self._cab, self._motion.time, self._stint.calls[0]
        self._replication.placed += 1
        cab.tell(m.TimeTable((describe(self._stint, self._replication.number),)))
        if self._causes is not None:
            name = "" if before is None else before.planned.name
            self._causes.enter(name, time if before is None else before._itinerary.ready_at)
        if not first.stops:
            self._stage = after(self._stage, "runs in")
            self._motion.run_in(self._protection.entry_speed(first.entry_speed))
            cab.unlock()
        cab.tell(self._placement())
        if not first.stops:
            self._depart()
        self._show_surroundings()
        self._carry_on()

    def _begin_leg(self) -> Protection:
        self._take_up(self._occupant.stint, True)
        occupant, motion = self._occupant, self._motion
        tail = motion.position - self._vehicle.length
        self._interlocking.clear_tail(
            occupant, bisect_left(occupant.stint.leg.ends, tail), motion.time
        )
        # No driver is told of a route that is changed before the train has even set off.
        occupant.position, occupant.seen_at = motion.position, motion.time
        self._interlocking.look_ahead(occupant, motion.time)
        while occupant.stint is not self._stint:
            self._take_up(occupant.stint, False)
            self._interlocking.look_ahead(occupant, motion.time)
        return Protection(occupant, motion, self._cab, self._recorder, self._interlocking)

    def _take_up(self, stint: Stint, begins: bool) -> None:
        """All that follows from the leg, for a train that is where it is now."""
        self._stint, leg, occupant = stint, stint.leg, self._occupant
        self._itinerary.follow(stint)
        self._recorder.note_course(leg, begins)
        self._lineside = Lineside(leg, self._motion, self._cab)
        if not leg.fixed:
            occupant.in_view = max(occupant.in_view, self._lineside.last_in_view())
        self._checks, self._lone_checks, occupant.checked = None, None, []
        drawn = self._replication.checks_of(stint)
        if drawn and leg.way.signals:
            self._checks = SignalledChecks(drawn, occupant)
        elif drawn:
            logbook = self._itinerary.logbook
            self._lone_checks = LoneChecks(
                drawn, leg, self._motion, self._cab, self._recorder, logbook
            )

    def _placement(self) -> m.PlaceTrainInModel:
        protection = self._protection
        listed = protection.listed if self._lone_checks is None else self._lone_checks.listed()
        time, state = self._motion.time, self._cab.state()
        return briefing.placement(self._stint.leg, time, state, protection.speed_behind(), listed)

    def _show_surroundings(self) -> None:
        self._lineside.show_advice()
        if self._lone_checks is None:
            self._protection.note_view()
        else:
            self._recorder.note_view(self._lone_checks.listed(), math.inf)

    def _head_after_turn(self) -> float:
        """On the next leg. A train that ran a little far is a little far back once it reverses."""
        leg, error = (
            self._occupant.stint.leg,
            self._motion.position - self._stint.leg.halts[-1].position,
        )
        return leg.start + (-error if leg.moves[0].reverses else error)

    def _reverse(self) -> None:
        motion, head = self._motion, self._head_after_turn()
        self._count_distance()
        self._recorder.change_ends(head - motion.position)
        motion.change_ends(head, self._occupant.stint.leg.way.profile.gradient_at(head))
        self._cab.change_ends()
        self._stage, self._origin = after(self._stage, "reverses"), head
        self._protection = self._begin_leg()
        self._cab.tell(briefing.reversal(self._stint, self._placement()))
        self._show_surroundings()

    def hand_over(self, time: float) -> float:
        """It has become another train. Returns where the head of that one stands."""
        self._move(time)
        self._end()
        return self._head_after_turn()

    def wake(self, time: float) -> None:
        """Handle whatever is due at the end of the planned piece."""
        self._move(time)
        self._carry_on()
        # Nothing can happen to a train that waits for no route, so it need not queue for these.
        if self._occupant.asleep or self._checks is not None or self._lone_checks is not None:
            return
        while self._motion.ends_quietly and self._stage is RUNNING:
            self._move(self.next_event)
            self._plan_piece()

    def look_at_signals(self, time: float) -> bool:
        """Say whether a route that was set changed the train's next event."""
        if self._stage is TURNING:
            self._move(time)
            self._reverse()
        elif self._itinerary.finished:
            return False
        elif self._occupant.stint is not self._stint or self._protection.has_improved():
            self._move(time)
            self._show_improvement()
        else:
            return False
        self._carry_on()
        return True

    def report_stuck(self) -> None:
        """Nothing will ever happen to this train again."""
        kept = self._stage is not ALLOWED and self._protection.is_kept_by_another()
        if kept or self._stage is TURNING:
            self._faults.deadlocked()
        else:
            self._faults.stalled()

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
            self.take_off()

    def _play_checks(self) -> None:
        if self._checks is None and self._lone_checks is None:
            return
        if self._stage is GONE or self._itinerary.finished:
            return
        motion = self._motion
        waits = (
            self._stage is ALLOWED and self._replication.layout.rules.departs_on_better_than_yellow
        )
        if self._lone_checks is not None and waits:
            self._lone_checks.start_before(self._itinerary.next_stop())
        # The route that a cleared check brings may be another, with checks of its own to start.
        while self._checks is not None and self._checks.clear(motion.time, motion.position, waits):
            self._ask_for_routes()
        if self._lone_checks is not None and not self._lone_checks.attend():
            self._faults.passed_danger()
            self.take_off()

    def _plan_piece(self) -> None:
        motion, cab, atp = self._motion, self._cab, self._protection.atp
        acceleration = motion.present_acceleration()
        if self._stage is ALLOWED and acceleration > 0.0:
            self._stage = after(self._stage, "moves")
            self._depart()
            acceleration = motion.present_acceleration()
        braking = motion.brake_lever * self._vehicle.max_deceleration
        atp.supervise(motion.time, motion.speed, braking)
        position = min(min(self._lineside.ahead.position, cab.request), cab.onset)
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

    def _depart(self) -> None:
        call, roaming = self._itinerary.call, self._replication.roaming
        if roaming is not None and self._itinerary.index == 0:
            roaming.depart(self._occupant, self._motion.time)
        self._itinerary.depart(self._motion.time)
        if self._causes is not None:
            self._causes.depart(call)

    def _pass_marks(self) -> None:
        while self._lineside.ahead.position <= self._motion.position and self._stage is not GONE:
            self._pass(self._lineside.take())
        if self._occupant.stint is not self._stint and self._is_under_way():
            self._show_improvement()

    def _pass(self, mark: Mark) -> None:
        kind, index, occupant = mark.kind, mark.index, self._occupant
        if kind is Kind.SIGNAL:
            self._pass_signal(index)
        elif kind is Kind.TAIL_CLEARS_ZONE:
            self._interlocking.clear_tail(occupant, index + 1, self._motion.time)
        elif kind is Kind.SIGNAL_IN_VIEW:
            occupant.in_view = max(occupant.in_view, index)
            self._protection.ask_for_routes()
            if occupant.stint is self._stint and self._protection.has_improved():
                self._show_improvement()
        elif kind is Kind.CALL:
            if self._stint.first + index >= self._itinerary.index and self._is_under_way():
                self._pass_call(index)
        elif kind is Kind.LIMIT:
            self._protection.pass_limit(self._stint.leg.way.profile.limits[index][1])
        else:
            self._lineside.pass_by(kind, index)

    def _pass_signal(self, index: int) -> None:
        if not self._protection.may_pass():
            self._faults.passed_danger()
            self.take_off()
            return
        unplanned = self._protection.pass_signal(index)
        self._itinerary.logbook.yellows += unplanned
        if self._causes is not None:
            self._causes.pass_signal(unplanned)

    def _pass_call(self, halt: int) -> None:
        index, itinerary = self._stint.first + halt, self._itinerary
        call = itinerary.pass_by(index, self._motion.time)
        if self._causes is not None:
            self._causes.pass_by(call, itinerary.finished)
        self._occupant.serve(halt)
        if call.stops:
            self._faults.missed(call.station)
        if index == self._stint.last:
            self.take_off()
        elif call.stops:
            self._ask_for_routes()

    def _is_under_way(self) -> bool:
        return self._stage is RUNNING or self._stage is TRIPPED

    def _ask_for_routes(self) -> None:
        self._protection.ask_for_routes()
        self._show_improvement()

    def _show_improvement(self) -> None:
        if self._itinerary.finished:
            return
        change = None
        while self._occupant.stint is not self._stint:
            self._take_up(self._occupant.stint, False)
            self._protection.ask_for_routes()
            time, state = self._motion.time, self._cab.state()
            change = briefing.change_of_route(self._stint, self._itinerary.index, time, state)
        distance = self._protection.show_improvement(change)
        if self._is_under_way():
            self._itinerary.logbook.meet_red(distance)

    def _intervene(self) -> None:
        self._faults.tripped()
        self._stage = after(self._stage, "ATP intervenes")
        self._cab.lock()
        self._motion.brake_fully()

    def _come_to_rest(self) -> None:
        motion = self._motion
        if self._itinerary.stops_at(motion.position):
            self._arrive()
        elif not motion.target_met:
            self._stage = after(self._stage, "stops short")
            self._cab.tell(m.TrainCameToRest(motion.time, self._cab.state()))
            self._cab.unlock()

    def _arrive(self) -> None:
        itinerary, time, call = self._itinerary, self._motion.time, self._itinerary.call
        self._stage = after(self._stage, "arrives")
        self._motion.stand()
        itinerary.arrive(time)
        self._cab.lock()
        if (roaming := self._replication.roaming) is not None:
            ready_at, last = itinerary.ready_at, itinerary.finished
            itinerary.ready_at = roaming.arrive(
                self._occupant, self._interlocking, time, ready_at, last
            )
        elif itinerary.finished and self._stint.leg.turns:
            itinerary.await_next_train(self._replication.layout.after(self._stint), time)
        if self._causes is not None:
            self._causes.arrive(call, itinerary.ready_at, itinerary.finished)

    def _end_dwell(self) -> None:
        itinerary, stint = self._itinerary, self._stint
        if itinerary.index >= stint.last:
            if (following := self._following()) is not None:
                self._stage = after(self._stage, "asks to turn")
                self._interlocking.turn(self._occupant, following, self._motion.time)
            else:
                self.take_off()
            return
        if self._stage is DWELLING:
            halt = itinerary.index - stint.first
            self._occupant.serve(halt)
            if not stint.leg.fixed or stint.leg.halts[halt].on_red:
                self._ask_for_routes()
            self._stage = after(self._stage, "dwell ends")
        if not self._protection.red_before(itinerary.following.position):
            self._stage = after(self._stage, "signal clears")
            self._cab.unlock()
            self._cab.tell(m.DepartureAllowed(self._motion.time, self._cab.state()))

    def _following(self) -> Stint | None:
        """At the end of a leg: the next one, unless the train leaves here."""
        roaming = self._replication.roaming
        if roaming is not None and self._itinerary.finished:
            return roaming.turn(self._occupant, self._interlocking, self._motion.time)
        return self._replication.layout.after(self._stint) if self._stint.leg.turns else None

    def take_off(self) -> None:
        if not self._itinerary.finished:
            self._cab.tell(m.TrainRemoved(self._motion.time, self.planned.name))
        self._interlocking.remove(self._occupant, self._motion.time)
        self._end()

    def _end(self) -> None:
        self._stage, self.next_event = after(self._stage, "leaves"), math.inf
        self._count_distance()
        self._recorder.note_point()
        if self._causes is not None:
            self._causes.close()

    def _count_distance(self) -> None:
        self._replication.outcome.counters.train_km += (
            self._motion.position - self._origin
        ) / 1000.0
