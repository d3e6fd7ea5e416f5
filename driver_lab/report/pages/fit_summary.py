"""A fit in a sentence and two tables, for the terminal and the report alike."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from driver_agent.model import Constant, Distribution, Model, Regression, Tree, load_model
from driver_lab.studies.calibration.dials import CALIBRATED
from fitting.distributions.curves import moments
from rail_kit.phrases import counted

if TYPE_CHECKING:
    from driver_lab.studies.model_fit import Fitted

Parameter = Distribution | Regression | Constant | Tree

MEANINGS = {
    "brake_release_s": "From a signal's improvement to the release of the brake.",
    "acceleration_end_kmh": "The speed above the limit at which an acceleration ends.",
    "limit_onset_s": "How long before the announcement of a lower limit the braking begins.",
    "limit_end_kmh": "The speed above a lower limit at which the braking for it ends.",
    "stop_onset_due_s": "DUE at the onset of the braking for a platform.",
    "stop_first_onset_m": "Where the braking for a platform begins.",
    "traction_band_kmh": "The speed gained on one setting of the traction lever.",
    "traction_rise_percent": "The rise of the traction lever from one step to the next.",
    "cruise_share": "The share of a section before the final coast begins.",
    "alternating_band_kmh": "The speed lost in each coast of the alternating style.",
    "crawl_speed_ms": "The speed at which a driver far from the stop adds traction.",
    "crawl_distance_m": "The distance beyond which the stop counts as far.",
    "pace_share": "The highest speed of a run, as a share of the limit. For agent only.",
    "traction_share": "The highest setting of the traction lever on a run. For agent only.",
    "limit_braking_ms2": "The deceleration for a lower limit. For agent only.",
    "coast_ahead_s": "The coasting before a braking that is foreseen. For agent only.",
} | {
    f"{prefix}_{name}": meaning.format(stop)
    for prefix, stop in (("stop", "a platform"), ("red", "a red signal"))
    for name, meaning in (
        ("first_end_kmh", "The speed at which the first braking for {} ends."),
        ("due_fall_s", "The fall in DUE over the first braking for {}."),
        ("first_end_m", "Where the first braking for {} ends."),
        ("final_onset_m", "Where the final braking for {} begins."),
        ("final_scatter_m", "The scatter of the onset of the final braking for {}."),
    )
}

_NEEDS_MATRICS = "needs MATRICS logs, which hold the signals"
_NEVER_FITTED = {
    "brake_release_s": _NEEDS_MATRICS,
    "limit_onset_s": _NEEDS_MATRICS,
    "steep_traction_band_kmh": "a setting; logs are fitted as the first version",
    "steep_traction_rise_percent": "a setting; logs are fitted as the first version",
    "traction_scatter_kmh": "needs some hundreds of starts with two steps or more",
    "signal_sight_m": "no log says what the driver saw",
    "sign_sight_m": "no log says what the driver saw",
    "poor_sight_m": "no log says what the driver saw",
    "firm_braking_share": "no stops were firmer than the published value",
    "coasting_share": "logs do not part it from the time that a driver had in hand",
    "late_s": "runs do not carry their delay",
    "early_due_s": "needs drivers who brake at a scout sign, and slow ones who do not",
}


def parameters(model: Model) -> dict[str, Parameter]:
    trees = {f"{situation} tree": tree for situation, tree in model.trees.items()}
    return {**model.distributions, **model.regressions, **model.constants, **trees}


def finding(fitted: "Fitted") -> str:
    every = parameters(fitted.model).values()
    count = sum(each.origin == "fitted" for each in every)
    runs, logs = counted(len(fitted.evidence.measured), "run"), counted(len(fitted.logs), "log")
    return (
        f"Fitted {count} of {len(every)} parameters to {runs} in {logs}; "
        "the others keep their published or assumed values."
    )


def changes(fitted: "Fitted") -> Iterator[tuple[str, ...]]:
    """Per fitted parameter: its name, unit, sample size, value, value before, and quality."""
    before = parameters(load_model())
    for name, each in parameters(fitted.model).items():
        if each.origin == "fitted":
            unit = "" if isinstance(each, Tree) else each.unit
            yield name, unit, f"{each.n or 0:,}", brief(each), brief(before[name]), _quality(each)


def kept(fitted: "Fitted") -> Iterator[tuple[str, ...]]:
    """Per parameter that was not fitted: its name, origin, the reason, and its value."""
    evidence = fitted.evidence
    reasons = {name: each.fallback for name, each in evidence.distributions.items()}
    reasons |= {name: each.fallback for name, each in evidence.regressions.items()}
    cab = any(log.format == "MATRICS" for log in fitted.logs)
    reasons |= {f"{n} tree": t.reason if cab else _NEEDS_MATRICS for n, t in fitted.trees.items()}
    for name, each in parameters(fitted.model).items():
        if each.origin != "fitted":
            reason = reasons.get(name) or _NEVER_FITTED.get(name, "not measured in logs")
            unit = (
                ""
                if isinstance(each, Tree) or each.unit in ("share", "factor")
                else f" {each.unit}"
            )
            yield name, each.origin, reason, brief(each) + unit


def brief(parameter: Parameter) -> str:
    """A distribution is given by the mean and the standard deviation of its draws."""
    if isinstance(parameter, Distribution):
        mean, sd = moments(parameter)
        return f"{figure(mean, sd)} ± {figure(sd, sd)}"
    if isinstance(parameter, Constant):
        return figure(parameter.value, parameter.value)
    if isinstance(parameter, Tree):
        root = parameter.root
        small = root.attribute in (None, "current_action") and not any(
            branch.attribute for branch in root.branches.values()
        )
        return "small" if small else "full"
    a, b = parameter.a, parameter.b
    if parameter.form == "power":
        return f"{a:.3g} x^{b:.3g}"
    return f"{a:.3g} x {'-' if b < 0 else '+'} {abs(b):.0f}"


def figure(value: float, size: float) -> str:
    """With as many decimals as suit a figure of this `size`."""
    return f"{value:z.{0 if size >= 30 else 1 if size >= 1 else 2 if size >= 0.1 else 3}f}"


def _quality(parameter: Parameter) -> str:
    if CALIBRATED in parameter.note:
        return "calibrated"
    if isinstance(parameter, Distribution) and parameter.ks is not None:
        return f"KS {parameter.ks:.3f}"
    if isinstance(parameter, Regression) and parameter.r2 is not None:
        return f"R² {parameter.r2:.2f}"
    if isinstance(parameter, Tree) and parameter.accuracy is not None:
        return f"{parameter.accuracy:.0%} right"
    return ""
