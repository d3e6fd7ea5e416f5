"""One of SUMO's trains in our drivers' hands, from its departure until SUMO takes it away."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from driver_agent.embed.recording import Send
from driver_agent.errors import InputError, ProtocolError
from driver_agent.railway import ATP_TOLERANCE
from rail_sim.hosts.logbook import BRAKING, Logbook
from rail_sim.hosts.outcome import Outcome
from rail_sim.hosts.sumo.drivers.journey import Journey, call_at, call_on
from rail_sim.hosts.sumo.drivers.route import End, Path, Stops, Stretch, halt_of
from rail_sim.hosts.sumo.drivers.track import Track
from rail_sim.hosts.sumo.drivers.turn import Turn
from rail_sim.hosts.sumo.motion import SumoVehicle
from rail_sim.scenario.format import Stock

_AT_REST = 0.1  # m/s, as SUMO has it
_CREEP = 1.0  # m/s
_LEAST_GAP, _CLOSING_S = 0.2, 4.0  # m, and the time in which a creeping train closes it
_SAME_PLACE = 2.0  # m
_STOP_WINDOW = 10.0  # m
_AT_RED = 30.0  # m
_REVIEW_S = 1.0  # between two looks at whether the journey still holds
_DRAW_UP_S = 30.0  # before a red, until the train is taken right up to it
_STALLED_S = 120.0
_FORCED = 0.3  # m/s2 of braking beyond the driver's, which no error in the stock explains


@dataclass
class Railway:
    """What the trains of one simulation share."""

    sumo: Any
    send: Send
    stock: Mapping[str, Stock | None]
    track: Track
    outcome: Outcome = field(default_factory=Outcome)
    overruled: list[str] = field(default_factory=list)


class DrivenTrain:
    """SUMO says when the train has stopped and may leave, and the driver does the rest.

    Whenever the route, a limit or a stop changes, the driver begins a new turn from there.
    """

    def __init__(self, railway: Railway, name: str, time: float) -> None:
        self._railway, self._sumo, self._name = railway, railway.sumo, name
        self._vehicle = SumoVehicle(railway.sumo, name, guarded=True)
        self._logbook = Logbook(name, 0, 0.0)
        self._turn: Turn | None = None
        self._route: tuple[str, tuple[str, ...]] = "", ()
        said = self._sumo.vehicle
        due = said.getDeparture(name) - said.getDepartDelay(name)
        entry = call_on(said.getRoadID(name), stops=said.getSpeed(name) == 0.0)
        self._origin = entry._replace(departure=due)
        self._is_at_stop = self._has_left = self._has_stopped = False
        self._run = 0.0  # m since the origin
        self._rides = 0
        self.jumps = False  # whether the last stop ends with a jump
        self._creeps_until: Callable[[], bool] | None = None
        self._reviewed_at = self._moved_at = time
        self._taken_off = 0.0  # m/s, in the braking that SUMO is forcing

    def step(self, time: float) -> None:
        """Raises InputError if our drivers cannot go on with this train."""
        lane = self._sumo.vehicle.getLaneID(self._name)
        if self._turn and lane and self._has_strayed(self._turn, lane):
            self.end_turn()
        if self._turn:
            self._move(self._turn, time)
        was_at_stop, self._is_at_stop = self._is_at_stop, self._is_stopped()
        if self._is_at_stop:
            self._moved_at = time
            if not was_at_stop:
                self._arrive(time)
        elif lane:  # a train that was parked has yet to find its way back
            self._drive(self._valid_turn(time, was_at_stop), time)

    def _has_strayed(self, turn: Turn, lane: str) -> bool:
        """By a reversal, a new route or a change of lanes."""
        journey = turn.journey
        return lane not in journey.lanes or (
            journey.end is End.REVERSAL
            and self._sumo.vehicle.getRouteIndex(self._name) > journey.path.last_index
        )

    def _is_stopped(self) -> bool:
        if not self._sumo.vehicle.isStopped(self._name) or self._vehicle.speed() > _AT_REST:
            return False
        return self._is_at_stop or self._stops().has_reached_one

    def _stops(self) -> Stops:
        return Stops(self._sumo, self._railway.track, self._name)

    def _move(self, turn: Turn, time: float) -> None:
        motion = turn.motion
        before, position, speed = motion.time, motion.position, motion.speed
        wanted, energy = motion.acceleration, motion.advance(time)
        if motion.position > position:
            self._moved_at = time
            self._run += motion.position - position
            self._railway.outcome.counters.train_km += (motion.position - position) / 1000.0
            turn.depart()
            if not self._has_left:
                self._has_left = True
                self._logbook.depart(before, self._origin)
        self._logbook.add(before, time - before, speed, motion.speed, motion.phase, energy)
        self._note_braking(turn, min(wanted, 0.0) - motion.acceleration, time - before)
        if motion.speed == 0.0 and speed > 0.0 and not self._creeps_until:
            turn.come_to_rest()

    def _note_braking(self, turn: Turn, forced: float, duration: float) -> None:
        """SUMO has its own way of slowing for a reversal and for the end of a route."""
        before, journey = self._taken_off, turn.journey
        self._taken_off = before + forced * duration if forced > _FORCED else 0.0
        if not before <= ATP_TOLERANCE < self._taken_off:
            return
        on_last_lane = turn.motion.position > journey.path.stretches[-1].start
        if on_last_lane and (journey.end is End.REVERSAL or not turn.next_call.stops):
            return
        if turn.is_reckless():
            self._railway.outcome.counters.atp_interventions += 1
            self.report("was too fast, and had to be braked by SUMO")
        else:
            self._railway.overruled.append(self._sentence("was braked by SUMO"))

    def _arrive(self, time: float) -> None:
        stops, turn = self._stops(), self._turn
        call = call_at(halt_of(stops.listed[0]))
        if self._run > _SAME_PLACE:
            self._logbook.add(time, 0.0, turn.motion.speed if turn else _AT_REST, 0.0, BRAKING, 0.0)
            self._railway.outcome.rides.append(self._logbook.arrive(time, call))
            self._rides += 1
        if turn and self._run > _SAME_PLACE and self._is_near_stop(turn):
            turn.arrive()
        else:
            self.end_turn()
        self._origin, self._run, self._creeps_until = call, 0.0, None
        self._has_left, self._has_stopped, self.jumps = False, True, stops.jumps(0)
        # SUMO also counts a train as stopped that merely waits where nobody asked for a stop.
        self._vehicle.ask(_CREEP if stops.is_on_demand(0) else 0.0)

    def _is_near_stop(self, turn: Turn) -> bool:
        call = turn.next_call
        return call.stops and abs(call.position - turn.motion.position) <= _STOP_WINDOW

    @property
    def _served(self) -> float:
        """How far ahead of the head a stop must lie to be still to come."""
        return 1.0 if self._has_stopped and self._run < _SAME_PLACE else -1.0

    def _valid_turn(self, time: float, may_leave: bool) -> Turn:
        if self._turn and self._is_over(self._turn, time, may_leave):
            self.end_turn()
        if self._turn is None:
            return self._begin_turn(time)
        if may_leave:
            self._turn.allow_departure()
        return self._turn

    def _is_over(self, turn: Turn, time: float, may_leave: bool) -> bool:
        if self._creeps_until and self._creeps_until():
            return True
        if time < self._reviewed_at + _REVIEW_S and not may_leave:
            return False
        self._reviewed_at, journey, head = time, turn.journey, turn.motion.position
        if may_leave and journey.end is End.REVERSAL and not turn.next_call.stops:
            return True
        if turn.next_call.stops and head > turn.next_call.position + _STOP_WINDOW:
            return True
        # A new turn is best begun at a stop.
        is_used_up = journey.share_done(head) > (0.5 if may_leave else 0.8)
        return is_used_up or not journey.still_holds(head, self._served)

    def _begin_turn(self, time: float) -> Turn:
        railway, said, name = self._railway, self._sumo.vehicle, self._name
        if (route := said.getRouteID(name)) != self._route[0]:
            self._route = route, said.getRoute(name)
        path = Path(railway.track, said.getLaneID(name), self._route[1], said.getRouteIndex(name))
        speed, origin = self._vehicle.speed(), self._origin
        if speed > 0.0 or self._has_left:
            origin = call_on(origin.station)._replace(entry_speed=speed)
        stock = railway.stock.get(said.getTypeID(name))
        journey = Journey(self._sumo, railway.track, name, path, stock, origin, self._served)
        self._turn = turn = Turn(self._sumo, self._vehicle, journey, railway.send, time)
        self._reviewed_at = time
        turn.begin(self._rides)  # so that a later turn does not repeat the draws of the first
        return turn

    def end_turn(self) -> None:
        turn, self._turn, self._creeps_until = self._turn, None, None
        if turn:
            turn.end()

    def _drive(self, turn: Turn, time: float) -> None:
        turn.report(self._logbook)
        if not self._creeps_until:
            turn.drive(self._sumo.vehicle.getAllowedSpeed(self._name))
            if turn.motion.speed == 0.0 and turn.motion.acceleration <= 0.0:
                self._wait(turn, time)
            else:
                self._moved_at = time
        if self._creeps_until:
            # SUMO's own safe speed can overrun the last centimetres to a train ahead.
            room = max(turn.lookout.gap - _LEAST_GAP, 0.0)
            self._vehicle.ask(min(_CREEP, room / (_CLOSING_S + self._vehicle.step)))

    def _wait(self, turn: Turn, time: float) -> None:
        """SUMO counts a stop, reverses a train and clears a signal only once it is right there."""
        motion, halt = turn.motion, turn.lookout.halt
        if self._is_near_stop(turn):
            self._creeps_until = lambda: not self._is_near_stop(turn)
        elif halt - motion.position < _AT_RED:
            if time > self._moved_at + _DRAW_UP_S:
                self._creeps_until = lambda: turn.lookout.halt > halt + _SAME_PLACE
        elif time > self._moved_at + _STALLED_S:
            self._railway.outcome.counters.stalled += 1
            raise InputError("it stalled")

    def hand_back(self) -> None:
        self._vehicle.hand_back()
        with suppress(ProtocolError):  # the hub may never have taken the train
            self.end_turn()

    def leave(self, time: float) -> None:
        """SUMO no longer has the train: it arrived, joined another or was removed."""
        outcome, turn = self._railway.outcome, self._turn
        if turn and turn.journey.is_stop(turn.next_call):
            self.report("was removed by SUMO before its last stop")
        else:
            outcome.counters.finished += 1
            last = turn.journey.path.stretches[-1] if turn else None
            if turn and last and self._has_left and self._has_run_to(last, turn):
                outcome.rides.append(self._logbook.arrive(time, turn.next_call))
        self.end_turn()

    def _has_run_to(self, last: Stretch, turn: Turn) -> bool:
        """Rolling off after a stop on the last edge is no ride, nor is a run that was cut short."""
        motion = turn.motion
        is_there = motion.position + (motion.speed + 1.0) * self._vehicle.step >= last.start
        return is_there and not (self._has_stopped and motion.position - self._run >= last.start)

    def report(self, fault: str) -> None:
        self._railway.outcome.faults.append(self._sentence(fault))

    def _sentence(self, what: str) -> str:
        where = ""
        if turn := self._turn:
            path = turn.journey.path
            where = f"on {path.stretches[path.index_at(turn.motion.position)].lane.name} "
        return f"train {self._name} {what}, {where}at {self._sumo.simulation.getTime():.0f} s"
