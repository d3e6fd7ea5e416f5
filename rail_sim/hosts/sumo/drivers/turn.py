"""A driver's turn at the levers, which lasts as long as one journey holds."""

import math
from bisect import bisect_left
from typing import Any

from driver_agent import messages as m
from driver_agent.embed.recording import Send
from driver_agent.errors import InputError
from driver_agent.railway import deceleration_over
from rail_sim.hosts.atp import Atp
from rail_sim.hosts.builtin.onboard.briefing import placement
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.logbook import CRUISING, Logbook
from rail_sim.hosts.sumo.drivers.journey import Journey
from rail_sim.hosts.sumo.drivers.lookout import Lookout
from rail_sim.hosts.sumo.motion import SumoMotion, SumoVehicle
from rail_sim.layout.layout import describe
from rail_sim.layout.timetable import PlannedCall

_NEARLY = 0.9
_SURPRISE_S = 90.0  # for so long after bad news, a driver may not have been able to act on it


class Turn:
    def __init__(
        self, sumo: Any, vehicle: SumoVehicle, journey: Journey, send: Send, time: float
    ) -> None:
        self.journey, self._name, self._train = journey, vehicle.name, journey.train
        self._way = way = journey.train.way
        gradient = way.profile.gradient_at(journey.start)
        self.motion = SumoMotion(self._train.vehicle, time, journey.start, gradient, vehicle)
        self._cab = Cab(self._name, self.motion, Replication(journey.layout, send, 0, False, 0.0))
        self.lookout = lookout = Lookout(sumo, self._name, journey)
        lookout.look(journey.start, vehicle.speed())
        self._listed = lookout.listed()
        self._sign = bisect_left([sign.position for sign in way.signs.all], journey.start)
        self._call = 0  # the last that the train came to
        self._dwells = self._train.calls[0].stops
        limit, fitted = way.profile.limit_at(journey.start), bool(way.signals)
        self._atp = Atp(fitted, self._train.vehicle.criterion, limit, lookout.speed_behind())
        self._surprised_at = -math.inf

    @property
    def next_call(self) -> PlannedCall:
        return self._train.calls[self._call + 1]

    def begin(self, number: int) -> None:
        """The driver's draws are those of the replication with this number."""
        cab, motion, stint, first = self._cab, self.motion, self.journey.stint, self._train.calls[0]
        cab.tell(m.TimeTable((describe(stint, number),)))
        if first.entry_speed:
            motion.run_in(first.entry_speed)
            self._surprised_at = motion.time
        cab.unlock()
        behind = self.lookout.speed_behind()
        cab.tell(placement(stint.leg, motion.time, cab.state(), behind, self._listed))
        if first.stops:
            self.allow_departure()
        else:
            self._realise("pass")

    def end(self) -> None:
        self._cab.tell(m.TrainRemoved(self.motion.time, self._name))

    def allow_departure(self) -> None:
        self._cab.unlock()
        self._cab.tell(m.DepartureAllowed(self.motion.time, self._cab.state()))

    def depart(self) -> None:
        if self._dwells:
            self._dwells = False
            self._realise("departure")

    def arrive(self) -> None:
        self._call, self._dwells = self._call + 1, True
        self.motion.stand()
        self._realise("arrival")
        self._cab.lock()

    def _realise(self, kind: m.ActivityKind) -> None:
        station = self._train.calls[self._call].station
        self._cab.tell(m.RealisationTrainActivity(self.motion.time, self._name, kind, station))

    def report(self, logbook: Logbook) -> None:
        """Tell the driver what the last step took the train past, and what lies ahead now."""
        cab, motion, lookout, signs = self._cab, self.motion, self.lookout, self._way.signs
        time, head = motion.time, motion.position
        motion.pull = self._train.vehicle.pull(self._way.profile.gradient_at(head))
        while self._sign < len(signs.all) and signs.all[self._sign].position <= head:
            self._sign += 1
            cab.tell(m.SpeedSignPassageFrontTrain(time, cab.state(), signs.ahead(self._sign)))
        halt = lookout.halt
        while (asked := lookout.pass_signal(head)) is not None:
            logbook.yellows += asked < math.inf
            self._atp.pass_signal(time, asked)
            self._listed = lookout.listed()
            cab.tell(m.SignalPassageFrontTrain(time, cab.state(), self._listed))
        lookout.look(head, motion.speed)
        if lookout.halt < halt:
            self._surprised_at = time
        self._show_signals(logbook)

    def _show_signals(self, logbook: Logbook) -> None:
        cab, motion, before = self._cab, self.motion, self._listed
        self._listed = self.lookout.listed()
        if self._listed != before:
            was_red = before and before[0].aspect == "red" and before[0].id >= 0
            if was_red and self.lookout.halt > before[0].position and not self._dwells:
                logbook.meet_red(before[0].position - motion.position)
            cab.tell(m.SignalAspectImprovedOfNextSignal(motion.time, cab.state(), self._listed))
        self._atp.pass_limit(motion.time, self._way.profile.limit_at(motion.position))
        self._atp.improve(motion.time, self.lookout.speed_behind())
        if self._atp.has_news():
            cab.tell(m.AtpImproved(motion.time, cab.state(), self._atp.code))

    def come_to_rest(self) -> None:
        if not self.motion.target_met:
            self._cab.tell(m.TrainCameToRest(self.motion.time, self._cab.state()))

    def drive(self, allowed: float) -> None:
        """Ask SUMO for what the levers give in the next step. It gives no more than `allowed`."""
        motion = self.motion
        if not self._cab.answer():
            raise InputError("its driver is in an endless loop of messages")
        acceleration = motion.present_acceleration()
        if acceleration > 0.0 and motion.speed >= allowed - 1e-3:
            acceleration, motion.phase = 0.0, CRUISING
        motion.plan(acceleration, math.inf, math.inf, math.inf)

    def is_reckless(self) -> bool:
        """Whether it takes about the full brake to obey what the driver has long known."""
        motion, call = self.motion, self.next_call
        halt = min(self.lookout.halt, call.position if call.stops else math.inf)
        needed = max(
            deceleration_over(position - motion.position, motion.speed, speed)
            for position, speed in [*self._way.profile.limits, (max(halt, motion.position), 0.0)]
            if position >= motion.position
        )
        is_late = needed > _NEARLY * self._train.vehicle.max_deceleration
        return is_late and motion.time > self._surprised_at + _SURPRISE_S
