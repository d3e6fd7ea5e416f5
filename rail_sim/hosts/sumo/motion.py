"""Turns a train's levers into a speed for SUMO's next step, and reads back where SUMO took it."""

from collections.abc import Callable
from typing import Any, Final

from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.logbook import BRAKING, COASTING
from rail_sim.layout.vehicle import Vehicle

_EXACT: Final = 1e-6  # m/s


class SumoVehicle:
    """One vehicle, through libsumo or TraCI. SUMO brakes a `guarded` one wherever it must."""

    def __init__(self, sumo: Any, name: str, guarded: bool = False) -> None:
        self.name = name
        self.step: float = sumo.simulation.getDeltaT()
        self.ballistic: bool = sumo.simulation.getOption("step-method.ballistic") == "true"
        self._vehicles = sumo.vehicle
        self._own_mode: int = sumo.vehicle.getSpeedMode(name)
        self._asked = 0.0
        # Mode 6 keeps SUMO's bounds on traction and braking. Its default would also obey limits,
        # reds and stops, and so hide a driver who does not.
        if not guarded:
            sumo.vehicle.setSpeedMode(name, 6)
        sumo.vehicle.setSpeed(name, 0.0)

    def ask(self, speed: float) -> None:
        if speed != self._asked:
            self._vehicles.setSpeed(self.name, speed)
            self._asked = speed

    def speed(self) -> float:
        return float(self._vehicles.getSpeed(self.name))

    def odometer(self) -> float:
        return float(self._vehicles.getDistance(self.name))

    def start_at(self, speed: float) -> None:
        self._vehicles.setPreviousSpeed(self.name, speed)

    def hand_back(self) -> None:
        self._vehicles.setSpeed(self.name, -1)
        self._vehicles.setSpeedMode(self.name, self._own_mode)


class SumoMotion(Motion):
    """Actions mean what they do in the built-in host, but change only between steps.

    `turned` gives the vehicle of a train that has changed ends, with its head at a position.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        time: float,
        position: float,
        gradient: float,
        sumo: SumoVehicle,
        turned: Callable[[float], SumoVehicle] | None = None,
    ) -> None:
        super().__init__(vehicle, time, position, gradient)
        self._sumo, self._turned = sumo, turned
        self._origin = position - sumo.odometer()
        self._asked = self._expected = 0.0

    def change_ends(self, position: float, gradient: float) -> None:
        super().change_ends(position, gradient)
        assert self._turned is not None
        self._sumo = self._turned(position)
        self._origin = position - self._sumo.odometer()

    def run_in(self, speed: float) -> None:
        super().run_in(speed)
        self._sumo.start_at(speed)

    def plan(self, acceleration: float, position: float, time: float, ceiling: float) -> None:
        speed, step = self.speed, self._sumo.step
        if acceleration != 0.0 and self.phase != BRAKING:
            acceleration = self._acceleration_at(max(speed + acceleration * step / 2.0, 0.0))
        end = self._first_bound(speed + acceleration * step)
        self._asked = self._expected = end
        if end != speed and not self._sumo.ballistic:
            # Euler's method, the only one for SUMO's Rail model, keeps one speed for a whole step.
            # Asking for the mean speed makes the train cover the right distance.
            changing = min((end - speed) / acceleration, step)
            self._asked = end + (speed - end) * changing / (2.0 * step)
        self._sumo.ask(self._asked)
        self.acceleration = (end - speed) / step
        self.end_time = self.time + step if speed > 0.0 or end > 0.0 else time

    def _first_bound(self, end: float) -> float:
        speed = self.speed
        aims = self._doing != COASTING or self._reports
        if aims and min(speed, end) < self._target < max(speed, end):
            end = self._target
        if self.traction_lever > 0.0:
            end = min(end, max(self._vehicle.top_speed, speed))
        return max(end, 0.0)

    def advance(self, time: float) -> float:
        if time == self.time:
            return 0.0
        granted = self._sumo.speed()
        speed = self._expected
        if abs(granted - self._asked) > _EXACT:  # SUMO's own physics, or a stop, had the last word
            speed = max(speed + granted - self._asked, 0.0) if granted > 0.0 else 0.0
        self.acceleration = (speed - self.speed) / (time - self.time)
        self.end_time, self._end_speed = time, speed
        self._end_position = max(self._origin + self._sumo.odometer(), self.position)
        if (self.speed - self._target) * (speed - self._target) < 0.0 and self._reports:
            self._target = speed  # SUMO took it past the target, which counts as meeting it
        return super().advance(time)
