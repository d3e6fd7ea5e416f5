"""Stopping at a platform or a red signal: two brakings with a coast between (section 3.4.3)."""

import math
from enum import Enum
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import COAST, TRACTION
from driver_agent.manoeuvres.mind import CHANGEOVER, Deliberation, Glide, Mind, brake_at
from driver_agent.plan import SAME_SPEED, Plan, is_due
from driver_agent.railway import (
    KMH,
    ON_SIGHT_SPEED,
    braking_distance,
    deceleration_over,
    time_until_emergency_curve,
)
from driver_agent.rules import Rule
from driver_agent.safety import atp_demand
from driver_agent.situations import Situation
from driver_agent.timekeeping.manner import GENTLEST, SLOW


class _Stage(Enum):
    FAR = "not noticed yet"
    NEAR = "awaiting the onset"
    FIRST = "in the first braking"
    ROLLING = "between the brakings"
    FINAL = "in the final braking"


_FAR: Final = _Stage.FAR
_NEAR: Final = _Stage.NEAR
_FIRST: Final = _Stage.FIRST
_ROLLING: Final = _Stage.ROLLING
_FINAL: Final = _Stage.FINAL

_GENTLEST_FINAL: Final = 0.06  # m/s2
_WALK: Final = 3.0  # m/s; the floor of a coast close to the stopping point


class Stopping:
    """All after the onset of the first braking. Subclasses say where that onset lies."""

    def __init__(self, mind: Mind, situation: Situation, prefix: str) -> None:
        self._mind = mind
        self._situation = situation
        self._prefix = prefix
        self._stage: _Stage = _FAR
        self._deliberation = Deliberation(mind.trees, situation)
        self._glide = Glide()
        self._aim = math.inf
        self._end_speed = self._rate = 0.0
        self._crawl_speed = self._crawl_distance = 0.0
        self._final_lead = self._final_offset = 0.0
        self._final_rate = math.inf

    @property
    def begun(self) -> bool:
        return self._stage is not _FAR and self._stage is not _NEAR

    @property
    def noticed(self) -> bool:
        return self._stage is not _FAR

    def _notices(self, beliefs: Beliefs) -> bool:
        raise NotImplementedError

    def _onset_gap(self, beliefs: Beliefs) -> float:
        raise NotImplementedError

    def _watch_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        raise NotImplementedError

    def advise(self, beliefs: Beliefs, plan: Plan, aim: float) -> None:
        self._aim = aim
        if self._stage is _FAR and self._notices(beliefs):
            self._take_notice(beliefs)
        if self._stage is _NEAR:
            self._await_onset(beliefs, plan)
        if self._stage is _FIRST:
            self._brake_first(beliefs, plan)
        if self._stage is _ROLLING or self._stage is _FINAL:
            self._draw_up(beliefs, plan)

    def _take_notice(self, beliefs: Beliefs) -> None:
        self._stage = _NEAR
        self._crawl_speed = max(self._mind.draws.draw("crawl_speed_ms"), _WALK)
        self._crawl_distance = self._mind.draws.draw("crawl_distance_m")
        # The exception: the acceleration from a station is not broken off ahead of time.
        starting = beliefs.speed == 0.0 or (
            beliefs.controls.mode is TRACTION and beliefs.controls.starting
        )
        if not starting or self._onset_gap(beliefs) <= 2.0 * CHANGEOVER * beliefs.speed:
            self._deliberation.notice(beliefs, self._aim - beliefs.position)

    def _await_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        speed, distance = beliefs.speed, self._aim - beliefs.position
        if is_due(self._onset_gap(beliefs), speed):
            if self._is_slow(speed):
                self._begin_rolling(beliefs)
                return
            if self._deliberation.chooses("brake", beliefs, plan, distance):
                self._rate, self._end_speed = self._first_braking(beliefs, distance)
                self._stage = _FIRST if self._end_speed > 0.0 else _FINAL
                return
        if self._deliberation.coasting:
            self._roll(beliefs, plan, "coast to the onset")

    def _is_slow(self, speed: float) -> bool:
        return speed <= SLOW

    def _first_braking(self, beliefs: Beliefs, distance: float) -> tuple[float, float]:
        """Its rate and its end speed, which is zero if it is the only one."""
        draws, speed = self._mind.draws, beliefs.speed
        end_speed = max(draws.draw(f"{self._prefix}_first_end_kmh", speed / KMH) * KMH, 1.0)
        due = time_until_emergency_curve(distance, speed, beliefs.stock.max_deceleration)
        due -= draws.draw(f"{self._prefix}_due_fall_s")
        left = self._mind.formulas[f"{self._prefix}_first_end_m"].at(max(due, 0.0))
        rate = max(deceleration_over(distance - left, speed, end_speed), GENTLEST)
        # No driver aims to reach the end speed with less room than the final braking takes.
        return max(rate, min(deceleration_over(distance, speed, 0.0), 10.0)), end_speed

    def _brake_first(self, beliefs: Beliefs, plan: Plan) -> None:
        if beliefs.speed <= self._end_speed + SAME_SPEED:
            self._begin_rolling(beliefs)
        else:
            rule = Rule(self._situation, "first braking")
            brake_at(beliefs, plan, self._rate, atp_demand(beliefs), self._end_speed, rule)

    def _begin_rolling(self, beliefs: Beliefs) -> None:
        self._stage = _ROLLING
        self._final_offset, self._final_lead, self._final_rate = self._final_line()

    def _final_line(self) -> tuple[float, float, float]:
        """The final braking begins `a + b v + v^2 / 2c` before the stop."""
        onset = self._mind.formulas[f"{self._prefix}_final_onset_m"].at
        # As a line in m/s, through the regression at the speeds of a final braking.
        lead = max((onset(40.0) - onset(20.0)) / (20.0 * KMH), 0.0)
        offset = onset(20.0) - lead * 20.0 * KMH
        return offset + self._mind.draws.draw(f"{self._prefix}_final_scatter_m"), lead, math.inf

    def _draw_up(self, beliefs: Beliefs, plan: Plan) -> None:
        speed = beliefs.speed
        rate = deceleration_over(self._aim - beliefs.position, speed, 0.0)
        if speed == 0.0 or rate + beliefs.slopes.pull < 0.01:
            self._stage = _ROLLING  # stopped short, or a climb would stop the train short
        elif self._stage is _ROLLING and is_due(self._final_gap(beliefs), speed):
            self._deliberation.coast()
            if self._deliberation.chooses("brake", beliefs, plan, self._aim - beliefs.position):
                self._stage = _FINAL
        if self._stage is _FINAL:
            rule = Rule(self._situation, "final braking")
            brake_at(beliefs, plan, min(rate, 10.0), atp_demand(beliefs), 0.0, rule)
        else:
            self._roll(beliefs, plan, "coast between the brakings")
            plan.stay_below(max(SLOW, self._end_speed))

    def _roll(self, beliefs: Beliefs, plan: Plan, name: str) -> None:
        """The exception: a train that crawls far from the stopping point gets traction."""
        near = self._aim - self._crawl_distance
        if is_due(near - beliefs.position, beliefs.speed):
            floor, regain = _WALK, 1.5 * _WALK
        else:
            floor, regain = self._crawl_speed, max(ON_SIGHT_SPEED, self._crawl_speed + 1.0)
        self._glide.advise(beliefs, plan, floor, regain, Rule(self._situation, name))
        if self._glide.regaining and floor > _WALK:
            plan.wake_at(near)

    def _pull(self, beliefs: Beliefs) -> float:
        """What the driver expects of the gradient in the final braking."""
        return beliefs.slopes.pull

    def _final_bounds(self, beliefs: Beliefs) -> tuple[float, float]:
        """The gentlest and the hardest rate at which a final braking may begin."""
        pull = self._pull(beliefs)
        gentlest = max(_GENTLEST_FINAL, 0.05 - pull)
        hardest = max(beliefs.stock.service_deceleration - pull, 0.01)
        return min(gentlest, hardest), hardest

    def _final_gaps(self, beliefs: Beliefs) -> tuple[float, float, float]:
        speed, distance = beliefs.speed, self._aim - beliefs.position
        gentlest, hardest = self._final_bounds(beliefs)
        return (
            distance
            - (self._final_lead + speed / (2.0 * self._final_rate)) * speed
            - self._final_offset,
            distance - braking_distance(speed, 0.0, gentlest),
            distance - braking_distance(speed, 0.0, hardest) - (beliefs.host.lag + 0.5) * speed,
        )

    def _final_gap(self, beliefs: Beliefs) -> float:
        drawn, earliest, latest = self._final_gaps(beliefs)
        return min(max(drawn, earliest), latest)

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        if not self.begun:
            self._watch_onset(beliefs, plan)
        elif self._stage is _ROLLING:
            self._watch_final(beliefs, plan)

    def _watch_final(self, beliefs: Beliefs, plan: Plan) -> None:
        drawn, earliest, latest = self._final_gaps(beliefs)
        if is_due(min(max(drawn, earliest), latest), beliefs.speed):
            return  # the tree put the braking off, and is asked again shortly
        gentlest, hardest = self._final_bounds(beliefs)
        by_draw = plan.meets(beliefs, max(drawn, 0.0), self._final_lead, self._final_rate, False)
        by_comfort = plan.meets(beliefs, max(earliest, 0.0), 0.0, gentlest, False)
        by_need = plan.meets(beliefs, max(latest, 0.0), beliefs.host.lag + 0.5, hardest, False)
        onset = min(max(by_draw, by_comfort), by_need)
        plan.wake_at(onset)
        if plan.mode is COAST and onset < self._aim:
            speed = plan.speed_at(beliefs, onset)
            if speed > plan.target:
                plan.onset, plan.onset_target = onset, 0.0
                plan.onset_lever = deceleration_over(self._aim - onset, speed, 0.0)


class PlatformStop(Stopping):
    """The thesis's driver reacts at the scout sign."""

    def __init__(self, mind: Mind) -> None:
        super().__init__(mind, "planned_stop", "stop")
        self._due: float | None = None  # without one, the onset is at the scout sign
        self._scout = math.inf

    def _scout_gap(self, beliefs: Beliefs) -> float:
        limit = min(beliefs.limits.in_force, beliefs.stock.top_speed)
        before = self._mind.formulas["stop_first_onset_m"].at(limit / KMH)
        return self._aim - before - beliefs.position

    def _notices(self, beliefs: Beliefs) -> bool:
        speed, gap = beliefs.speed, self._scout_gap(beliefs)
        if not is_due(gap - CHANGEOVER * speed, speed):
            return False
        self._scout = beliefs.position + max(gap, 0.0)
        due = time_until_emergency_curve(
            self._aim - self._scout, speed, beliefs.stock.max_deceleration
        )
        under = speed < min(beliefs.limits.in_force, beliefs.stock.top_speed)
        if under and due > self._mind.constant("early_due_s"):
            self._due = self._mind.draws.draw("stop_onset_due_s")
        return True

    def _onset_gap(self, beliefs: Beliefs) -> float:
        if self._due is None:
            return self._scout - beliefs.position
        speed, distance = beliefs.speed, self._aim - beliefs.position
        braking = braking_distance(speed, 0.0, beliefs.stock.max_deceleration)
        return distance - max(self._due, 0.0) * speed - braking

    def _watch_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        speed = beliefs.speed
        if not self.noticed:
            gap = self._scout_gap(beliefs) - CHANGEOVER * speed
            plan.wake_at(plan.meets(beliefs, gap, CHANGEOVER, math.inf, False))
            return
        gap = self._onset_gap(beliefs)
        if is_due(gap, speed):
            return
        if self._due is None:
            plan.wake_at(self._scout)
        else:
            rate = beliefs.stock.max_deceleration
            plan.wake_at(plan.meets(beliefs, gap, max(self._due, 0.0), rate, False))


class RedStop(Stopping):
    """Takes over from the braking at the yellow, not from the first sight of the red."""

    def __init__(self, mind: Mind, signal: float) -> None:
        super().__init__(mind, "red", "red")
        self.signal = signal

    def _notices(self, beliefs: Beliefs) -> bool:
        return is_due(self._onset_gap(beliefs), beliefs.speed)

    def _onset_gap(self, beliefs: Beliefs) -> float:
        yellow = beliefs.lookout.yellow
        return 0.0 if yellow is None else yellow.announced - beliefs.position

    def _watch_onset(self, beliefs: Beliefs, plan: Plan) -> None:
        """Passing the yellow is an event of its own."""
