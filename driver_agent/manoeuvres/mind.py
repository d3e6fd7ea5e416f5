"""What a human driver's manoeuvres have in common."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE
from driver_agent.draws import Draws
from driver_agent.formula import Formula
from driver_agent.messages import TrainKind
from driver_agent.plan import SAME_SPEED, Plan, is_due
from driver_agent.rules import Rule
from driver_agent.settings import Settings
from driver_agent.situations import Lever, Situation
from driver_agent.trees import Trees

CHANGEOVER: Final = 1.0  # seconds with both levers at zero, between one and the other


class Mind:
    """`foresight` turns the thesis's driver into `agent`."""

    def __init__(
        self,
        formulas: dict[str, Formula],
        constants: dict[str, float],
        trees: Trees,
        settings: Settings,
        draws: Draws,
        foresight: bool,
        kind: TrainKind,
    ) -> None:
        self.formulas = formulas
        self._constants = constants
        self.styles_are_chosen = settings.style_shares is not None
        self.late = constants["late_s"] if settings.maintain_max else math.inf
        self.trees = trees
        self.settings = settings
        self.draws = draws
        self.foresight = foresight
        self.briskness = constants[f"{kind}_briskness"] if foresight else 1.0
        self.anticipation = constants[f"{kind}_anticipation"] if foresight else 1.0

    def anticipated(self, name: str) -> float:
        """Draw a number of seconds that is longer on a freight train and shorter on a sprinter."""
        return self.anticipation * max(self.draws.draw(name), 0.0)

    def constant(self, name: str) -> float:
        return self._constants[name]


class Glide:
    """Coasts down to a floor, then regains a higher speed, so the levers never flap."""

    def __init__(self, regaining: bool = False) -> None:
        self.regaining = regaining

    def regain(self) -> None:
        self.regaining = True

    def advise(self, beliefs: Beliefs, plan: Plan, floor: float, regain: float, rule: Rule) -> None:
        speed = beliefs.speed
        if speed <= floor + SAME_SPEED:
            self.regaining = True
        elif speed >= regain - SAME_SPEED:
            self.regaining = False
        if self.regaining:
            plan.drive_up_to(regain, rule)
        else:
            plan.coast_down_to(floor, rule)


class Deliberation:
    """Asks a situation's tree when the driver takes notice, and again when the action is due."""

    def __init__(self, trees: Trees, situation: Situation) -> None:
        self._trees = trees
        self._situation: Situation = situation
        self.coasting = False
        self.again = -math.inf

    def notice(self, beliefs: Beliefs, distance: float) -> None:
        choice = self._ask(beliefs, distance)
        self.coasting = choice == "coast" or (
            choice == "brake" and beliefs.controls.action == "coast"
        )
        if choice == "coast":
            self.again = beliefs.position + CHANGEOVER * beliefs.speed

    def coast(self) -> None:
        self.coasting = True

    def chooses(self, wanted: Lever, beliefs: Beliefs, plan: Plan, distance: float) -> bool:
        if wanted == "brake" and beliefs.controls.mode is BRAKE:
            return True  # the exception: brake harder when new information calls for it
        if is_due(self.again - beliefs.position, beliefs.speed):
            choice = self._ask(beliefs, distance)
            if choice == wanted:
                return True
            self.coasting = choice != "traction"
            self.again = beliefs.position + max(CHANGEOVER * beliefs.speed, 2.0)
        plan.wake_at(self.again)
        return False

    def _ask(self, beliefs: Beliefs, distance: float) -> Lever:
        # On a descent the train may be held by its brake although the driver chose to coast.
        action: Lever = "coast" if self.coasting else beliefs.controls.action
        return self._trees.choose(self._situation, beliefs, distance, action)


def brake_at(
    beliefs: Beliefs, plan: Plan, rate: float, least: float, speed: float, rule: Rule
) -> None:
    """Lose speed at `rate`, whatever the gradient, with a lever of at least `least`."""
    lever = max(rate + beliefs.slopes.pull, least)
    if lever > beliefs.stock.least_resistance(beliefs.speed) or speed == 0.0:
        plan.brake(max(lever, 0.005), speed, rule)
    else:
        plan.coast_down_to(speed, rule)
