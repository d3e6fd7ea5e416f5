"""The few parameters that a calibration turns. A turn of 1 is a large but believable change."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from msgspec.structs import replace

from driver_agent.model import Distribution, Model
from fitting.distributions.curves import moments, quantiles
from fitting.distributions.estimate import rounded

_FASTEST = 1.035  # of the limit; the ATP allows little more
_SLOWEST = 0.3
_WIDEST = 2.0  # the sd of the logarithm of a shortfall

CALIBRATED = "calibrated against driving times"
Turns = Mapping[str, float]


def _shortfall(
    law: Distribution, top: float, low: float, level: float, spread: float
) -> Distribution:
    """A lognormal shortfall under `top`: most drivers stay close to it, and a few far below."""
    quartiles = np.log(np.maximum(top - quantiles(law, np.array([0.75, 0.5, 0.25])), 0.01))
    sd = max((quartiles[2] - quartiles[0]) / 1.349, 0.3) * math.exp(0.4 * spread)
    parameters = rounded(quartiles[1] + level), rounded(min(sd, _WIDEST))
    return replace(
        law, family="lognormal", parameters=parameters, shift=top, scale=-1.0, low=low, high=top
    )


def _pace(law: Distribution, turns: Turns) -> Distribution:
    return _shortfall(law, _FASTEST, _SLOWEST, 0.7 * turns["pace"], turns["pace spread"])


def _traction(law: Distribution, turns: Turns) -> Distribution:
    return _shortfall(law, 1.05, _SLOWEST, 0.5 * turns["traction"], 0.0)


def _aim(law: Distribution, turns: Turns) -> Distribution:
    mean, factor = moments(law)[0], math.exp(0.5 * turns["aim spread"])

    def moved(value: float) -> float:
        return rounded(mean + (value - mean) * factor + 20 * turns["aim"])

    low, high = (None if end is None else moved(end) for end in (law.low, law.high))
    return replace(
        law, shift=moved(law.shift), scale=rounded(law.scale * factor), low=low, high=high
    )


_PARAMETERS: dict[str, tuple[Callable[[Distribution, Turns], Distribution], tuple[str, ...]]] = {
    "pace_share": (_pace, ("pace", "pace spread")),
    "traction_share": (_traction, ("traction",)),
    "arrival_aim_s": (_aim, ("aim", "aim spread")),
}


def dials(timetabled: bool) -> list[str]:
    """A driver aims for an arrival only where one is planned."""
    names = [name for name in _PARAMETERS if timetabled or name != "arrival_aim_s"]
    return ["braking", *(dial for name in names for dial in _PARAMETERS[name][1])]


def turned(model: Model, turns: Turns, rides: int) -> Model:
    """Only parameters of `agent` move, so those that it shares with `tielman` stay as measured."""
    distributions = dict(model.distributions)
    for name, (turn, own) in _PARAMETERS.items():
        if own[0] in turns:
            law = distributions[name]
            note = f"agent only. The {law.origin} distribution, {CALIBRATED}."
            distributions[name] = replace(
                turn(law, turns), origin="fitted", n=rides, ks=None, note=note
            )
    before = model.constants["stop_onset_factor"]
    factor = replace(
        before,
        value=rounded(before.value * math.exp(0.3 * turns["braking"])),
        origin="fitted",
        n=rides,
        note=f"agent only. Multiplies stop_onset_due_s; {CALIBRATED}.",
    )
    constants = model.constants | {"stop_onset_factor": factor}
    return replace(model, distributions=distributions, constants=constants)
