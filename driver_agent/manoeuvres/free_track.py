"""Driving while nothing ahead asks for less: the style, and the reaction to a higher speed."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import TRACTION
from driver_agent.manoeuvres.mind import Deliberation, Glide, Mind, brake_at
from driver_agent.plan import SAME_SPEED, Plan
from driver_agent.railway import ATP_TOLERANCE, KMH
from driver_agent.rules import Rule
from driver_agent.safety import OVERSPEED
from driver_agent.styles import COAST_FLOOR, Pace, Run, Style, follows_advice
from driver_agent.timekeeping.bounds import top_speed
from driver_agent.timekeeping.forecast import SHEDDING
from driver_agent.timekeeping.timekeeper import Timekeeper

_HELD_BACK: Final = 0.75  # of the new top speed; a slower train accelerates even if it was coasting
_PATIENCE: Final = 20.0  # seconds for which a tree can put off the traction that a style wants
_SLOWEST: Final = 1.0  # m/s; no style can bring a train to a stand

_KEEP_TIME: Final = Rule("target_speed", "keep time")
_SHED: Final = Rule("target_speed", "brake to the cruising speed")
_ACCELERATE: Final = Rule("departure", "accelerate")
_PUT_OFF: Final = Rule("higher_speed", "coast")


class FreeTrack:
    """Lasts for one run from stop to stop."""

    def __init__(
        self, beliefs: Beliefs, mind: Mind, name: str, style: Style, timekeeper: Timekeeper | None
    ) -> None:
        self._mind = mind
        self._style = style
        self._rule = Rule("target_speed", name)
        self._run = Run(beliefs, mind.draws)
        self._ceiling: float | None = None
        self._glide = Glide(regaining=True)
        self._rise: Deliberation | None = None
        self._risen_at = 0.0
        self._timekeeper = timekeeper
        self._shedding = False

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        run, speed = self._run, beliefs.speed
        timekeeper = self._timekeeper if self._keeps_time(beliefs) else None
        if self._timekeeper is not None:
            run.top = top_speed(self._timekeeper.manner, beliefs.ceiling, beliefs.stock)
        if beliefs.ceiling != self._ceiling:
            self._meet_new_limit(beliefs)
        if speed >= run.top - SAME_SPEED:
            run.up_to_speed = True
        if timekeeper is None:
            self._keep_to(beliefs, plan, self._styled_pace(beliefs), self._rule)
        else:
            self._keep_to(beliefs, plan, timekeeper.pace(beliefs), _KEEP_TIME)
            self._stay_under(beliefs, plan, max(timekeeper.manner.ceiling, 2.0 * _SLOWEST))
        if self._rise is not None:
            self._consider_rise(beliefs, plan, self._rise)

    def _keeps_time(self, beliefs: Beliefs) -> bool:
        """Styles that the user chose come first, and so does advice that the driver follows."""
        mind = self._mind
        if self._timekeeper is None or mind.styles_are_chosen:
            return False
        if beliefs.advice < math.inf and follows_advice(self._run, mind.settings.advice_compliance):
            self._timekeeper.reconsider()
            return False
        return self._timekeeper.keep_time(beliefs)

    def _styled_pace(self, beliefs: Beliefs) -> Pace:
        late = beliefs.journey.delay > self._mind.late and beliefs.advice == math.inf
        return Pace(self._run.top) if late else self._style(self._run)

    def _keep_to(self, beliefs: Beliefs, plan: Plan, pace: Pace, rule: Rule) -> None:
        top = self._run.top
        wanted = max(min(pace.speed, top), _SLOWEST)
        if beliefs.controls.starting and beliefs.speed < wanted:
            rule = _ACCELERATE
        if pace.resume is None:
            plan.drive_up_to(wanted, rule)
        else:
            resume = max(min(pace.resume, wanted - 3.0 * SAME_SPEED), _SLOWEST / 2)
            self._glide.advise(beliefs, plan, resume, wanted, rule)
        plan.stay_below(top)
        if pace.until > beliefs.position:
            plan.wake_at(pace.until)

    def _stay_under(self, beliefs: Beliefs, plan: Plan, ceiling: float) -> None:
        """A descent may take the train from its cruising speed up to the ceiling."""
        plan.stay_below(ceiling)
        if beliefs.speed >= plan.cap - SAME_SPEED and beliefs.coasting_acceleration() > 0.0:
            plan.coast_down_to(plan.cap - 2.0 * SAME_SPEED, _KEEP_TIME)
        self._shedding = beliefs.speed > ceiling + (SAME_SPEED if self._shedding else 2.0)
        if self._shedding:
            brake_at(beliefs, plan, SHEDDING, 0.0, ceiling, _SHED)

    def _meet_new_limit(self, beliefs: Beliefs) -> None:
        ceiling, before = beliefs.ceiling, self._ceiling
        self._ceiling = ceiling
        if self._timekeeper is None:
            self._run.top = self._draw_top(beliefs, before is not None and ceiling < before)
        if before is not None and ceiling > before:
            self.released(beliefs)

    def _draw_top(self, beliefs: Beliefs, fell: bool) -> float:
        ceiling = beliefs.ceiling
        if fell and beliefs.speed >= ceiling - ATP_TOLERANCE:
            return min(beliefs.speed, ceiling + OVERSPEED)  # the end speed of the braking
        highest = min(ceiling + OVERSPEED, beliefs.stock.top_speed)
        offset = self._mind.draws.draw("acceleration_end_kmh", (highest - ceiling) / KMH) * KMH
        return max(ceiling + offset, 0.5 * ceiling)

    def released(self, beliefs: Beliefs) -> None:
        """A limit rose or a signal cleared."""
        if beliefs.speed < _HELD_BACK * self._run.top or not self._run.up_to_speed:
            self._run.up_to_speed = False
            self._glide.regain()
        if beliefs.controls.mode is not TRACTION:
            self._rise = Deliberation(self._mind.trees, "higher_speed")
            self._risen_at = beliefs.time

    def _consider_rise(self, beliefs: Beliefs, plan: Plan, rise: Deliberation) -> None:
        """The style has decided whether to act; the tree decides how."""
        speed = beliefs.speed
        floor = min(COAST_FLOOR * self._run.top, 0.8 * speed)
        acts = plan.floor == 0.0 and speed < plan.cap - SAME_SPEED and speed > 3.0 * _SLOWEST
        acts = acts and beliefs.time < self._risen_at + _PATIENCE
        if not acts or rise.chooses("traction", beliefs, plan, beliefs.stop - beliefs.position):
            self._rise = None
        else:
            plan.coast_down_to(floor, _PUT_OFF)
