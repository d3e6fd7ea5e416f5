"""Keeps one train's calls: which is next, when it may leave, and the rides between them."""

import math

from driver_agent.messages import ActivityKind, RealisationTrainActivity
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.records.recorder import Recorder
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.logbook import Logbook
from rail_sim.hosts.outcome import KeptCall
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedCall


class Itinerary:
    """`index` is the call at which the train dwells, or else the next one."""

    def __init__(
        self, stint: Stint, time: float, cab: Cab, recorder: Recorder, replication: Replication
    ) -> None:
        train = stint.train
        self._train, self._name, self._calls = train, train.name, stint.calls
        self._delays = replication.delays_of(train)
        self._cab, self._recorder, self._replication = cab, recorder, replication
        self.logbook = Logbook(train.name, replication.number, replication.rest_speed)
        self.index = 0
        self.ready_at = time

    def follow(self, stint: Stint) -> None:
        self._calls = stint.calls

    @property
    def finished(self) -> bool:
        return self.index == len(self._calls)

    @property
    def call(self) -> PlannedCall:
        return self._calls[self.index]

    @property
    def following(self) -> PlannedCall:
        return self._calls[self.index + 1]

    def next_stop(self) -> float:
        """The position of the first after the present call."""
        later = [call.position for call in self._calls[self.index + 1 :] if call.stops]
        return later[0] if later else math.inf

    def stops_at(self, position: float) -> bool:
        call = self.call
        window = self._replication.layout.rules.stop_window_m
        return call.stops and abs(call.position - position) <= window

    def arrive(self, time: float) -> None:
        call, outcome = self.call, self._replication.outcome
        outcome.rides.append(self.logbook.arrive(time, call))
        self.ready_at = max(
            time + call.least_dwell + self._delays[self.index], call.departure or 0.0
        )
        self._realise(time, "arrival", call.station, call.arrival)
        if self.index == len(self._calls) - 1:
            self.index += 1
            outcome.counters.finished += 1

    def await_next_train(self, stint: Stint, time: float) -> None:
        """It has just arrived, and is to be this other train."""
        turn, calls = self._train.service.turn_s, self._calls
        if turn is None:
            reversal = self._replication.layout.rules.reversal_s * stint.leg.moves[0].reverses
            turn = max(calls[-1].min_dwell, reversal)
        self.ready_at = max(time + turn + self._delays[-1], self._replication.due_time(stint.train))

    def depart(self, time: float) -> None:
        call = self.call
        self.index += 1
        self.logbook.depart(time, call)
        self._realise(time, "departure" if call.stops else "pass", call.station, call.departure)

    def pass_by(self, index: int, time: float) -> PlannedCall:
        """A timing point, or a stop that the train missed."""
        call = self._calls[index]
        self.index = index + 1
        self._realise(time, "pass", call.station, call.arrival)
        if self.finished and not call.stops:
            self._replication.outcome.rides.append(self.logbook.arrive(time, call))
            self._replication.outcome.counters.finished += 1
        return call

    def _realise(
        self, time: float, kind: ActivityKind, station: str, planned: float | None
    ) -> None:
        self._cab.tell(RealisationTrainActivity(time, self._name, kind, station))
        self._recorder.note_activity(kind, station, planned)
        replication = self._replication
        if replication.calls:
            kept = KeptCall(replication.number, self._name, station, kind, planned, time)
            replication.outcome.calls.append(kept)
