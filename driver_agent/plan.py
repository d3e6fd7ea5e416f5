"""Gathers what each manoeuvre asks for, and settles on the most restrictive action."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE, COAST, HOLD, TRACTION, Mode
from driver_agent.railway import braking_distance, speed_after
from driver_agent.rules import Rule

SAME_SPEED: Final = 0.1  # m/s; no action aims at less of a change, so none is met at once
_ABOVE_CAP: Final = 0.3  # m/s
_UNDECIDED: Final = Rule("", "")

_EASE_OFF: Final = Rule("target_speed", "ease off")


def is_due(gap: float, speed: float) -> bool:
    """Whether a point is too close to be woken for. This keeps every wake-up call ahead."""
    return gap <= 0.2 + 0.1 * speed


class Plan:
    def __init__(self) -> None:
        self.cap = self.top = self.wake = self.through = math.inf
        self.floor = self.braking = self.brake_to = 0.0
        self.cap_rule = self.coast_rule = self.brake_rule = self.rule = _UNDECIDED
        self.mode: Mode = HOLD
        self.lever = self.target = 0.0
        self.acceleration = self.most_acceleration = 0.0  # as expected, and at most
        self.fastest = 0.0  # the speed that this action cannot take the train beyond
        self.onset_lever = self.onset_target = 0.0  # of a braking planned for `onset`
        self.onset = math.inf

    def clear(self) -> None:
        self.cap = self.top = self.wake = self.through = self.onset = math.inf
        self.floor = self.braking = self.brake_to = 0.0

    def drive_up_to(self, speed: float, rule: Rule) -> None:
        """Traction below this speed and coasting above it."""
        if speed < self.cap:
            self.cap, self.cap_rule = speed, rule

    def stay_below(self, speed: float) -> None:
        """Hold this speed where a descent would take a coasting train beyond it."""
        self.top = min(self.top, speed)

    def coast_down_to(self, speed: float, rule: Rule) -> None:
        """Every coast has a floor above zero, at which the host wakes the driver."""
        if speed > self.floor:
            self.floor, self.coast_rule = speed, rule

    def brake(self, deceleration: float, speed: float, rule: Rule) -> None:
        """`deceleration` is the lever's. Of several brakings, the first to end sets the target."""
        self.brake_to = max(self.brake_to, speed) if self.braking > 0.0 else speed
        if deceleration > self.braking:
            self.braking, self.brake_rule = deceleration, rule

    def brake_through(self, speed: float) -> None:
        """Allow no pause above this speed, as a host that reports late would make at a target."""
        self.through = min(self.through, speed)

    def wake_at(self, position: float) -> None:
        self.wake = min(self.wake, position)

    def settle(self, beliefs: Beliefs) -> None:
        """Choose the mode. Traction still lacks its lever after this."""
        speed = beliefs.speed
        if speed > self.cap + _ABOVE_CAP:
            self.coast_down_to(self.cap, self.cap_rule)
        if self.braking > 0.0:
            self._brake(beliefs, self.braking, self.brake_to, self.brake_rule)
            if self.through < self.target and self.acceleration < 0.0:
                self.wake_at(
                    beliefs.position + braking_distance(speed, self.target, -self.acceleration)
                )
                self.target = self.through
        elif self.floor > 0.0:
            self._coast(beliefs)
        elif speed < self.cap - SAME_SPEED or speed == 0.0:
            self.mode, self.rule = TRACTION, self.cap_rule
            self.target = self.fastest = self.cap
        else:
            self.hold(beliefs, self.cap_rule)

    def _brake(self, beliefs: Beliefs, deceleration: float, speed: float, rule: Rule) -> None:
        self.mode, self.target, self.rule = BRAKE, speed, rule
        self.lever = min(deceleration / beliefs.stock.max_deceleration, 1.0)
        self.acceleration = beliefs.slopes.pull - self.lever * beliefs.stock.max_deceleration
        self.most_acceleration, self.fastest = self.acceleration, math.inf

    def _coast(self, beliefs: Beliefs) -> None:
        speed, pull = beliefs.speed, beliefs.slopes.pull
        gain = pull - beliefs.stock.least_resistance(speed)
        if gain > 0.0 and speed >= self.top - SAME_SPEED:
            self.hold(beliefs, self.coast_rule)
            return
        self.mode, self.lever, self.target, self.rule = COAST, 0.0, self.floor, self.coast_rule
        self.acceleration = beliefs.coasting_acceleration()
        self.most_acceleration, self.fastest = max(gain, 0.0), math.inf
        if gain > 0.0:
            late = speed * beliefs.host.lag
            room = (self.top * self.top - speed * speed) / (2.0 * gain) - late
            if room > 0.0:
                self.wake_at(beliefs.position + room)
            else:
                self.hold(beliefs, self.coast_rule)

    def hold(self, beliefs: Beliefs, rule: Rule) -> None:
        speed = beliefs.speed
        if beliefs.controls.host_holds_speed:
            held = beliefs.controls.target if beliefs.controls.mode is HOLD else speed
            self.mode, self.rule = HOLD, rule
            # A climb may have dragged the train below what the host would take it back to.
            self.target = self.fastest = (
                held if held <= max(self.cap, speed + SAME_SPEED) else speed
            )
            self.acceleration = 0.0
            self.most_acceleration = beliefs.stock.starting_acceleration
            return
        lower = max(speed - 0.4, 0.5 * speed)
        if beliefs.slopes.pull > beliefs.stock.least_resistance(speed):
            self._brake(beliefs, beliefs.slopes.pull + 0.05, lower, _EASE_OFF)
        else:
            self.mode, self.lever, self.target = COAST, 0.0, lower
            self.rule = _EASE_OFF
            self.acceleration, self.most_acceleration = beliefs.coasting_acceleration(), 0.0

    def meets(self, beliefs: Beliefs, gap: float, lead: float, rate: float, sure: bool) -> float:
        """Where this action takes the train onto a curve that is `gap` metres ahead of it.

        The curve lies `lead * v + v^2 / (2 rate)` before a fixed point. The answer errs on the
        early side, and with `sure` also allows for all that the action might do.
        """
        speed = beliefs.speed
        acceleration = self.most_acceleration if sure else self.acceleration
        if acceleration <= 1e-6:
            closing = 1.0 + acceleration * (lead / max(speed, 0.1) + 1.0 / rate)
            return beliefs.position + gap / closing if closing > 0.01 else math.inf
        fastest = max(self.fastest, speed)
        square = 0.5 / acceleration + 0.5 / rate
        known = gap + (lead + square * speed) * speed
        reached = (math.sqrt(max(lead * lead + 4.0 * square * known, 0.0)) - lead) / (2.0 * square)
        reached = min(reached, fastest)
        used = lead * (reached - speed) + (reached * reached - speed * speed) / (2.0 * rate)
        return beliefs.position + gap - used

    def speed_at(self, beliefs: Beliefs, position: float) -> float:
        return speed_after(position - beliefs.position, beliefs.speed, self.acceleration)
