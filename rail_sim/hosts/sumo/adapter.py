"""Our drivers inside your own libsumo or TraCI loop, on your own network."""

from collections.abc import Mapping
from typing import Any

from driver_agent.embed.recording import Send
from driver_agent.errors import InputError
from driver_agent.messages import Message, Reply
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.outcome import Outcome
from rail_sim.hosts.sumo.fleet import Duty, Fleet
from rail_sim.hosts.sumo.route import read_journey
from rail_sim.hosts.sumo.signals import SumoSignals
from rail_sim.layout import Layout
from rail_sim.scenario.format import Stock

_RAIL = {"rail", "rail_electric", "rail_fast", "rail_urban", "subway"}
_STEPS_TO_REGISTER = 4


class SumoDrivers:
    """Drives every train that departs. Call `step` after each of SUMO's steps.

    `sumo` is libsumo, traci or a TraCI connection, and `send` is a hub's. `stock` says, by the id
    of a vehicle type, what its drivers know of it; None leaves that type to SUMO's own driver.
    `outcome` gathers the rides, counters and faults.
    """

    def __init__(
        self, sumo: Any, send: Send, *, stock: Mapping[str, Stock | None] | None = None
    ) -> None:
        self._sumo, self._send, self._stock = sumo, send, stock or {}
        self._fleet = Fleet(sumo)
        self._time: float = sumo.simulation.getTime()
        self.outcome = Outcome()

    def step(self) -> None:
        """Raises InputError for a train that our drivers cannot take."""
        simulation, fleet = self._sumo.simulation, self._fleet
        time = simulation.getTime()
        if abs(time - self._time - simulation.getDeltaT()) > 1e-6:
            raise InputError("call SumoDrivers.step once after every step of SUMO")
        self._time = time
        for name in simulation.getStartingTeleportIDList():
            vehicle = fleet.lose(name, "was teleported by SUMO")
            if vehicle and name not in simulation.getArrivedIDList():
                vehicle.hand_back()
        for name in fleet.vanished():
            fleet.lose(name, None)
        for vehicle in fleet.step(time):
            vehicle.hand_back()
        for name in simulation.getDepartedIDList():
            try:
                self._take_over(name)
            except InputError as error:
                raise InputError(f"SUMO's train {name!r}: {error}") from error

    def _take_over(self, name: str) -> None:
        sumo = self._sumo
        kind = sumo.vehicle.getTypeID(name)
        left_to_sumo = kind in self._stock and self._stock[kind] is None
        if left_to_sumo or sumo.vehicle.getVehicleClass(name) not in _RAIL:
            return
        journey = read_journey(sumo, name, self._stock.get(kind))
        layout = Layout(journey.scenario)
        planned = layout.trains[0]
        replication = Replication(layout, self._counted, 0, False, 0.0)
        signals = SumoSignals(layout, sumo, journey.links)
        replication.outcome, replication.interlocking = self.outcome, signals
        if not self.outcome.counters.trains:
            self._counted(layout.settings(sumo.simulation.getDeltaT()))
        self.outcome.counters.trains += 1
        stops = _Stops(sumo, name, journey.stops, self.outcome)
        replication.bring(planned, self._time)
        occupant = signals.next_helped(self._time)
        assert occupant is not None  # it is alone in a layout of its own
        self._fleet.take_over(name, Duty(occupant, replication, signals, stops.keep))

    def _counted(self, message: Message) -> Reply:
        self.outcome.counters.messages += 1
        return self._send(message)


class _Stops:
    """SUMO ends each dwell, so that its times, passengers and triggers all count."""

    def __init__(self, sumo: Any, name: str, stops: dict[int, Any], outcome: Outcome) -> None:
        self._sumo, self._name, self._stops, self._outcome = sumo, name, stops, outcome
        self._asked_at: dict[int, float] = {}

    def keep(self, call: int) -> bool:
        vehicles, simulation, stop = (
            self._sumo.vehicle,
            self._sumo.simulation,
            self._stops.get(call),
        )
        ahead = vehicles.getStops(self._name, 1)
        if stop is None or [(each.lane, each.endPos) for each in ahead] != [
            (stop.lane, stop.endPos)
        ]:
            return False
        waited = simulation.getTime() - self._asked_at.setdefault(call, simulation.getTime())
        if vehicles.isStopped(self._name) or waited < _STEPS_TO_REGISTER * simulation.getDeltaT():
            return True
        self._outcome.counters.missed_stops += 1
        place = stop.stoppingPlaceID or stop.lane
        self._outcome.faults.append(f"SUMO did not register train {self._name}'s stop at {place}")
        vehicles.replaceStop(self._name, 0, "")
        return False
