"""The decision trace: why a driver did what they did."""

import math

from msgspec import Struct

from driver_agent.beliefs.base import Beliefs
from driver_agent.messages import Action
from driver_agent.rules import Rule


class Decision(Struct, frozen=True):
    """One action, with the beliefs behind it and what was drawn since the action before."""

    time: float
    train: str
    situation: str
    rule: str
    action: Action
    beliefs: dict[str, float | str | None]
    draws: dict[str, float]


def describe(
    train: str, beliefs: Beliefs, rule: Rule, action: Action, draws: dict[str, float]
) -> Decision:
    figures = {
        "position": beliefs.position,
        "speed": beliefs.speed,
        "limit": beliefs.ceiling,
        "stop": beliefs.stop,
        "red": beliefs.red,
        "delay": beliefs.journey.delay,
        "gradient_pull": beliefs.slopes.pull,
    }
    held: dict[str, float | str | None] = {
        name: value if math.isfinite(value) else None for name, value in figures.items()
    }
    held["next_aspect"] = beliefs.lookout.aspects(beliefs.position)[0]
    return Decision(beliefs.time, train, rule.situation, rule.name, action, held, draws)
