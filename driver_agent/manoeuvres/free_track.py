"""Driving while nothing ahead asks for less: the style, and the reaction to a higher speed."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import TRACTION
from driver_agent.manoeuvres.mind import Deliberation, Glide, Mind
from driver_agent.manoeuvres.punctuality import Punctuality
from driver_agent.plan import SAME_SPEED, Plan
from driver_agent.railway import ATP_TOLERANCE, KMH
from driver_agent.rules import Rule
from driver_agent.safety import OVERSPEED
from driver_agent.styles import COAST_FLOOR, Pace, Run, Style

_HELD_BACK: Final = 0.75  # of the new top speed; a slower train accelerates even if it was coasting
_PATIENCE: Final = 20.0  # seconds for which a tree can put off the traction that a style wants
_SLOWEST: Final = 1.0  # m/s; no style can bring a train to a stand

_ACCELERATE: Final = Rule("departure", "accelerate")
_PUT_OFF: Final = Rule("higher_speed", "coast")


class FreeTrack:
    """Lasts for one run from stop to stop."""

    def __init__(self, beliefs: Beliefs, mind: Mind, name: str, style: Style) -> None:
        self._mind = mind
        self._style = style
        self._rule = Rule("target_speed", name)
        self._run = Run(beliefs, mind.draws)
        self._ceiling: float | None = None
        self._glide = Glide(regaining=True)
        self._rise: Deliberation | None = None
        self._risen_at = 0.0
        self._punctuality = Punctuality(beliefs, mind) if mind.foresight else None
        self._pace_share = min(mind.draws.draw("pace_share"), 1.1) if mind.foresight else 1.0

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        run, speed = self._run, beliefs.speed
        if beliefs.ceiling != self._ceiling:
            self._meet_new_limit(beliefs)
        if speed >= run.top - SAME_SPEED:
            run.up_to_speed = True
        pace = self._pace(beliefs)
        wanted = max(min(pace.speed, run.top), _SLOWEST)
        rule = _ACCELERATE if beliefs.controls.starting and speed < wanted else self._rule
        if pace.resume is None:
            plan.drive_up_to(wanted, rule)
        else:
            resume = max(min(pace.resume, wanted - 3.0 * SAME_SPEED), _SLOWEST / 2)
            self._glide.advise(beliefs, plan, resume, wanted, rule)
        plan.stay_below(run.top)
        if pace.until > beliefs.position:
            plan.wake_at(pace.until)
        if self._rise is not None:
            self._consider_rise(beliefs, plan, self._rise)

    def _pace(self, beliefs: Beliefs) -> Pace:
        mind, run = self._mind, self._run
        if beliefs.slopes.needs_momentum:
            return Pace(run.top)
        own_way = not mind.styles_are_chosen and beliefs.advice == math.inf
        if self._punctuality is not None and own_way:
            timed = self._punctuality.pace(beliefs, run)
            if timed is not None:
                return timed
        late = beliefs.journey.delay > mind.late
        return Pace(run.top) if late and beliefs.advice == math.inf else self._style(run)

    def _meet_new_limit(self, beliefs: Beliefs) -> None:
        ceiling, speed = beliefs.ceiling, beliefs.speed
        before = ceiling if self._ceiling is None else self._ceiling
        fell, rose = ceiling < before, ceiling > before
        self._ceiling = ceiling
        if fell and speed >= ceiling - ATP_TOLERANCE:
            self._run.top = min(speed, ceiling + OVERSPEED)  # the end speed of the braking
        else:
            self._run.top = self._draw_top(beliefs)
        if rose:
            self.released(beliefs)

    def _draw_top(self, beliefs: Beliefs) -> float:
        ceiling = beliefs.ceiling
        highest = min(ceiling + OVERSPEED, beliefs.stock.top_speed)
        if self._punctuality is not None:
            share = self._punctuality.urge(beliefs, self._pace_share)
            return min(max(share, 0.3) * ceiling, highest)
        offset = self._mind.draws.draw("acceleration_end_kmh", (highest - ceiling) / KMH) * KMH
        return max(ceiling + offset, 0.5 * ceiling)

    def released(self, beliefs: Beliefs) -> None:
        """A limit rose or a signal cleared."""
        if beliefs.speed < _HELD_BACK * self._run.top or not self._run.up_to_speed:
            self._run.up_to_speed = False
            self._glide.regain()
        if self._punctuality is not None:
            self._punctuality.reconsider()
        if beliefs.controls.mode is not TRACTION:
            self._rise, self._risen_at = (
                Deliberation(self._mind.trees, "higher_speed"),
                beliefs.time,
            )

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
