"""Finds a family's two parameters, by maximum likelihood or by minimum KS distance."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.optimize import minimize

from driver_agent.model import Distribution, Family
from fitting.distributions import curves
from fitting.distributions.curves import POSITIVE, TINY, Curve
from fitting.distributions.sample import Sample
from rail_kit.arrays import Floats

Method = Literal["likelihood", "ks"]

NEAR_ZERO = 0.02  # of the mean; the logarithm would give a smaller value too much say
_BORROWED = 16  # values that stand in for the prior
_BLUR = 0.1  # of the standard deviation
_LEAST_MASS = 0.25  # within the bounds, since a driver draws again until a value lies there
_SIMPLEX = np.array([[0.0, 0.0], [0.2, 0.0], [0.0, 0.2]])


def prior_weight(count: int) -> float:
    """How many values the prior counts for: five at first, and fewer as real ones come in."""
    return 100.0 / (20.0 + count)


def own_share(count: int) -> float:
    """How far a fitted mean lies on the way from the prior's to the sample's."""
    return 1.0 - (prior_weight(count) / (count + prior_weight(count))) ** 2


class Evidence:
    """A sample and what it borrows from the prior, in terms of the `x` of `frame`.

    `frame` is the prior with the shift and bounds that the fit will have.
    """

    def __init__(self, sample: Sample, prior: Distribution, frame: Distribution) -> None:
        self._bounds = curves.x_bounds(frame)
        ends = np.sort(curves.to_x(frame, np.array([sample.low, sample.high])), axis=0)
        seen = ends[0, sample.is_seen]
        borrowed = self._borrow(seen, curves.to_x(frame, curves.typical(prior, _BORROWED)), frame)
        self._low, self._high = np.clip(np.hstack([ends, [borrowed, borrowed]]), *self._bounds)
        self._count = len(sample)
        self._weights = np.ones(len(self._low))
        self._weights[self._count :] = prior_weight(len(seen)) / _BORROWED
        self._exact = np.append(sample.is_seen, np.ones(_BORROWED, dtype=bool))
        x, weights = self._low[self._exact], self._weights[self._exact]
        self._mean = float(np.average(x, weights=weights))
        spread = math.sqrt(np.average((x - self._mean) ** 2, weights=weights))
        self._sd = max(spread, 1e-4 * abs(self._mean), 1e-9)
        if frame.family in POSITIVE:
            self._mean = max(self._mean, 0.1 * self._sd)
            small = self._exact & (self._low < NEAR_ZERO * self._mean)
            self._low[small], self._high[small] = self._bounds[0], NEAR_ZERO * self._mean
            self._exact &= ~small

    def _borrow(self, seen: Floats, typical: Floats, frame: Distribution) -> Floats:
        """The prior's values move towards the sample, which they would otherwise smear out."""
        if len(seen):
            trust = len(seen) / (len(seen) + prior_weight(len(seen)))
            move = trust * (seen.mean() - typical.mean())
            shrinks = frame.family in POSITIVE and move < 0.0
            typical = typical * (1.0 + move / typical.mean()) if shrinks else typical + move
        return typical

    def likeliest(self, family: Family) -> Curve:
        x, weights = self._low[self._exact], self._weights[self._exact]
        vague = self._weights[~self._exact]
        edges = np.concatenate([self._bounds, self._low[~self._exact], self._high[~self._exact]])
        total = self._weights.sum()

        def misfit(curve: Curve) -> float:
            below = curve.below(edges)
            mass = max(below[1] - below[0], TINY)
            within = np.maximum(below[2 + len(vague) :] - below[2 : 2 + len(vague)], 1e-12)
            likelihood = weights @ curve.log_density(x) + vague @ np.log(within)
            return float(math.log(mass) - likelihood / total + _too_thin(mass))

        return self._minimise(misfit, self._by_moments(family))

    def nearest(self, start: Curve) -> Curve:
        """By KS distance. Values known only by a bound are placed as `start` expects them."""
        x = self._completed(start)
        order = np.argsort(x)
        edges, weights = np.concatenate([self._bounds, x[order]]), self._weights[order]

        def misfit(curve: Curve) -> float:
            below = curve.below(edges)
            mass = max(below[1] - below[0], TINY)
            return curves.ks_distance((below[2:] - below[0]) / mass, weights) + _too_thin(mass)

        return self._minimise(misfit, start._replace(blur=0.0))

    def log_likelihoods(self, curve: Curve) -> Floats:
        """Of each value of the sample."""
        start, end = curve.below(self._bounds)
        result = np.log(np.maximum(curve.below(self._high) - curve.below(self._low), 1e-12))
        result[self._exact] = curve.log_density(self._low[self._exact])
        return np.asarray(result[: self._count] - math.log(max(end - start, TINY)))

    def completed(self, curve: Curve) -> Floats:
        """The sample's `x`, with each that is known only by a bound placed as `curve` expects."""
        return self._completed(curve)[: self._count]

    def _completed(self, curve: Curve) -> Floats:
        curve, vague = curve._replace(blur=0.0), ~self._exact
        low, high = self._low[vague], self._high[vague]
        spread = (0.5 + np.arange(len(low)) * (math.sqrt(5.0) - 1.0) / 2.0) % 1.0  # evenly
        shares = curve.below(low) * (1.0 - spread) + curve.below(high) * spread
        x = self._low.copy()
        x[vague] = np.clip(curve.quantile(np.clip(shares, 1e-9, 1.0 - 1e-9)), low, high)
        return np.asarray(x)

    def _by_moments(self, family: Family) -> Curve:
        mean, sd = self._mean, self._sd
        if family == "normal":
            return Curve(family, mean, sd)
        if family == "uniform":
            return Curve(family, mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd, _BLUR * sd)
        if family == "gamma":
            return Curve(family, (mean / sd) ** 2, sd * sd / mean)
        if family == "lognormal":
            variance = math.log1p((sd / mean) ** 2)
            return Curve(family, math.log(mean) - variance / 2.0, math.sqrt(variance))
        shape = (sd / mean) ** -1.086  # Justus's approximation
        return Curve(family, shape, mean / math.gamma(1.0 + 1.0 / shape))

    def _moved(self, curve: Curve, along: float, wider: float) -> Curve:
        """One step changes the centre and the other the spread, which suits the simplex."""
        family, first, second, blur = curve
        along, factor = min(max(along, -20.0), 20.0), math.exp(min(max(wider, -3.0), 3.0))
        if family == "normal":
            return Curve(family, first + along * self._sd, second * factor)
        if family == "uniform":
            middle, half = (first + second) / 2 + along * self._sd, factor * (second - first) / 2
            return Curve(family, middle - half, middle + half, blur)
        stretch = along * min(self._sd / self._mean, 1.0)
        if family == "lognormal":
            return Curve(family, first + stretch, second * factor)
        if family == "gamma":
            return Curve(family, first / factor**2, second * factor**2 * math.exp(stretch))
        return Curve(family, first / factor, second * math.exp(stretch))

    def _minimise(self, misfit: Callable[[Curve], float], start: Curve) -> Curve:
        options = {"initial_simplex": _SIMPLEX, "xatol": 2e-3, "fatol": 1e-4}
        with np.errstate(over="ignore"):
            best = minimize(
                lambda steps: min(misfit(self._moved(start, *steps.tolist())), 1e300),
                _SIMPLEX[0],
                method="Nelder-Mead",
                options=options,
            )
        return self._moved(start, *best.x.tolist())


def _too_thin(mass: float) -> float:
    return 10.0 * math.log(min(mass / _LEAST_MASS, 1.0)) ** 2
