"""The traction lever, which rises in steps (section 3.4.3)."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import TRACTION
from driver_agent.manoeuvres.mind import Mind
from driver_agent.plan import SAME_SPEED, Plan
from driver_agent.railway import KMH

SLUGGISH: Final = 0.04  # m/s2; a driver who gains less opens the lever further
_BREAKAWAY: Final = 1.0  # m/s


class Traction:
    """Sets the lever for a plan that settled on traction, never too low to get the train on."""

    def __init__(self) -> None:
        self._steps: list[tuple[float, float]] = [(math.inf, 1.0)]  # (up to this speed, lever)
        self._least = self._haste = 0.0
        self._pulling = 0.0  # the acceleration at full lever, as last felt
        self._felt_at = math.inf  # at this speed; it is no higher at any above

    def use(self, steps: list[tuple[float, float]]) -> None:
        self._steps, self._least = steps, 0.0

    def hurry(self, haste: float) -> None:
        self._haste = haste

    def lever_at(self, speed: float) -> float:
        for step in self._steps:
            if speed < step[0]:
                return step[1]
        return self._steps[-1][1]

    def set_lever(self, beliefs: Beliefs, plan: Plan) -> None:
        speed, stock, pull = beliefs.speed, beliefs.stock, beliefs.slopes.pull
        self._feel(beliefs)
        until, lever = self._step(speed)
        lever = hurried(lever, self._haste)
        if not stock.knows_start and speed < _BREAKAWAY - SAME_SPEED:
            until, lever = _BREAKAWAY, 1.0
        enough = (stock.resistance(0.0) - pull + 2.0 * SLUGGISH) / stock.starting_acceleration
        plan.lever = min(max(max(lever, self._least), enough), 1.0)
        if until < plan.target - SAME_SPEED:
            plan.target = plan.fastest = until

        pulling = self._pulling if speed >= self._felt_at else stock.starting_acceleration
        gain = plan.lever * pulling + pull - stock.least_resistance(speed)
        plan.acceleration = max(gain, 0.0)
        plan.most_acceleration = 1.05 * plan.acceleration + 0.005
        if plan.lever < 1.0:
            # A lever that is too low never meets its target, so look again when it should have.
            overdue = (plan.target * plan.target - speed * speed) / (4.0 * SLUGGISH)
            unknown = math.inf if beliefs.slopes.known else max(10.0 * speed, 5.0)
            plan.wake_at(beliefs.position + min(max(max(overdue, 5.0 * speed), 5.0), unknown))

    def _step(self, speed: float) -> tuple[float, float]:
        for step in self._steps:
            if speed < step[0] - SAME_SPEED:
                return step
        return self._steps[-1]

    def _feel(self, beliefs: Beliefs) -> None:
        if beliefs.controls.mode is not TRACTION or beliefs.speed == 0.0:
            return
        if beliefs.acceleration < SLUGGISH:
            self._least = beliefs.controls.lever + 0.25
        elif beliefs.slopes.known and beliefs.stock.knows_resistance:
            self._pulling = (
                beliefs.acceleration - beliefs.coasting_acceleration()
            ) / beliefs.controls.lever
            self._felt_at = beliefs.speed

    def open_fully(self) -> None:
        self._least = 1.0


def hurried(lever: float, haste: float) -> float:
    """In full haste, a driver opens the lever most of the way from their habit to full power."""
    return lever + 0.9 * haste * (1.0 - lever)


def draw_steps(mind: Mind) -> list[tuple[float, float]]:
    """The speed up to which each lever setting is used, on one run."""
    draws = mind.draws
    steep = mind.settings.acceleration_version == 2
    rise = "steep_traction_rise_percent" if steep else "traction_rise_percent"
    band = "steep_traction_band_kmh" if steep else "traction_band_kmh"
    fullest = 1.0
    if mind.foresight:
        fullest = min(max(draws.draw("traction_share"), 0.2), 1.0)
    start = "brisk_start_percent" if mind.foresight else "traction_start_percent"
    lever, band_end = mind.briskness * mind.constant(start) / 100.0, 0.0
    steps: list[tuple[float, float]] = []
    while True:
        lever += max(draws.draw(rise), 2.0) / 100.0
        if lever >= 1.0:
            return [*steps, (math.inf, fullest)]
        band_end += max(draws.draw(band), 2.0)
        steps.append(((band_end + draws.draw("traction_scatter_kmh")) * KMH, lever * fullest))
