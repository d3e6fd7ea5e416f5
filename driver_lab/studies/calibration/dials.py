"""The few parameters that a calibration turns. A turn of 1 is a large but believable change."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from msgspec.structs import replace

from driver_agent.model import Distribution, Model
from fitting.distributions.curves import moments, quantiles
from fitting.distributions.estimate import rounded

CALIBRATED = "calibrated against driving times"
EXTRA_TIME = f"agent only. What an untimed run takes beyond the supplement, {CALIBRATED}."
Turns = Mapping[str, float]


def _traction(law: Distribution, turns: Turns) -> Distribution:
    """A lognormal shortfall: most drivers stay close to full power, and a few far below."""
    top = 1.05
    quartiles = np.log(np.maximum(top - quantiles(law, np.array([0.75, 0.5, 0.25])), 0.01))
    sd = min(max((quartiles[2] - quartiles[0]) / 1.349, 0.3), 2.0)
    parameters = rounded(quartiles[1] + 0.5 * turns["traction"]), rounded(sd)
    return replace(
        law, family="lognormal", parameters=parameters, shift=top, scale=-1.0, low=0.3, high=top
    )


def _braking(law: Distribution, turns: Turns) -> Distribution:
    middle = np.clip(moments(law)[0] * math.exp(-0.2 * turns["braking"]), 0.25, 0.9)
    parameters = rounded(middle), rounded(0.11 * middle)
    return replace(
        law, family="normal", parameters=parameters, shift=0.0, scale=1.0, low=0.2, high=0.92
    )


def _aim(law: Distribution, turns: Turns) -> Distribution:
    mean, factor = moments(law)[0], math.exp(0.5 * turns["aim spread"])

    def moved(value: float) -> float:
        return rounded(mean + (value - mean) * factor + 20 * turns.get("aim", 0.0))

    low, high = (None if end is None else moved(end) for end in (law.low, law.high))
    return replace(
        law, shift=moved(law.shift), scale=rounded(law.scale * factor), low=low, high=high
    )


_DISTRIBUTIONS: dict[str, Callable[[Distribution, Turns], Distribution]] = {
    "traction_share": _traction,
    "firm_braking_share": _braking,
    "arrival_aim_s": _aim,
}


def dials(timed: bool, untimed: bool) -> list[str]:
    """A driver aims for an arrival where one is planned, and elsewhere takes their usual time."""
    return ["traction", "braking", "aim spread", *["aim"] * timed, *["extra time"] * untimed]


def turned(model: Model, turns: Turns, rides: int) -> Model:
    """Only parameters of `agent` move, so those that it shares with `tielman` stay as measured."""
    distributions, regressions = dict(model.distributions), dict(model.regressions)
    for name, turn in _DISTRIBUTIONS.items():
        law = distributions[name]
        note = f"agent only. The {law.origin} distribution, {CALIBRATED}."
        distributions[name] = replace(
            turn(law, turns), origin="fitted", n=rides, ks=None, note=note
        )
    if "extra time" in turns:
        extra = regressions["extra_time_s"]
        regressions["extra_time_s"] = replace(
            extra,
            a=rounded(extra.a + 0.1 * turns["extra time"]),
            origin="fitted",
            n=rides,
            note=EXTRA_TIME,
        )
    return replace(model, distributions=distributions, regressions=regressions)
