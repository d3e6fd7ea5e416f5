"""Puts into a model what the runs show of its drivers' way with time, at any place."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from driver_agent import Model, Settings
from driver_agent.model import Distribution
from driver_lab.studies.calibration.dials import CALIBRATED, EXTRA_TIME
from driver_lab.studies.places.observed import Section
from driver_lab.studies.places.timing import Timing
from fitting.distributions.curves import moments
from fitting.distributions.estimate import rounded
from fitting.rides import REST_SPEED, Run
from rail_kit.arrays import Floats

_Z = 1.645  # the 95th percentile of a standard normal
_SKEW = 0.1, 0.8  # bounds on the sd of the logarithm
_USUAL_SKEW, _BELIEVED = 0.35, 30  # what is assumed, and the runs that weigh as much
_UNSEEN = 1.25  # the survey came from these same runs, so others scatter this much more
_WIDEST = 1500.0  # s


def with_timing(model: Model, timing: Timing, offset: float) -> Model:
    """`offset` is how much longer a run is than a log times it."""
    count = len(timing.errors)
    extra = replace(
        model.regressions["extra_time_s"],
        a=rounded(timing.factor - 1 - Settings().supplement),
        b=rounded(timing.seconds + offset),
        origin="fitted",
        n=count,
        note=EXTRA_TIME,
    )
    aim = model.distributions["arrival_aim_s"]
    if count >= 5:
        aim = _scattered_as(aim, timing.errors)
    return replace(
        model,
        regressions=model.regressions | {"extra_time_s": extra},
        distributions=model.distributions | {"arrival_aim_s": aim},
    )


def _scattered_as(law: Distribution, errors: Floats) -> Distribution:
    """A lognormal about zero, since a driver can lose more time than gain."""
    count = len(errors)
    # The k-th of n values leaves k / (n + 1) of those to come below it.
    low, middle, high = np.quantile(errors, [0.05, 0.5, 0.95], method="weibull")
    shown = math.log(max(high - middle, 0.5) / max(middle - low, 0.5)) / _Z
    skew = float(np.clip((count * shown + _BELIEVED * _USUAL_SKEW) / (count + _BELIEVED), *_SKEW))
    scale = _UNSEEN * max(high - low, 2.0) / (2 * math.sinh(_Z * skew))
    return replace(
        law,
        family="lognormal",
        parameters=(0.0, rounded(skew)),
        shift=rounded(-scale),
        scale=rounded(scale),
        low=None,
        high=rounded(min(scale * math.expm1(2.8 * skew), _WIDEST)),
        origin="fitted",
        n=count,
        ks=None,
        note=f"agent only. The scatter of runs about what is usual for them, {CALIBRATED}.",
    )


def with_firm_braking(model: Model, sections: Sequence[Section]) -> Model:
    """A late driver brakes no less firmly than the firmest tenth of the stops that were seen."""
    law = model.distributions["firm_braking_share"]
    shares = [_firmness(run, section) for section in sections for run in section.unchecked]
    if len(shares) < 10 or (firm := min(np.quantile(shares, 0.9), 0.9)) <= moments(law)[0]:
        return model
    note = "agent only. The firmest tenth of the stops, as a share of the service deceleration."
    law = replace(
        law,
        shift=rounded(law.shift + firm - moments(law)[0]),
        origin="fitted",
        n=len(shares),
        note=note,
    )
    return replace(model, distributions=model.distributions | {"firm_braking_share": law})


def _firmness(run: Run, section: Section) -> float:
    """The stop as a share of the service deceleration: as logged, or as its driving time implies.

    A sparse log blunts a braking, but a run so close to the minimum cannot have braked gently.
    """
    speed, time = run.fixes["speed_ms"].to_numpy(), run.fixes["time_s"].to_numpy()
    service, top = section.train.vehicle.service_deceleration, speed.max(initial=REST_SPEED)
    implied = top / (top + 2 * service * max(run.driving_time_s - section.least_s, 0.0))
    fast = np.flatnonzero((speed >= 0.6 * top) & (time < run.arrival_s))[-1:]
    logged = (speed[fast] - REST_SPEED) / (run.arrival_s - time[fast]) / service
    return float(max([implied, *logged]))
