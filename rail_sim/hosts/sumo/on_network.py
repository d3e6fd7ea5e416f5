"""Runs a network in SUMO: our route setting says where trains may go, and SUMO takes them there."""

import math
from bisect import bisect_left
from collections import deque
from functools import partial
from itertools import count
from typing import Any

from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.outcome import Outcome
from rail_sim.hosts.sumo.motion import SumoMotion, SumoVehicle
from rail_sim.hosts.sumo.tracks import route_over
from rail_sim.hosts.sumo.train import SumoTrain
from rail_sim.layout.legs.leg import Leg
from rail_sim.signalling.occupant import Occupant

_SAME_TIME = 1e-6  # s


class _Vehicles:
    """One in SUMO for each working. A train that turns gets a new one where it stands."""

    def __init__(self, sumo: Any, stock: list[str]) -> None:
        self._sumo, self._stock = sumo, stock
        self._numbers = count()
        self._placed: dict[int, tuple[str, Leg]] = {}

    def put(self, occupant: Occupant, head: float) -> SumoVehicle:
        self.remove(occupant.working)
        leg, name = occupant.stint.leg, f"{occupant.working}.{next(self._numbers)}"
        route, index = route_over(leg.lanes), max(bisect_left(leg.origins, head) - 1, 0)
        on_lane = min(max(head - leg.origins[index], 0.0), leg.lanes[index].length)
        self._sumo.route.add(name, route)
        self._sumo.vehicle.add(name, name, f"t{self._stock.index(leg.way.vehicle.name)}")
        self._sumo.vehicle.moveTo(name, f"{route[index]}_0", on_lane)
        self._placed[occupant.working] = name, leg
        return SumoVehicle(self._sumo, name)

    def follow(self, occupant: Occupant) -> None:
        """Give SUMO the way that route setting has chosen."""
        (name, known), leg = self._placed[occupant.working], occupant.stint.leg
        if leg is not known:
            index = self._sumo.vehicle.getRouteIndex(name)
            self._sumo.vehicle.setRoute(name, route_over(leg.lanes)[index:])
            self._placed[occupant.working] = name, leg

    def remove(self, working: int) -> None:
        if working in self._placed:
            self._sumo.vehicle.remove(self._placed.pop(working)[0])

    def colliders(self) -> list[int]:
        crashes = self._sumo.simulation.getCollisions()
        return sorted({int(crash.collider.partition(".")[0]) for crash in crashes})


class NetworkDispatcher:
    """The clock skips the steps in which every train stands."""

    def __init__(self, sumo: Any, replication: Replication) -> None:
        self._sumo, self._replication = sumo, replication
        self._interlocking, layout = replication.interlocking, replication.layout
        self._step: float = sumo.simulation.getDeltaT()
        self._vehicles = _Vehicles(sumo, list(layout.vehicles))
        firsts = (train for train in layout.trains if train.working == train.number)
        self._due = deque(sorted((replication.due_time(train), train.number) for train in firsts))
        self._running: dict[int, tuple[SumoTrain, Occupant]] = {}

    def run(self) -> Outcome:
        replication, time = self._replication, -math.inf
        replication.send(replication.layout.settings(self._step))
        while (event := self._next_event()) < math.inf:
            on_a_step = math.ceil((event - _SAME_TIME) / self._step) * self._step
            time = round(max(on_a_step, time + self._step), 3)
            self._advance(time)
            while self._due and self._due[0][0] <= time + _SAME_TIME:
                replication.bring(replication.layout.trains[self._due.popleft()[1]], time)
            while (occupant := self._interlocking.next_helped(time)) is not None:
                self._help(occupant, time)
            self._tidy()
        for train, _ in self._running.values():
            train.report_stuck()
        for train, _ in self._running.values():
            train.take_off()
        return replication.close()

    def _next_event(self) -> float:
        due = self._due[0][0] if self._due else math.inf
        events = (train.next_event for train, _ in self._running.values())
        return min(due, self._interlocking.next_alarm(), *events)

    def _advance(self, time: float) -> None:
        self._sumo.simulationStep()
        for train, _ in self._running.values():
            if train.next_event <= time + _SAME_TIME:
                train.wake(time)
        for working in self._vehicles.colliders():
            if working in self._running and not self._running[working][0].gone:
                self._running[working][0].leave_early("ran into another train")

    def _help(self, occupant: Occupant, time: float) -> None:
        before = self._running[occupant.working][0] if occupant.working in self._running else None
        if before is not None and before.planned is occupant.stint.train:
            before.look_at_signals(time)
            return
        leg = occupant.stint.leg
        head = leg.start if before is None else before.hand_over(time)
        gradient, put = leg.way.profile.gradient_at(head), partial(self._vehicles.put, occupant)
        motion = SumoMotion(leg.way.vehicle, time, head, gradient, put(head), put)
        train = SumoTrain(occupant, self._replication, motion)
        self._running[occupant.working] = train, occupant
        train.enter(before)

    def _tidy(self) -> None:
        for working, (train, occupant) in list(self._running.items()):
            if train.gone:
                self._vehicles.remove(working)
                del self._running[working]
            else:
                self._vehicles.follow(occupant)
