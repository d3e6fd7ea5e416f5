"""What each parameter of a model can mean at all.

The ranges catch a slip of the unit or the sign, such as a percentage for a share. They are far
wider than any driver's habits.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from driver_agent.model import Distribution, Model, Regression


class Range(NamedTuple):
    """Of a constant's value, of the middle half of a distribution, or of a regression `at` an x."""

    low: float
    high: float
    at: float = math.nan


_SHARE, _PERCENT, _FACTOR = Range(0, 1), Range(0, 100), Range(0, 10)
_OFF_THE_LIMIT, _BAND, _SIGHT = Range(-60, 60), Range(0, 300), Range(0, 10_000)
_WAIT, _FALL, _SCATTER = Range(0, 600), Range(-600, 600), Range(-2000, 2000)

RANGES = {
    "brake_release_s": Range(0, 120),
    "acceleration_end_kmh": _OFF_THE_LIMIT,
    "limit_onset_s": Range(-60, 300),
    "limit_end_kmh": _OFF_THE_LIMIT,
    "stop_onset_due_s": Range(-60, 600),
    "stop_first_end_kmh": Range(0, 200),
    "stop_due_fall_s": _FALL,
    "stop_final_scatter_m": _SCATTER,
    "red_first_end_kmh": Range(0, 200),
    "red_due_fall_s": _FALL,
    "red_final_scatter_m": _SCATTER,
    "traction_band_kmh": _BAND,
    "traction_rise_percent": _PERCENT,
    "traction_scatter_kmh": _OFF_THE_LIMIT,
    "steep_traction_band_kmh": _BAND,
    "steep_traction_rise_percent": _PERCENT,
    "cruise_share": Range(0, 2),  # from 1 on, the driver never coasts
    "alternating_band_kmh": _BAND,
    "crawl_speed_ms": Range(0, 30),
    "crawl_distance_m": Range(0, 5000),
    "pace_share": Range(0.05, 1.5),
    "traction_share": Range(0.01, 1.5),
    "limit_braking_ms2": Range(0.01, 5),
    "coast_ahead_s": _WAIT,
    "arrival_aim_s": Range(-1800, 1800),
    "firm_braking_share": _SHARE,
    "coasting_share": _SHARE,
    "style_choice": _SHARE,
    "stop_first_onset_m": Range(0, 20_000, at=100),
    "stop_first_end_m": Range(0, 10_000, at=30),
    "stop_final_onset_m": Range(0, 5000, at=40),
    "extra_time_s": Range(-600, 3000, at=300),
    "red_first_end_m": Range(0, 10_000, at=30),
    "red_final_onset_m": Range(0, 5000, at=40),
    "share_cruise_and_coast": _SHARE,
    "share_uzi": _SHARE,
    "share_alternating": _SHARE,
    "traction_start_percent": _PERCENT,
    "stop_onset_factor": _FACTOR,
    "brisk_start_percent": _PERCENT,
    "signal_sight_m": _SIGHT,
    "sign_sight_m": _SIGHT,
    "poor_sight_m": _SIGHT,
    "early_due_s": Range(0, 86_400),
    "late_s": Range(0, 86_400),
    "intercity_anticipation": _FACTOR,
    "intercity_briskness": _FACTOR,
    "sprinter_anticipation": _FACTOR,
    "sprinter_briskness": _FACTOR,
    "freight_anticipation": _FACTOR,
    "freight_briskness": _FACTOR,
}

_QUARTILE = 0.6745  # of the standard normal


def out_of_range(model: "Model") -> Iterator[str]:
    """A sentence for each parameter that lies outside its range."""
    for name, law in model.distributions.items():
        low, high = sorted(_drawn(law, normal) for normal in (-_QUARTILE, _QUARTILE))
        said = f"half of its draws lie between {low:.4g} and {high:.4g}"
        yield from _fault(name, (low, high), said, law.unit)
    for name, line in model.regressions.items():
        value = _predicted(line, RANGES[name].at)
        said = f"it gives {value:.4g} at {RANGES[name].at:g} {line.x_unit}"
        yield from _fault(name, (value,), said, line.unit)
    # The styles' shares count only against each other, so they may be percentages if all are.
    styles = {name: each.value for name, each in model.constants.items() if name[:6] == "share_"}
    in_percent = math.isclose(sum(styles.values()), 100, abs_tol=1)
    for name, constant in model.constants.items():
        if not (in_percent and name in styles):
            yield from _fault(name, (constant.value,), f"it is {constant.value:g}", constant.unit)


def _fault(name: str, values: tuple[float, ...], said: str, unit: str) -> Iterator[str]:
    low, high, _ = RANGES[name]
    if not all(low <= value <= high for value in values):
        hint = "; write a share of 90% as 0.9" * (unit == "share" and max(values) > high)
        yield f"{name} is out of range: {said}, and its range is {low:g} to {high:g}{hint}"


def _predicted(line: "Regression", x: float) -> float:
    try:
        return line(x)
    except OverflowError:
        return math.inf


def _drawn(law: "Distribution", normal: float) -> float:
    """About the draw at this standard score; the bounds clip it, where a driver draws again."""
    try:
        value = law.shift + law.scale * _transformed(law, normal)
    except OverflowError:
        value = math.copysign(math.inf, law.scale)
    value = value if law.low is None else max(value, law.low)
    return value if law.high is None else min(value, law.high)


def _transformed(law: "Distribution", normal: float) -> float:
    first, second = law.parameters
    above = 0.5 * math.erfc(normal / math.sqrt(2))
    match law.family:
        case "normal":
            return first + second * normal
        case "lognormal":
            return math.exp(first + second * normal)
        case "uniform":
            return second + (first - second) * above
        case "weibull":
            return second * math.pow(-math.log(above), 1 / first)
    # Wilson and Hilferty's approximation of the gamma.
    return first * second * max(1 - 1 / (9 * first) + normal / (3 * math.sqrt(first)), 0.0) ** 3
