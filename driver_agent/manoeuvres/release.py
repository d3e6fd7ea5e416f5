"""The moment that it takes to release the brake after an improvement (Table 3.10)."""

from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE
from driver_agent.plan import Plan, is_due
from driver_agent.rules import Rule

_RELEASE: Final = Rule("higher_speed", "release of the brake")


class Release:
    def __init__(self, beliefs: Beliefs, reaction: float) -> None:
        self.until = beliefs.time + reaction
        self._deceleration = beliefs.controls.lever * beliefs.stock.max_deceleration
        self._target = beliefs.controls.target

    def advise(self, beliefs: Beliefs, plan: Plan) -> bool:
        """Keep the braking up, and say whether it still lasts."""
        left = self.until - beliefs.time
        rate = max(self._deceleration - beliefs.slopes.pull, 1e-3)
        time = min(left, beliefs.speed / rate)
        distance = (beliefs.speed - 0.5 * rate * time) * time
        if beliefs.controls.mode is not BRAKE or is_due(distance, beliefs.speed):
            return False
        plan.brake(self._deceleration, self._target, _RELEASE)
        plan.wake_at(beliefs.position + distance)
        return True
