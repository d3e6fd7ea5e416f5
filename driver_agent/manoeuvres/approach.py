"""How `agent` stops at a platform: in the shape that its manner gives, and no later."""

from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import TRACTION
from driver_agent.manoeuvres.mind import CHANGEOVER, Mind
from driver_agent.manoeuvres.stopping import Stopping
from driver_agent.plan import SAME_SPEED, Plan, is_due
from driver_agent.railway import braking_distance, deceleration_over
from driver_agent.rules import Rule
from driver_agent.safety import gap_to_curve
from driver_agent.timekeeping.timekeeper import Timekeeper

_KEPT: Final = 0.8  # of its speed, however a climb slows the roll
_WALK: Final = 2.0  # m/s
_ROLL: Final = Rule("planned_stop", "coast between the brakings")
_TO_ONSET: Final = Rule("planned_stop", "coast to the onset")
_DRAW_UP: Final = Rule("planned_stop", "draw up")


class Approach(Stopping):
    def __init__(self, mind: Mind, timekeeper: Timekeeper) -> None:
        super().__init__(mind, "planned_stop", "stop")
        self._timekeeper = timekeeper
        self._shape = timekeeper.manner.stop
        self._gathering = False  # the roll came before the train had that much speed
        self._floor = 0.0

    def advise(self, beliefs: Beliefs, plan: Plan, aim: float) -> None:
        if not self.begun:
            self._shape = self._timekeeper.manner.stop
        super().advise(beliefs, plan, aim)

    def _notice(self) -> float:
        return CHANGEOVER + self._timekeeper.manner.coast_ahead

    def _notices(self, beliefs: Beliefs) -> bool:
        return is_due(self._onset_gap(beliefs) - self._notice() * beliefs.speed, beliefs.speed)

    def _onset_gap(self, beliefs: Beliefs) -> float:
        return min(self._habit_gap(beliefs), self._service_gap(beliefs))

    def _habit_gap(self, beliefs: Beliefs) -> float:
        shape, speed = self._shape, beliefs.speed
        braking = max(braking_distance(speed, shape.speed, shape.first_rate), 0.0)
        return (
            self._aim - beliefs.position - shape.roll_distance - braking - beliefs.host.lag * speed
        )

    def _service_gap(self, beliefs: Beliefs) -> float:
        """A habit suits the level; on a descent the brakes have less to spare."""
        return gap_to_curve(beliefs, self._aim, 0.0, self._hardest(beliefs))

    def _hardest(self, beliefs: Beliefs) -> float:
        service = beliefs.stock.service_deceleration
        return service - 0.07 * max(service - beliefs.slopes.steepest, 0.0)

    def _is_slow(self, speed: float) -> bool:
        return speed <= self._shape.speed + SAME_SPEED

    def _first_braking(self, beliefs: Beliefs, distance: float) -> tuple[float, float]:
        shape, speed = self._shape, beliefs.speed
        at_once = deceleration_over(distance, speed, 0.0)
        first = deceleration_over(distance - shape.roll_distance, speed, shape.speed)
        if shape.roll == 0.0 and first < 1.1 * at_once:
            return at_once, 0.0
        return min(max(first, at_once), max(at_once, 1.3 * shape.first_rate)), shape.speed

    def _begin_rolling(self, beliefs: Beliefs) -> None:
        super()._begin_rolling(beliefs)
        self._gathering = beliefs.controls.mode is TRACTION or self._shape.roll == 0.0
        self._floor = _KEPT * min(beliefs.speed, self._shape.speed)

    def _pull(self, beliefs: Beliefs) -> float:
        slopes, left = beliefs.slopes, self._aim - beliefs.position
        return min(slopes.pull, slopes.work(beliefs.position, self._aim) / max(left, 1.0))

    def _final_line(self) -> tuple[float, float, float]:
        return 0.0, 0.0, self._shape.final_rate

    def _roll(self, beliefs: Beliefs, plan: Plan, name: str) -> None:
        speed, shape = beliefs.speed, self._shape
        if not self.begun:
            self._floor = max(max(self._floor, _KEPT * speed), _WALK)
            plan.drive_up_to(self._floor, _TO_ONSET)
            return
        if speed < _WALK + SAME_SPEED:
            self._gathering = True
        elif shape.roll > 0.0 and speed >= shape.speed - SAME_SPEED:
            self._gathering, self._floor = False, _KEPT * shape.speed
        if self._gathering:
            plan.drive_up_to(shape.speed, _DRAW_UP)
        else:
            plan.drive_up_to(self._floor, _ROLL)

    def _watch_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        speed = beliefs.speed
        lead = 0.0 if self.noticed else self._notice()
        if is_due(self._onset_gap(beliefs) - lead * speed, speed):
            return
        by_habit = self._habit_gap(beliefs) - lead * speed
        by_service = self._service_gap(beliefs) - lead * speed
        lead += beliefs.host.lag
        rate = max(self._hardest(beliefs) - beliefs.slopes.pull, 0.005)
        plan.wake_at(plan.meets(beliefs, by_habit, lead, self._shape.first_rate, False))
        plan.wake_at(self._aim - self._shape.roll_distance - lead * speed)  # for a slower train
        plan.wake_at(plan.meets(beliefs, by_service, lead, rate, False))
