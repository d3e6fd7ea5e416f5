"""Braking for a lower limit or a restrictive aspect (section 3.4.3)."""

import math
from enum import Enum
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.restriction import Restriction
from driver_agent.manoeuvres.mind import CHANGEOVER, Deliberation, Mind, brake_at
from driver_agent.plan import SAME_SPEED, Plan, is_due
from driver_agent.railway import KMH, atp_code, braking_distance, deceleration_over
from driver_agent.rules import Rule
from driver_agent.safety import OVERSPEED, atp_demand
from driver_agent.timekeeping.manner import GENTLEST, Manner
from driver_agent.timekeeping.rises import is_too_short


class _Stage(Enum):
    FAR = "not noticed yet"
    NEAR = "awaiting the onset"
    BRAKING = "braking"
    DONE = "slow enough"


_FAR: Final = _Stage.FAR
_NEAR: Final = _Stage.NEAR
_BRAKING: Final = _Stage.BRAKING
_DONE: Final = _Stage.DONE

_JUST_BEFORE: Final = 5.0  # metres before the sign or signal at which the braking ends
_IN_PROPORTION: Final = 100 * KMH  # under this limit, `agent` misses it by less

_SLOW_DOWN: Final = Rule("lower_speed", "braking")
_KEEP_TO_IT: Final = Rule("lower_speed", "keep to the restriction")
_TOO_SHORT: Final = Rule("higher_speed", "too short to use")
_COAST_TO_ONSET: Final = Rule("lower_speed", "coast to the onset")


class Slowing:
    """Only `agent` has a manner, which `take_manner` gives before each piece of advice."""

    def __init__(
        self, restriction: Restriction, beliefs: Beliefs, mind: Mind, yellow: bool
    ) -> None:
        self.restriction = restriction
        self._mind = mind
        self._yellow = yellow
        self._stage: _Stage = _FAR
        self._deliberation = Deliberation(mind.trees, "lower_speed")
        self._offset = mind.draws.draw("limit_end_kmh", OVERSPEED / KMH) * KMH
        if mind.foresight:
            self._offset *= min(restriction.speed / _IN_PROPORTION, 1.0)
        self._end_speed = max(restriction.speed + self._offset, 0.7 * restriction.speed)
        self._by_curve = mind.foresight and not restriction.by_signal
        self._ahead = 0.0 if self._by_curve else mind.draws.draw("limit_onset_s")
        self._habit = 0.7 * beliefs.stock.service_deceleration
        self._notice = CHANGEOVER
        self._manner: Manner | None = None
        self._rate = 0.0

    def take_manner(self, manner: Manner) -> None:
        if manner is self._manner or self._stage is _BRAKING or self._stage is _DONE:
            return
        self._manner, self._habit = manner, manner.limit_rate
        self._notice = CHANGEOVER + manner.coast_ahead
        if self._by_curve:
            limit = self.restriction.speed
            wanted = manner.pace * limit + (1.0 - manner.haste) * self._offset
            self._end_speed = min(
                max(wanted, 0.3 * limit), limit + OVERSPEED * min(limit / _IN_PROPORTION, 1.0)
            )

    @property
    def pending(self) -> bool:
        return self._stage is not _DONE

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        if self._stage is _FAR:
            self._look_out(beliefs, plan)
        if self._stage is not _FAR and beliefs.speed <= self._end_speed + SAME_SPEED:
            self._stage = _DONE
        if self._stage is _NEAR:
            self._await_onset(beliefs, plan)
        if self._stage is _BRAKING:
            least = beliefs.stock.criterion if self._yellow else self._atp_demand(beliefs)
            brake_at(beliefs, plan, self._rate, least, self._end_speed, _SLOW_DOWN)
        elif self._stage is _DONE:
            plan.drive_up_to(self._end_speed, _KEEP_TO_IT)
            plan.stay_below(self._end_speed)

    def _look_out(self, beliefs: Beliefs, plan: Plan) -> None:
        speed, distance = beliefs.speed, self.restriction.position - beliefs.position
        if is_due(self._notice_gap(beliefs), speed):
            self._stage = _NEAR
            if speed > self._end_speed + SAME_SPEED:
                self._deliberation.notice(beliefs, self._to_announcer(beliefs))
        elif self._is_too_short(speed, distance):
            plan.drive_up_to(self._end_speed, _TOO_SHORT)

    def _is_too_short(self, speed: float, distance: float) -> bool:
        if not self._by_curve or self._manner is None:
            return False
        return is_too_short(self._manner, speed, self._end_speed, distance)

    def _await_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        speed, distance = beliefs.speed, self.restriction.position - beliefs.position
        due = is_due(self._onset_gap(beliefs), speed)
        if due and self._deliberation.chooses("brake", beliefs, plan, self._to_announcer(beliefs)):
            self._stage = _BRAKING
            least = deceleration_over(distance - _JUST_BEFORE, speed, self._end_speed)
            self._rate = GENTLEST if self._yellow else max(least, GENTLEST)
        elif self._deliberation.coasting:
            plan.coast_down_to(self._end_speed, _COAST_TO_ONSET)

    def _to_announcer(self, beliefs: Beliefs) -> float:
        """The distance that a tree is told (appendix 1); negative once the announcer is passed."""
        return min(self.restriction.announced, self.restriction.position) - beliefs.position

    def _atp_demand(self, beliefs: Beliefs) -> float:
        if self.restriction.by_signal and self._atp_will_demand(beliefs):
            return beliefs.stock.criterion
        return atp_demand(beliefs)

    def _atp_will_demand(self, beliefs: Beliefs) -> bool:
        announced = self.restriction.by_signal and self.restriction.announced < math.inf
        return announced and beliefs.speed > atp_code(self.restriction.speed) + OVERSPEED

    def _follows_announcer(self) -> bool:
        return not self._by_curve and self.restriction.announced < math.inf

    def _notice_gap(self, beliefs: Beliefs) -> float:
        if not self._follows_announcer():
            return self._curve_gap(beliefs, self._habit) - self._notice * beliefs.speed
        distance = self.restriction.announced - beliefs.position
        if self._mind.foresight:
            return distance - (max(self._ahead, 0.0) + self._notice) * beliefs.speed
        return 0.0 if self.restriction.by_signal else distance - self._mind.constant("sign_sight_m")

    def _onset_gap(self, beliefs: Beliefs) -> float:
        if not self._follows_announcer():
            return self._curve_gap(beliefs, self._habit)
        gap = self.restriction.announced - beliefs.position - self._ahead * beliefs.speed
        if self._yellow or self._atp_will_demand(beliefs):
            return gap
        return max(gap, self._curve_gap(beliefs, GENTLEST))

    def _curve_gap(self, beliefs: Beliefs, rate: float) -> float:
        distance = self.restriction.position - _JUST_BEFORE - beliefs.position
        braking = braking_distance(beliefs.speed, self._end_speed, self._net(beliefs, rate))
        return distance - braking - beliefs.host.lag * beliefs.speed

    def _net(self, beliefs: Beliefs, rate: float) -> float:
        """What is left of a habit on a descent, where the service brake has less to spare."""
        work = beliefs.slopes.work(beliefs.position, self.restriction.position)
        descent = max(
            work / max(self.restriction.position - beliefs.position, 1.0), beliefs.slopes.pull
        )
        return max(min(rate, beliefs.stock.service_deceleration - descent), 0.01)

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        if self._stage is _BRAKING or self._stage is _DONE:
            return
        far = self._stage is _FAR
        gap = self._notice_gap(beliefs) if far else self._onset_gap(beliefs)
        if is_due(gap, beliefs.speed):
            return
        lead = (
            self._notice if far and (self._mind.foresight or not self._follows_announcer()) else 0.0
        )
        if self._follows_announcer():
            plan.wake_at(plan.meets(beliefs, gap, lead + max(self._ahead, 0.0), math.inf, False))
        else:
            rate = self._net(beliefs, self._habit)
            plan.wake_at(plan.meets(beliefs, gap, lead + beliefs.host.lag, rate, False))
