"""The one layer that makes any draw achievable, and always wins."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE, COAST, TRACTION
from driver_agent.plan import SAME_SPEED, Plan, is_due
from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE, deceleration_over
from driver_agent.rules import Rule, safety_rule

OVERSPEED: Final = ATP_TOLERANCE - 0.01  # the most by which any driver exceeds a limit
_AT_RED: Final = 15.0  # at rest this close to the aim before a red, the driver draws up no further
_CREEP: Final = 0.5  # m/s

_CURVE: Final = safety_rule("braking curve")
_BEYOND_THE_BRAKES: Final = safety_rule("draw beyond the brakes")
_LIMIT: Final = safety_rule("limit")
_OVER_THE_LIMIT: Final = safety_rule("over the limit")
_ATP: Final = safety_rule("ATP")


def gap_to_curve(beliefs: Beliefs, position: float, speed: float, rate: float) -> float:
    """How far the train can go before braking at `rate` only just gives `speed` at `position`."""
    slopes, now = beliefs.slopes, beliefs.speed
    energy = rate * (position - beliefs.position) - slopes.work(beliefs.position, position)
    energy -= 0.5 * (now * now - speed * speed)
    return energy / _net(beliefs, rate) - beliefs.host.lag * now


def lever_for(beliefs: Beliefs, position: float, speed: float) -> float:
    """The lever's deceleration that gives `speed` at `position`, and gains none on the way."""
    distance = position - beliefs.position
    if distance < 1e-3:
        return beliefs.stock.max_deceleration
    work = beliefs.slopes.work(beliefs.position, position)
    needed = deceleration_over(distance, beliefs.speed, speed) + work / distance
    return min(max(max(needed, beliefs.slopes.pull + 0.01), 0.01), beliefs.stock.max_deceleration)


def atp_demand(beliefs: Beliefs) -> float:
    """The least deceleration that the ATP accepts from the lever."""
    return (
        beliefs.stock.criterion if beliefs.speed > beliefs.lookout.atp + OVERSPEED + 1e-6 else 0.0
    )


def _net(beliefs: Beliefs, rate: float) -> float:
    return max(rate - beliefs.slopes.pull, 0.005)


class Curves:
    """Brakes for every restriction, red and stop ahead, as late as one rate allows."""

    def __init__(self, rate: float, tolerance: float, rule: Rule) -> None:
        self.rate = rate
        self._tolerance = tolerance
        self._rule = rule

    def brake_where_due(self, beliefs: Beliefs, plan: Plan) -> None:
        for each in beliefs.limits.ahead:
            self._brake(beliefs, plan, each.position, each.speed + self._tolerance)
        for each in beliefs.lookout.ahead:
            self._brake(beliefs, plan, each.position, each.speed + self._tolerance)
        halt = min(beliefs.stop, beliefs.red)
        if halt < math.inf:
            self._brake(beliefs, plan, halt, 0.0)

    def _brake(self, beliefs: Beliefs, plan: Plan, position: float, speed: float) -> None:
        now = beliefs.speed
        if now == 0.0 and speed == 0.0:
            return
        if speed > 0.0 and now <= speed + 1e-3:
            # Slow enough already, and to stay so unless there is room to speed up and brake again.
            room = position - beliefs.position - (beliefs.host.lag + 2.0) * speed
            if room <= 0.0 or is_due(gap_to_curve(beliefs, position, speed, self.rate), now):
                plan.drive_up_to(speed, self._rule)
                plan.stay_below(speed)
        elif is_due(gap_to_curve(beliefs, position, speed, self.rate), now):
            needed = lever_for(beliefs, position, speed)
            if needed > plan.braking + 1e-3 or plan.braking == 0.0:
                plan.brake(needed, speed, self._rule)
            if beliefs.host.lag > 0.0:
                plan.brake_through(speed)

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        for each in beliefs.limits.ahead:
            self._watch(beliefs, plan, each.position, each.speed + self._tolerance)
        for each in beliefs.lookout.ahead:
            self._watch(beliefs, plan, each.position, each.speed + self._tolerance)
        halt = min(beliefs.stop, beliefs.red)
        if halt < math.inf:
            self._watch(beliefs, plan, halt, 0.0)

    def _watch(self, beliefs: Beliefs, plan: Plan, position: float, speed: float) -> None:
        now = beliefs.speed
        if max(plan.fastest, now) <= speed + 1e-3 or (now <= speed and plan.most_acceleration <= 0):
            return
        gap = gap_to_curve(beliefs, position, speed, self.rate)
        if plan.mode is BRAKE and is_due(gap, now):
            return
        rate = _net(beliefs, self.rate)
        meeting = plan.meets(beliefs, max(gap, 0.0), beliefs.host.lag, rate, True)
        if plan.mode is TRACTION and beliefs.host.lag > 0.0:
            self._gain_no_speed_beyond(beliefs, plan, meeting, speed)
        if plan.mode is not BRAKE or meeting < position - 0.1:
            plan.wake_at(meeting)

    def _gain_no_speed_beyond(
        self, beliefs: Beliefs, plan: Plan, meeting: float, speed: float
    ) -> None:
        """A host that reports late would otherwise accelerate the train on through the curve."""
        now = beliefs.speed
        gained = 2.0 * plan.most_acceleration * (meeting - beliefs.position)
        reached = max(max(math.sqrt(now * now + max(gained, 0.0)), speed), _CREEP)
        if reached > now + SAME_SPEED:
            plan.target = plan.fastest = min(plan.target, reached)
        else:
            plan.hold(beliefs, plan.rule)


class Safety:
    def __init__(self, beliefs: Beliefs) -> None:
        self._firm = beliefs.stock.firm_deceleration
        self._curves = Curves(self._firm, OVERSPEED, _CURVE)

    def restrain(self, beliefs: Beliefs, plan: Plan) -> None:
        """Correct what the manoeuvres ask for."""
        if plan.braking > self._firm + 1e-6 and plan.braking > beliefs.stock.criterion:
            plan.braking = max(self._firm, beliefs.stock.criterion)
            plan.brake_rule = _BEYOND_THE_BRAKES
        highest = min(beliefs.ceiling + OVERSPEED, beliefs.stock.top_speed)
        plan.drive_up_to(highest, _LIMIT)
        plan.stay_below(highest)
        self._curves.brake_where_due(beliefs, plan)
        self._obey_limits(beliefs, plan)

    def _obey_limits(self, beliefs: Beliefs, plan: Plan) -> None:
        stock, speed = beliefs.stock, beliefs.speed
        needed = max(stock.criterion, beliefs.slopes.pull + 0.05)
        limit = min(beliefs.limits.in_force, stock.top_speed)
        if speed > limit + OVERSPEED + 0.005 and plan.braking < needed:
            plan.brake(needed, limit, _OVER_THE_LIMIT)
        if plan.braking < atp_demand(beliefs):
            lookout = beliefs.lookout
            latest = lookout.passed_at + speed * (ATP_GRACE - beliefs.host.lag)
            if is_due(latest - beliefs.position, speed):
                plan.brake(needed, lookout.atp, _ATP)
            else:
                plan.wake_at(latest)

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        """Ask to be woken before the settled action can become unsafe."""
        self._curves.watch(beliefs, plan)
        feeling = not beliefs.slopes.known and (plan.mode is COAST or plan.mode is BRAKE)
        if feeling:
            plan.wake_at(beliefs.position + max(4.0 * beliefs.speed, 2.0))


def is_in_place(beliefs: Beliefs) -> bool:
    """Whether a train at rest is where it should wait. Anywhere else it moves on."""
    if beliefs.stop - beliefs.position <= beliefs.host.stop_window / 2:
        return True
    # A red beyond the platform is no reason to stay short of the platform.
    return beliefs.red < beliefs.stop and beliefs.red - beliefs.position <= _AT_RED
