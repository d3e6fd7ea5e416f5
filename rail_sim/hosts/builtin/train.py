"""One train in the built-in host: what happens at each of its events."""

import math
from bisect import bisect_left
from typing import Final

from driver_agent import messages as m
from driver_agent.railway import aspect_speed
from rail_sim.hosts import marks as kinds
from rail_sim.hosts.atp import Atp
from rail_sim.hosts.builtin.cab import Cab
from rail_sim.hosts.builtin.interlocking import Occupant
from rail_sim.hosts.builtin.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.logbook import PHASES, Logbook
from rail_sim.hosts.marks import Mark
from rail_sim.hosts.outcome import Activity, CabView, Point, Trajectory
from rail_sim.layout.timetable import PlannedTrain

_DWELLING: Final = 0
_READY: Final = 1  # the dwell is over, but the signal is red
_ALLOWED: Final = 2
_RUNNING: Final = 3
_TRIPPED: Final = 4  # being stopped by the ATP
_GONE: Final = 5

_SIGHT: Final = 800.0  # a red counts as met from this close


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
        layout, vehicle = replication.layout, planned.vehicle
        time, start = motion.time, motion.position
        self._planned, self._name, self._vehicle = planned, planned.name, vehicle
        self._occupant, self._replication, self._layout = occupant, replication, layout
        self._marks, self._mark = marks, 0
        self._delays, self._call = delays, 0
        self._stage, self._ready_at = _DWELLING, time
        self._motion = motion
        self._cab = Cab(planned.name, self._motion, replication)
        self._logbook = Logbook(planned.name, replication.number, replication.rest_speed)
        self._red = replication.interlocking.first_red(occupant)
        self._listed = layout.signalling.listed(occupant.head, self._red)
        limit = layout.profile.limit_at(start)
        self._atp = Atp(bool(layout.signals), vehicle.criterion, limit, self._speed_behind())
        self._trajectory: Trajectory | None = None
        if replication.trajectories:
            self._trajectory = Trajectory(
                self._name, replication.number, vehicle.name, vehicle.length
            )
            replication.outcome.trajectories.append(self._trajectory)
        self.next_event = time

    @property
    def gone(self) -> bool:
        return self._stage == _GONE

    def enter(self) -> None:
        layout, cab, time, start = self._layout, self._cab, self._motion.time, self._motion.position
        cab.tell(m.TimeTable((layout.describe(self._planned, self._replication.number),)))
        switches = [switch for switch in layout.switches if switch.position < start]
        signs = layout.signs.ahead(bisect_left([sign.position for sign in layout.signs.all], start))
        limit, allowed = layout.profile.limit_at(start, self._vehicle.length), self._speed_behind()
        by_signal = allowed if allowed < math.inf else None
        switch = switches[-1] if switches else None
        cab.tell(
            m.PlaceTrainInModel(
                time, cab.state(), limit, by_signal, self._listed, signs, switch, layout.route
            )
        )
        for begins, ends, speed in layout.advice:
            if begins <= start < ends:
                cab.tell(m.SpeedAdvice(time, cab.state(), speed))
        self._note_view()
        self._carry_on()

    def wake(self, time: float) -> None:
        """Handle whatever is due at the end of the planned piece."""
        self._move(time)
        self._carry_on()

    def look_at_signals(self, time: float) -> bool:
        """Say whether an improvement changed the train's next event."""
        red, head = self._replication.interlocking.first_red(self._occupant), self._occupant.head
        signalling = self._layout.signalling
        if red == self._red or self._call == len(self._planned.calls):
            return False
        if signalling.listed(head, red) == self._listed and signalling.aspect(
            head - 1, red
        ) == signalling.aspect(head - 1, self._red):
            self._red = red
            return False
        self._move(time)
        self._show_improvement()
        self._carry_on()
        return True

    def _move(self, time: float) -> None:
        motion = self._motion
        before, speed = motion.time, motion.speed
        energy = motion.advance(time)
        self._logbook.add(before, time - before, speed, motion.speed, motion.phase, energy)
        if motion.speed == 0.0 and speed > 0.0:
            self._come_to_rest()

    def _carry_on(self) -> None:
        motion = self._motion
        self._pass_marks()
        if self._stage < _ALLOWED and motion.time >= self._ready_at:
            self._end_dwell()
        if self._stage == _GONE:
            return
        if motion.time >= self._atp.deadline and motion.speed > self._atp.threshold:
            self._intervene()
        if not self._cab.answer():
            self._replication.outcome.counters.message_loops += 1
            self._take_off("is in an endless loop of messages")
            return
        self._plan_piece()

    def _pass_marks(self) -> None:
        while self._marks[self._mark].position <= self._motion.position and self._stage != _GONE:
            self._mark += 1
            self._pass(self._marks[self._mark - 1])

    def _plan_piece(self) -> None:
        motion, cab, atp = self._motion, self._cab, self._atp
        acceleration = motion.present_acceleration()
        if self._stage == _ALLOWED and acceleration > 0.0:
            self._depart()
            acceleration = motion.present_acceleration()
        atp.supervise(
            motion.time, motion.speed, motion.brake_lever * self._vehicle.max_deceleration
        )
        position = min(self._marks[self._mark].position, cab.request, cab.onset)
        time = self._ready_at if self._stage == _DWELLING else min(atp.deadline, cab.starts_at)
        motion.plan(acceleration, position, time, atp.threshold + 1e-3)
        self.next_event = motion.end_time
        if self._trajectory is not None:
            self._note_point(self._trajectory)

    def _pass(self, mark: Mark) -> None:
        kind, index = mark.kind, mark.index
        if kind == kinds.SIGNAL:
            self._pass_signal(index)
        elif kind == kinds.TAIL_PAST_SIGNAL:
            self._replication.free(self._replication.interlocking.release_tail(self._occupant))
        elif kind == kinds.CALL:
            if index >= self._call and self._stage >= _RUNNING:
                self._pass_call(index)
        else:
            self._pass_lineside(kind, index)

    def _pass_lineside(self, kind: int, index: int) -> None:
        layout, cab, time = self._layout, self._cab, self._motion.time
        if kind == kinds.GRADIENT:
            self._motion.pull = self._vehicle.pull(layout.profile.gradients[index][1])
        elif kind == kinds.LIMIT:
            self._atp.pass_limit(time, layout.profile.limits[index][1])
            self._show_atp()
        elif kind == kinds.SIGN:
            cab.tell(m.SpeedSignPassageFrontTrain(time, cab.state(), layout.signs.ahead(index + 1)))
        elif kind == kinds.SWITCH:
            cab.tell(m.SwitchPassageFrontTrain(time, cab.state(), layout.switches[index]))
        else:
            speed = layout.advice[index][2] if kind == kinds.ADVICE_BEGINS else None
            cab.tell(m.SpeedAdvice(time, cab.state(), speed))

    def _pass_signal(self, index: int) -> None:
        passed, time = self._listed[0], self._motion.time
        interlocking, signalling = self._replication.interlocking, self._layout.signalling
        if passed.aspect == "red":
            self._replication.outcome.counters.signals_passed_at_danger += 1
            self._take_off("passed a signal at danger")
            return
        if passed.aspect != "green":
            planned = signalling.aspect(index, interlocking.planned_red(self._occupant))
            self._logbook.yellows += (passed.aspect, passed.speed) != planned
        interlocking.move_head(self._occupant)
        self._red = interlocking.first_red(self._occupant)
        self._listed = signalling.listed(index + 1, self._red)
        self._atp.pass_signal(time, aspect_speed(passed.aspect, passed.speed))
        self._cab.tell(m.SignalPassageFrontTrain(time, self._cab.state(), self._listed))
        self._note_view()

    def _speed_behind(self) -> float:
        """What the signal behind the head would ask for, were this train not in its block."""
        if not self._layout.signals:
            return math.inf
        return aspect_speed(*self._layout.signalling.aspect(self._occupant.head - 1, self._red))

    def _show_improvement(self) -> None:
        occupant, motion, before = self._occupant, self._motion, self._listed
        self._red = self._replication.interlocking.first_red(occupant)
        self._listed = self._layout.signalling.listed(occupant.head, self._red)
        if self._call == len(self._planned.calls):
            return
        if self._listed != before:
            met = before[0].aspect == "red" and before[0].position - motion.position <= _SIGHT
            self._logbook.reds += met and self._stage >= _RUNNING
            self._cab.tell(
                m.SignalAspectImprovedOfNextSignal(motion.time, self._cab.state(), self._listed)
            )
        self._atp.improve(motion.time, self._speed_behind())
        self._show_atp()

    def _show_atp(self) -> None:
        if self._atp.has_news():
            self._cab.tell(m.AtpImproved(self._motion.time, self._cab.state(), self._atp.code))
        self._note_view()

    def _intervene(self) -> None:
        self._replication.outcome.counters.atp_interventions += 1
        self._report("was stopped by the ATP")
        self._stage = _TRIPPED
        self._cab.lock()
        self._motion.brake_fully()

    def _come_to_rest(self) -> None:
        motion, call = self._motion, self._planned.calls[self._call]
        if call.stops and abs(call.position - motion.position) <= self._layout.rules.stop_window_m:
            self._arrive()
        elif not motion.target_met:
            self._stage = _RUNNING
            self._cab.tell(m.TrainCameToRest(motion.time, self._cab.state()))
            self._cab.unlock()

    def _arrive(self) -> None:
        call, time = self._planned.calls[self._call], self._motion.time
        self._replication.outcome.rides.append(self._logbook.arrive(time, call))
        self._stage = _DWELLING
        self._ready_at = max(
            time + call.min_dwell + self._delays[self._call], call.departure or 0.0
        )
        self._motion.stand()
        self._realise("arrival", call.station, call.arrival)
        self._cab.lock()
        if self._call == len(self._planned.calls) - 1:
            self._call += 1
            self._replication.outcome.counters.finished += 1

    def _end_dwell(self) -> None:
        calls, motion = self._planned.calls, self._motion
        if self._call == len(calls):
            self._leave()
            return
        if self._stage == _DWELLING and calls[self._call].on_red:
            self._occupant.closed_exits.pop(0)
            self._show_improvement()
        self._stage = _READY
        signal = self._listed[0] if self._listed else None
        if (
            signal is None
            or signal.aspect != "red"
            or calls[self._call + 1].position <= signal.position
        ):
            self._stage = _ALLOWED
            self._cab.unlock()
            self._cab.tell(m.DepartureAllowed(motion.time, self._cab.state()))

    def _depart(self) -> None:
        call = self._planned.calls[self._call]
        self._stage = _RUNNING
        self._call += 1
        self._logbook.depart(self._motion.time, call)
        self._realise("departure", call.station, call.departure)

    def _pass_call(self, index: int) -> None:
        call, counters = self._planned.calls[index], self._replication.outcome.counters
        self._call = index + 1
        self._realise("pass", call.station, call.arrival)
        if call.stops:
            counters.missed_stops += 1
            self._report(f"missed its stop at {call.station}")
        if self._call == len(self._planned.calls):
            counters.finished += not call.stops
            self._leave()
        elif call.on_red:
            self._occupant.closed_exits.pop(0)
            self._show_improvement()

    def _realise(self, kind: m.ActivityKind, station: str, planned: float | None) -> None:
        time = self._motion.time
        self._cab.tell(m.RealisationTrainActivity(time, self._name, kind, station))
        if self._trajectory is not None:
            self._trajectory.activities.append(Activity(time, kind, station, planned))

    def give_up(self) -> None:
        """Nothing will ever happen to this train again."""
        counters = self._replication.outcome.counters
        if (
            self._stage != _ALLOWED
            and self._listed
            and self._listed[0].aspect == "red"
            and self._is_kept()
        ):
            counters.deadlocked += 1
            self._take_off("waits for a train that will never move")
        else:
            counters.stalled += 1
            self._take_off(f"stalled{self._cause_of_stall()}")

    def _cause_of_stall(self) -> str:
        gradient = self._layout.profile.gradient_at(self._motion.position)
        if self._vehicle.starts_on(gradient):
            return ""
        return f": stock {self._vehicle.name!r} cannot start on {1000 * gradient:g} per mille"

    def _is_kept(self) -> bool:
        return self._red != self._replication.interlocking.planned_red(self._occupant)

    def _report(self, fault: str) -> None:
        motion, number = self._motion, self._replication.number
        self._replication.outcome.faults.append(
            f"replication {number}: train {self._name} {fault}, "
            f"at {motion.position:.0f} m and {motion.time:.0f} s"
        )

    def _take_off(self, fault: str) -> None:
        self._report(fault)
        if self._call < len(self._planned.calls):
            self._cab.tell(m.TrainRemoved(self._motion.time, self._name))
        self._leave()

    def _leave(self) -> None:
        replication = self._replication
        self._stage, self.next_event = _GONE, math.inf
        distance = self._motion.position - self._planned.calls[0].position
        replication.outcome.counters.train_km += distance / 1000.0
        replication.free(replication.interlocking.remove(self._occupant))
        if self._trajectory is not None:
            self._note_point(self._trajectory)

    def _note_point(self, trajectory: Trajectory) -> None:
        motion, points = self._motion, trajectory.points
        if points and points[-1].time == motion.time:
            points.pop()
        levers = 100.0 * motion.traction_lever, 100.0 * motion.brake_lever
        phase = PHASES[motion.phase]
        points.append(
            Point(motion.time, motion.position, motion.speed, motion.acceleration, *levers, phase)
        )

    def _note_view(self) -> None:
        if self._trajectory is not None:
            self._trajectory.views.append(CabView(self._motion.time, self._listed, self._atp.code))
