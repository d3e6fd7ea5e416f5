"""Collects the fitted parameters, each with the evidence for it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from driver_agent.model import Constant, Distribution, Model, Regression
from fitting.distributions import DistributionFit, Method, Sample, fit_sample
from fitting.distributions.confidence import Interval, jackknife
from fitting.distributions.estimate import rounded
from fitting.distributions.regressions import Point, RegressionFit, fit_regression
from fitting.distributions.sample import Source, Value
from rail_kit.arrays import Ints, Mask


@dataclass(frozen=True)
class ConstantFit:
    """`figure` computes the constant from any part of the measurements."""

    constant: Constant
    figure: Callable[[Mask], float]
    rides: Ints

    def interval(self) -> Interval:
        """With 95% confidence."""
        low, high = jackknife(lambda chosen: [self.figure(chosen)], self.rides, [False])[0]
        return Interval(max(low, 0.0), min(high, 1.0) if self.constant.unit == "share" else high)


class Ledger:
    """Entering a name again replaces its earlier entry."""

    def __init__(self, base: Model, method: Method) -> None:
        self.base = base
        self._method: Method = method
        self.distributions: dict[str, DistributionFit] = {}
        self.regressions: dict[str, RegressionFit] = {}
        self.constants: dict[str, ConstantFit] = {}
        self._unseen: dict[str, Distribution] = {}

    def distribution(self, name: str, values: Iterable[Value]) -> Distribution:
        fit = fit_sample(Sample.of(values), self.base.distributions[name], self._method)
        self.distributions[name] = fit
        return fit.distribution

    def scatter(self, name: str, sd: float, count: int, note: str) -> None:
        """Enter a uniform distribution about zero, of which no single value can be seen."""
        half = rounded(math.sqrt(3.0) * sd)
        prior = self.base.distributions[name]
        self._unseen[name] = replace(
            prior, family="uniform", parameters=(-half, half), origin="fitted", n=count, note=note
        )

    def regression(self, name: str, points: Sequence[Point], reaching: bool = False) -> Regression:
        self.regressions[name] = fit_regression(points, self.base.regressions[name], reaching)
        return self.regressions[name].regression

    def constant(
        self, name: str, figure: Callable[[Mask], float], sources: Sequence[Source], note: str
    ) -> None:
        value = rounded(max(figure(np.ones(len(sources), dtype=bool)), 0.0))
        prior = self.base.constants[name]
        fitted = replace(prior, value=value, origin="fitted", n=len(sources), note=note)
        rides = np.unique([source.ride for source in sources], return_inverse=True)[1]
        self.constants[name] = ConstantFit(fitted, figure, rides)

    def model(self) -> Model:
        base = self.base
        distributions = {name: fit.distribution for name, fit in self.distributions.items()}
        regressions = {name: fit.regression for name, fit in self.regressions.items()}
        constants = {name: fit.constant for name, fit in self.constants.items()}
        return replace(
            base,
            distributions=base.distributions | distributions | self._unseen,
            regressions=base.regressions | regressions,
            constants=base.constants | constants,
        )
