"""Takes SUMO's trains over as they depart, and hands back those that our drivers cannot drive."""

from collections.abc import Mapping
from typing import Any

from driver_agent.embed.recording import Send
from driver_agent.errors import InputError
from driver_agent.messages import Message, Reply, ScenarioSettings
from rail_sim.hosts.sumo.drivers.track import Track
from rail_sim.hosts.sumo.drivers.train import DrivenTrain, Railway
from rail_sim.scenario.format import Stock

_RAIL = {"rail", "rail_electric", "rail_fast", "rail_urban", "subway"}
_LONGEST_STEP = 10.0  # s that a driver can allow for


class SumoDrivers:
    """Drives every train that departs. Call `step` after each of SUMO's steps.

    `sumo` is libsumo, traci or a TraCI connection, and `send` is a hub's. `stock` says, by the id
    of a vehicle type, what its drivers know of it; None leaves that type to SUMO's own driver.

    `outcome` gathers the rides, counters and faults. `left_to_sumo` says, by train, why our drivers
    gave it up. `overruled` has a sentence for each time that SUMO braked a train for something
    that its driver could not know in time.
    """

    def __init__(
        self, sumo: Any, send: Send, *, stock: Mapping[str, Stock | None] | None = None
    ) -> None:
        self._sumo, self._send = sumo, send
        self._railway = Railway(sumo, self._counted, stock or {}, Track(sumo))
        self._time: float = sumo.simulation.getTime()
        self._trains: dict[str, DrivenTrain] = {}
        self._teleporting: set[str] = set()
        self._collided: set[str] = set()
        self._earlier: tuple[str, ...] = sumo.vehicle.getIDList()  # as from a saved state
        self.outcome, self.overruled = self._railway.outcome, self._railway.overruled
        self.left_to_sumo: dict[str, str] = {}

    def step(self) -> None:
        """Raises InputError only if a step was skipped."""
        simulation = self._sumo.simulation
        time = simulation.getTime()
        if abs(time - self._time - simulation.getDeltaT()) > 1e-6:
            raise InputError("call SumoDrivers.step once after every step of SUMO")
        self._time = time
        new = (*self._earlier, *simulation.getDepartedIDList())
        self._earlier = ()
        if not (new or self._trains or self._teleporting):
            return
        self._note_mishaps()
        present = set(self._sumo.vehicle.getIDList())
        for name in [name for name in self._trains if name not in present]:
            self._trains.pop(name).leave(time)
        for name in sorted(self._teleporting & present):
            self._teleporting.remove(name)
            self._trains[name] = DrivenTrain(self._railway, name, time)
        for name in new:
            if name in present and self._is_ours(name):
                self._take_over(name)
        for name in list(self._trains):
            self._drive(name)

    def _note_mishaps(self) -> None:
        simulation = self._sumo.simulation
        for crash in simulation.getCollisions():
            if crash.collider in self._trains and crash.collider not in self._collided:
                self._collided.add(crash.collider)
                self._trains[crash.collider].report(f"ran into {crash.victim}")
        for name in simulation.getStartingTeleportIDList():
            if train := self._trains.pop(name, None):
                train.report("was teleported by SUMO" + train.jumps * " for the jump at its stop")
                if name in simulation.getArrivedIDList():
                    train.end_turn()
                else:
                    train.hand_back()
                    self._teleporting.add(name)
        self._teleporting.difference_update(simulation.getArrivedIDList())

    def _is_ours(self, name: str) -> bool:
        vehicles, stock = self._sumo.vehicle, self._railway.stock
        kind = vehicles.getTypeID(name)
        is_left = kind in stock and stock[kind] is None
        return not is_left and vehicles.getVehicleClass(name) in _RAIL

    def _take_over(self, name: str) -> None:
        if not self.outcome.counters.trains:
            step = min(self._sumo.simulation.getDeltaT(), _LONGEST_STEP)
            self._counted(ScenarioSettings(time_step=step, reports_rest=True))
        self.outcome.counters.trains += 1
        self._trains[name] = DrivenTrain(self._railway, name, self._time)

    def _drive(self, name: str) -> None:
        try:
            self._trains[name].step(self._time)
        except InputError as error:
            train = self._trains.pop(name)
            self.left_to_sumo[name] = str(error)
            train.report(f"is left to SUMO ({error})")
            train.hand_back()

    def _counted(self, message: Message) -> Reply:
        self.outcome.counters.messages += 1
        return self._send(message)
