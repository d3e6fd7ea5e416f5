"""Densities and quantiles of the model's distributions, with their shift, scale and bounds.

scipy.stats has these too, but takes too long per call to serve inside an optimiser.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from driver_agent.model import Distribution, Family
from rail_kit.arrays import Floats

TINY = 1e-300
POSITIVE: tuple[Family, ...] = ("gamma", "lognormal", "weibull")


class Curve(NamedTuple):
    """The distribution of a model's `x`, without bounds.

    `blur` is the scale of a logistic error of measurement on a uniform's edges. Without it the
    likeliest edges are the two extreme values, however badly they were measured.
    """

    family: Family
    first: float
    second: float
    blur: float = 0.0

    def below(self, x: Floats) -> Floats:
        """The cumulative distribution."""
        family, first, second, blur = self
        if family == "normal":
            share = special.ndtr((x - first) / max(second, TINY))
        elif family == "gamma":
            share = special.gammainc(first, np.maximum(x, 0.0) / second)
        elif family == "lognormal":
            share = special.ndtr((np.log(np.maximum(x, TINY)) - first) / max(second, TINY))
        elif family == "weibull":
            share = -np.expm1(-((np.maximum(x, 0.0) / second) ** first))
        elif blur == 0.0:
            share = np.clip((x - first) / max(second - first, TINY), 0.0, 1.0)
        else:
            x = np.clip(x, first - 500.0 * blur, second + 500.0 * blur)
            ramp = np.logaddexp(0.0, (x - first) / blur) - np.logaddexp(0.0, (x - second) / blur)
            share = blur * ramp / (second - first)
        return np.asarray(share)

    def log_density(self, x: Floats) -> Floats:
        family, first, second, blur = self
        if family == "normal":
            return -0.5 * ((x - first) / second) ** 2 - math.log(second * math.sqrt(math.tau))
        if family == "uniform":
            width, blur = second - first, max(blur, 1e-9 * (second - first))
            edges = np.logaddexp(0.0, (first - x) / blur) + np.logaddexp(0.0, (x - second) / blur)
            return np.asarray(math.log(-math.expm1(-width / blur) / width) - edges)
        log = np.log(np.maximum(x, TINY))
        if family == "lognormal":
            return Curve("normal", first, second).log_density(log) - log
        scale = first * math.log(second)
        if family == "gamma":
            return np.asarray((first - 1.0) * log - x / second - math.lgamma(first) - scale)
        return np.asarray((first - 1.0) * log - (x / second) ** first + math.log(first) - scale)

    def quantile(self, share: Floats) -> Floats:
        family, first, second, _ = self
        if family == "uniform":
            return first + share * (second - first)
        if family == "gamma":
            return np.asarray(second * special.gammaincinv(first, share))
        if family == "weibull":
            return np.asarray(second * (-np.log1p(-share)) ** (1.0 / first))
        normal = first + second * special.ndtri(share)
        return np.asarray(normal if family == "normal" else np.exp(normal))


def curve_of(distribution: Distribution) -> Curve:
    return Curve(distribution.family, *distribution.parameters)


def to_x(distribution: Distribution, values: Floats) -> Floats:
    return (values - distribution.shift) / distribution.scale


def x_bounds(distribution: Distribution) -> Floats:
    low = -math.inf if distribution.low is None else distribution.low
    high = math.inf if distribution.high is None else distribution.high
    return np.sort(to_x(distribution, np.array([low, high])))


def cumulative(distribution: Distribution, values: Floats) -> Floats:
    """The share of a driver's draws that are no higher than each value."""
    curve = curve_of(distribution)
    start, end = curve.below(x_bounds(distribution))
    share = np.clip((curve.below(to_x(distribution, values)) - start) / (end - start + TINY), 0, 1)
    return np.asarray(share if distribution.scale > 0 else 1.0 - share)


def quantiles(distribution: Distribution, shares: Floats) -> Floats:
    curve, bounds = curve_of(distribution), x_bounds(distribution)
    start, end = curve.below(bounds)
    shares = shares if distribution.scale > 0 else 1.0 - shares
    x = curve.quantile(np.clip(start + shares * (end - start), 1e-12, 1.0 - 1e-12))
    return np.asarray(distribution.shift + distribution.scale * np.clip(x, *bounds))


def typical(distribution: Distribution, count: int) -> Floats:
    """Values that each stand for an equal share of the draws."""
    return quantiles(distribution, (np.arange(count) + 0.5) / count)


def moments(distribution: Distribution) -> tuple[float, float]:
    """The mean and the standard deviation of what a driver draws."""
    values = typical(distribution, 1000)
    return float(values.mean()), float(values.std())


def ks_distance(shares: Floats, weights: Floats) -> float:
    """From a weighted sample to a distribution that has `shares` below the sorted values."""
    after = np.cumsum(weights)
    total = after[-1]
    return float(max((after / total - shares).max(), (shares - (after - weights) / total).max()))
