"""The trains that our drivers have taken over from SUMO."""

import math
from dataclasses import dataclass
from typing import Any

from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.sumo.motion import SumoMotion, SumoVehicle
from rail_sim.hosts.sumo.signals import SumoSignals
from rail_sim.hosts.sumo.train import SumoTrain
from rail_sim.signalling.occupant import Occupant


@dataclass
class Duty:
    """A train for a driver. It waits without one until the signals ahead have settled."""

    occupant: Occupant
    replication: Replication
    signals: SumoSignals


class Fleet:
    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self._duties: dict[str, tuple[Duty, SumoVehicle]] = {}
        self._trains: dict[str, SumoTrain] = {}

    @property
    def idle(self) -> bool:
        """Whether every train is at rest and waits for no time."""
        waiting = sum(train.next_event == math.inf for train in self._trains.values())
        return waiting == len(self._duties)

    def take_over(self, name: str, duty: Duty) -> None:
        self._duties[name] = duty, SumoVehicle(self._sumo, name)

    def step(self, time: float) -> list[SumoVehicle]:
        """Tell the drivers what the last step brought. Returns the vehicles they are done with."""
        done = []
        for name, (duty, vehicle) in self._duties.items():
            train = self._trains.get(name)
            if train is None:
                if duty.signals.look(duty.occupant, duty.occupant.position):
                    self._trains[name] = _place(duty, vehicle, time)
                continue
            train.wake(time)
            if not train.gone:
                duty.signals.look(duty.occupant, train.reach(vehicle.step))
                train.look_at_signals(time)
            if train.gone:
                done.append(vehicle)
        for vehicle in done:
            del self._duties[vehicle.name], self._trains[vehicle.name]
        return done

    def lose(self, name: str, fault: str) -> SumoVehicle | None:
        """Take the driver off a vehicle, if it is one of ours."""
        if name in self._trains:
            self._trains.pop(name).leave_early(fault)
        return self._duties.pop(name)[1] if name in self._duties else None

    def give_up(self) -> None:
        for train in self._trains.values():
            train.report_stuck()
        for train in self._trains.values():
            train.take_off()


def _place(duty: Duty, vehicle: SumoVehicle, time: float) -> SumoTrain:
    planned = duty.occupant.stint.train
    start = planned.calls[0].position
    motion = SumoMotion(
        planned.vehicle, time, start, planned.way.profile.gradient_at(start), vehicle
    )
    train = SumoTrain(duty.occupant, duty.replication, motion)
    train.enter()
    return train
