"""Fits the model's straight lines and power laws by least squares (thesis 5.1.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from driver_agent.model import Regression
from fitting.distributions.confidence import Interval, jackknife
from fitting.distributions.estimate import rounded
from fitting.distributions.optimise import own_share, prior_weight
from fitting.distributions.sample import Source
from rail_kit.arrays import Floats, Ints, Mask

_FEWEST = 3
_SLOPE_DOUBT = 0.3  # the standard deviation of the prior's slope, as a share of it
_STRAY = 6.0  # standard deviations, from the median of the residuals' sizes


class Point(NamedTuple):
    source: Source
    x: float
    y: float


@dataclass(frozen=True)
class RegressionFit:
    """`fallback` says why the prior was kept, and is None where it was not."""

    regression: Regression
    prior: Regression
    x: Floats
    y: Floats
    rides: Ints
    fallback: str | None = None
    remarks: tuple[str, ...] = ()
    reaching: bool = False

    def intervals(self) -> dict[str, Interval]:
        """95% confidence intervals of "a" and "b"."""

        def figures(chosen: Mask) -> tuple[float, float]:
            return _coefficients(self.x[chosen], self.y[chosen], self.prior, self.reaching)

        found = jackknife(figures, self.rides, [self.prior.form == "power", False])
        return dict(zip("ab", found, strict=True))


def fit_regression(
    points: Sequence[Point], prior: Regression, reaching: bool = False
) -> RegressionFit:
    """A power law is fitted as a line through the logarithms. R2 is always that of y itself.

    A `reaching` line is for a driver who has no x below zero, so it must begin low enough to reach
    nearly every y.
    """
    x, y = (np.array([point[axis] for point in points], dtype=float) for axis in (1, 2))
    rides = np.unique([point.source.ride for point in points], return_inverse=True)[1]
    usable = np.isfinite(x + y) & ((prior.form == "linear") | ((x > 0) & (y > 0)))
    x, y, rides = x[usable], y[usable], rides[usable]
    if len(x) < _FEWEST:
        return RegressionFit(prior, prior, x, y, rides, "too few points" if len(x) else "no values")
    if np.ptp(x) == np.ptp(y) == 0.0:
        return RegressionFit(prior, prior, x, y, rides, "all values are equal")
    kept = _near_the_line(x, y, prior)
    x, y, rides = x[kept], y[kept], rides[kept]
    a, b = _coefficients(x, y, prior, reaching)
    fitted = replace(prior, a=rounded(a), b=rounded(b), origin="fitted", n=len(x))
    errors = y - np.array([fitted(each) for each in x])
    r2 = round(float(1.0 - errors @ errors / (len(y) * y.var())), 3) if np.ptp(y) else None
    remarks = [] if kept.all() else [f"Stray points left out: {(~kept).sum()}."]
    if (a, b) != _coefficients(x, y, prior):
        remarks.append("Made steeper, so that a driver can reach the lowest points.")
    if prior_weight(len(x)) > 0.1 * len(x):
        remarks.append(f"Few points: drawn towards the {prior.origin} curve.")
    fitted = replace(fitted, r2=r2, note=" ".join(["By least squares.", *remarks]))
    return RegressionFit(fitted, prior, x, y, rides, None, tuple(remarks), reaching)


def _near_the_line(x: Floats, y: Floats, prior: Regression) -> Mask:
    a, b = _coefficients(x, y, prior)
    errors = y - (a * x + b) if prior.form == "linear" else np.log(y / (a * x**b))
    sizes = np.abs(errors - np.median(errors))
    least = 0.1 * (np.median(np.abs(y)) if prior.form == "linear" else 1.0)
    return np.asarray(sizes <= _STRAY * max(1.4826 * np.median(sizes), least))


def _coefficients(
    x: Floats, y: Floats, prior: Regression, reaching: bool = False
) -> tuple[float, float]:
    if prior.form == "linear":
        a, b = _line(x, y, prior.a, prior.b)
        excess = b - float(np.quantile(y, 0.05)) if reaching and x.mean() > 0 else 0.0
        return (a + excess / float(x.mean()), b - excess) if excess > 0 else (a, b)
    power, log = _line(np.log(x), np.log(y), prior.b, float(np.log(prior.a)))
    return float(np.exp(log)), power


def _line(x: Floats, y: Floats, slope: float, intercept: float) -> tuple[float, float]:
    """Leans on the given line where points are few, and on its slope where x hardly varies."""
    dx, dy = x - x.mean(), y - y.mean()
    misfit = dy - dx * (dx @ dy / (dx @ dx) if np.ptp(x) and len(x) > _FEWEST else slope)
    noise = misfit @ misfit / max(len(x) - 2, 1)
    stiffness = noise / max(_SLOPE_DOUBT * abs(slope), 1e-9) ** 2 + 1e-9
    fitted = (dx @ dy + stiffness * slope) / (dx @ dx + stiffness)
    expected = slope * x.mean() + intercept
    level = expected + own_share(len(x)) * (y.mean() - expected)
    return float(fitted), float(level - fitted * x.mean())
