"""Moves one train. Every action becomes pieces of constant acceleration, solved in closed form."""

import math
from typing import Final

from driver_agent.messages import Action
from rail_sim.hosts.logbook import BRAKING, COASTING, CRUISING, STANDING, TRACTION
from rail_sim.layout.vehicle import Vehicle

# A piece uses the acceleration at its middle speed, so the error falls with the square of these.
_SPEED_STEP: Final = 2.0  # m/s
_TIME_STEP: Final = 30.0  # s
_BALANCED: Final = 1e-4  # m/s2
_MET: Final = 1e-6  # m/s
_MARGIN: Final = 0.01  # m/s


class Motion:
    def __init__(self, vehicle: Vehicle, time: float, position: float, gradient: float) -> None:
        self._vehicle = vehicle
        self.time, self.position, self.speed = time, position, 0.0
        self.pull = vehicle.pull(gradient)
        self._doing = STANDING  # what the action asks for; `phase` is what comes of it
        self._lever = self._target = 0.0
        self._reports = False
        self.target_met = False  # and not yet reported
        self.phase = STANDING
        self.traction_lever = self.brake_lever = 0.0  # from 0 to 1
        self.acceleration = 0.0  # of the planned piece
        self.ends_quietly = False  # at no bound or target, only since the forces have changed
        self.end_time, self._end_position, self._end_speed = math.inf, position, 0.0

    def apply(self, action: Action) -> None:
        speed, self._target = self.speed, action.target_speed
        self._reports, self.target_met = True, False
        if action.brake_lever > 0.0:
            self._doing, self._lever = BRAKING, min(action.brake_lever / 100.0, 1.0)
            met = speed <= self._target + _MET
        elif action.traction_lever > 0.0:
            self._doing, self._lever = TRACTION, min(action.traction_lever / 100.0, 1.0)
            met = speed >= self._target - _MET
        else:
            self._doing = COASTING
            met = abs(speed - self._target) <= _MET
        if met:
            self._meet_target()

    def run_in(self, speed: float) -> None:
        self.speed, self._doing = speed, COASTING

    def change_ends(self, position: float, gradient: float) -> None:
        self.position = self._end_position = position
        self.pull = self._vehicle.pull(gradient)

    def coast(self) -> None:
        self._doing, self._reports, self.target_met = COASTING, False, False

    def stand(self) -> None:
        self._doing, self._reports, self.target_met = STANDING, False, False

    def brake_fully(self) -> None:
        self._doing, self._lever, self._target = BRAKING, 1.0, 0.0
        self._reports = self.target_met = False

    def _meet_target(self) -> None:
        self.target_met, self._reports = self._reports, False
        if self._doing != COASTING:
            self._doing, self._target = CRUISING if self.speed > 0.0 else STANDING, self.speed

    def present_acceleration(self) -> float:
        """Also brings the phase and the levers up to date."""
        vehicle, speed, doing = self._vehicle, self.speed, self._doing
        self.phase, self.traction_lever, self.brake_lever = doing, 0.0, 0.0
        if doing == BRAKING:
            # The brake's rate includes the running resistance.
            self.brake_lever = self._lever
            acceleration = self.pull - self._lever * vehicle.max_deceleration
        elif doing == STANDING:
            self.brake_lever = vehicle.service_deceleration / vehicle.max_deceleration
            return 0.0
        else:
            acceleration = self.pull - vehicle.resistance(speed)
            if doing == CRUISING:
                acceleration = self._hold(acceleration, self._target)
            elif doing == TRACTION:
                self.traction_lever = self._lever
                acceleration += self._lever * vehicle.traction(speed)
        if acceleration > 0.0 and speed >= vehicle.top_speed and doing == TRACTION:
            self.phase = CRUISING
            return self._hold(self.pull - vehicle.resistance(speed), speed)
        if speed == 0.0 and acceleration < _BALANCED:
            self.phase = STANDING
            return 0.0
        return acceleration

    def _hold(self, coasting: float, held: float) -> float:
        most = self._vehicle.traction(self.speed)
        if self.speed < held - _MET or most + coasting < 0.0:
            self.phase, self.traction_lever = TRACTION, 1.0
            return most + coasting
        self.traction_lever = -coasting / most if coasting < 0.0 else 0.0
        if coasting > 0.0:
            self.brake_lever = min(self.pull / self._vehicle.max_deceleration, 1.0)
        return 0.0

    def plan(self, acceleration: float, position: float, time: float, ceiling: float) -> None:
        """Plan a piece that starts with `acceleration` and ends by one of the three bounds."""
        speed = goal = self.speed
        if abs(acceleration) < _BALANCED:
            acceleration = 0.0
        else:
            goal = self._next_speed(acceleration, ceiling)
            if self.phase != BRAKING:
                middle = self._acceleration_at((speed + goal) / 2)
                if middle * acceleration <= 0.0:  # the forces balance within this step
                    middle = acceleration / 2
                acceleration = middle
        duration = (goal - speed) / acceleration if acceleration != 0.0 else math.inf
        if time - self.time < duration:
            duration = max(time - self.time, 0.0)
            goal = max(speed + acceleration * duration, 0.0)
            self.end_time = max(time, self.time)
        else:
            self.end_time = self.time + duration
        end = self.position + (speed + goal) / 2 * duration if speed + goal > 0.0 else self.position
        if end > position:
            end, distance = position, position - self.position
            goal = math.sqrt(max(speed * speed + 2.0 * acceleration * distance, 0.0))
            self.end_time = self.time + (2.0 * distance / (speed + goal) if distance > 0.0 else 0.0)
        self.acceleration, self._end_position, self._end_speed = acceleration, end, goal
        within = end < position and self.end_time < time and 0.0 < goal < ceiling - _MARGIN
        self.ends_quietly = within and abs(goal - self._target) > _MET

    def _next_speed(self, acceleration: float, ceiling: float) -> float:
        speed, target = self.speed, self._target
        step = (
            math.inf if self.phase == BRAKING else min(_SPEED_STEP, abs(acceleration) * _TIME_STEP)
        )
        aims = self._doing != COASTING or self._reports
        if acceleration < 0.0:
            return max(speed - step, target if aims and target < speed else 0.0)
        goal = speed + min(step, _SPEED_STEP)
        if aims and target > speed:
            goal = min(goal, target)
        if self.traction_lever > 0.0:
            goal = min(goal, self._vehicle.top_speed)
        return min(goal, ceiling) if ceiling > speed else goal

    def _acceleration_at(self, speed: float) -> float:
        acceleration = self.pull - self._vehicle.resistance(speed)
        if self.traction_lever > 0.0:
            acceleration += self.traction_lever * self._vehicle.traction(speed)
        return acceleration

    def advance(self, time: float) -> float:
        """Move along the piece until `time`, and return the traction energy spent, in joules."""
        start, speed = self.position, self.speed
        if time >= self.end_time:
            self.position, self.speed = self._end_position, self._end_speed
        else:
            duration = time - self.time
            self.speed = max(speed + self.acceleration * duration, 0.0)
            self.position = min(start + (speed + self.speed) / 2 * duration, self._end_position)
        self.time = time
        if self.speed != speed and abs(self.speed - self._target) <= _MET:
            self.speed = self._target
            if self._doing != CRUISING:
                self._meet_target()
        if self.traction_lever == 0.0:
            return 0.0
        force = self.acceleration - self.pull + self._vehicle.resistance((speed + self.speed) / 2)
        return max(force, 0.0) * self._vehicle.inertia * (self.position - start)
