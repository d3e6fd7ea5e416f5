"""The action and the position request in force, and what the driver remembers of earlier ones."""

import math
from enum import Enum
from typing import Final

from driver_agent.beliefs.stock import Stock
from driver_agent.situations import Lever


class Mode(Enum):
    BRAKE = "brake"
    COAST = "coast"
    HOLD = "hold"
    TRACTION = "traction"
    UNSURE = "unsure"  # makes the driver state their action afresh


BRAKE: Final = Mode.BRAKE
COAST: Final = Mode.COAST
HOLD: Final = Mode.HOLD
TRACTION: Final = Mode.TRACTION
UNSURE: Final = Mode.UNSURE

HAIR: Final = 0.3  # in m/s and in m: a report this close to what was asked for means just that


class Controls:
    def __init__(self, stock: Stock, time: float, position: float, at_rest: bool) -> None:
        self._stock = stock
        self.mode: Mode = HOLD if at_rest else UNSURE
        self.lever = 0.0  # from 0 to 1
        self.target = 0.0
        self.awaits_onset = False  # the host was given a braking, and coasts until it is due
        self.request = math.inf
        self.host_holds_speed = True  # until it is seen not to

        self.starting = True  # no coasting or braking yet on this run
        self.brakings = 0
        self.action: Lever = "brake" if at_rest else "coast"
        self.previous_action: Lever = "coast"
        self.since_time, self.since_position, self.since_speed = time, position, 0.0

    def begin_run(self) -> None:
        self.starting, self.brakings = True, 0

    def take(self, mode: Mode, lever: float, target: float, awaits_onset: bool) -> None:
        self.mode, self.lever, self.target, self.awaits_onset = mode, lever, target, awaits_onset
        if mode is BRAKE or mode is COAST:
            self.starting = False

    def stand(self) -> None:
        self.mode, self.target, self.awaits_onset = BRAKE, 0.0, False
        self.lever = self._stock.firm_deceleration / self._stock.max_deceleration

    def remember(self, action: Lever, time: float, position: float, speed: float) -> None:
        if action != self.action:
            self.previous_action, self.action = self.action, action
            self.since_time, self.since_position, self.since_speed = time, position, speed
            if action == "brake":
                self.brakings += 1
            elif action == "traction":
                self.brakings = 0

    def ask_for(self, position: float) -> None:
        self.request = position

    def drop_request(self) -> None:
        self.request = math.inf

    def check_hold(self, speed: float) -> None:
        if self.mode is HOLD and speed > self.target + HAIR:
            self.host_holds_speed, self.mode = False, UNSURE

    def reach_speed(self, speed: float, acceleration: float) -> float:
        """The speed as the report settles it, whatever its last digits say."""
        if self.awaits_onset:
            self.mode, self.target = UNSURE, 0.0
        if abs(speed - self.target) < HAIR:
            speed = self.target
        if self.mode is COAST or self.mode is UNSURE:
            self.mode = UNSURE
            return speed
        overshoot = -acceleration if self.mode is BRAKE else acceleration
        if overshoot > 0.02 and speed > 0.0:
            self.host_holds_speed = False
        self.mode = HOLD if self.host_holds_speed or speed == 0.0 else UNSURE
        self.target = speed
        return speed

    def come_to_rest(self) -> None:
        self.mode, self.request = UNSURE, math.inf

    def change_ends(self, position: float) -> None:
        self.request, self.since_position = math.inf, position

    def arrive(self) -> None:
        self.request = math.inf  # a host may well drop it at a stop
        if self.mode is BRAKE and self.target == 0.0:
            self.mode = HOLD
