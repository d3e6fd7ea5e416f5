"""From a sample to a distribution of the model, with a sentence for all that was out of the way."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace
from scipy import special

from driver_agent.model import Distribution, Family
from fitting.distributions import curves
from fitting.distributions.confidence import Interval, jackknife
from fitting.distributions.curves import POSITIVE, Curve
from fitting.distributions.optimise import NEAR_ZERO, Evidence, Method, prior_weight
from fitting.distributions.sample import Sample
from rail_kit.arrays import Floats, Ints, Mask

_STRAY = 4.0  # interquartile ranges beyond a quartile
_FOLDS = 4
_FEWEST_BOUNDS = 10  # these can stand in for values
_ENOUGH_TO_CHOOSE = 40  # values, before another family is tried
_WORTH_A_CHANGE = 0.01  # in log-likelihood per value
_CONVINCING = 3.0  # and in all, which makes the held-out rides twenty times as likely
_MOST_PERSONAL = 0.9


@dataclass(frozen=True)
class DistributionFit:
    """`fallback` says why the prior was kept, and is None where it was not.

    `values` are the sample's, and where only a bound is known, a likely value beyond it.
    """

    distribution: Distribution
    prior: Distribution
    method: Method
    sample: Sample
    values: Floats
    fallback: str | None = None
    remarks: tuple[str, ...] = ()

    def refitted(self, method: Method, chosen: Mask | None = None) -> Distribution:
        """In the same family, shift and bounds, by either method and to any part of the sample."""
        frame = self.distribution
        sample = self.sample if chosen is None else self.sample[chosen]
        evidence = Evidence(sample, self.prior, frame)
        return _described(frame, _best(evidence, frame.family, method), evidence)[0]

    def intervals(self) -> dict[str, Interval]:
        """95% confidence intervals of "first" and "second" parameter, "mean" and "sd"."""

        def figures(chosen: Mask) -> list[float]:
            fitted = self.refitted(self.method, chosen)
            return [*fitted.parameters, *curves.moments(fitted)]

        family = self.distribution.family
        positive = [family in ("gamma", "weibull"), family != "uniform", False, True]
        found = jackknife(figures, self.sample.rides, positive)
        return dict(zip(("first", "second", "mean", "sd"), found, strict=True))


def fit_sample(
    sample: Sample, prior: Distribution, method: Method = "likelihood"
) -> DistributionFit:
    """The values are as a driver would draw them. With too few, `prior` itself is kept."""
    sample, strays = _without_strays(sample, prior)
    if fallback := _fallback(sample):
        return DistributionFit(prior, prior, method, sample, sample.seen, fallback)
    frame, remarks = _widened(prior, sample)
    family = _best_family(sample, prior, frame)
    evidence = Evidence(sample, prior, frame)
    fitted, values = _described(frame, _best(evidence, family, method), evidence)
    values = np.where(sample.is_seen, sample.low, values)
    if family != prior.family:
        remarks.append(f"A {family} suits held-out rides better than a {prior.family}.")
    if strays:
        remarks.append(f"Stray values left out: {strays}.")
    if vague := len(sample) - len(sample.seen):
        remarks.append(f"Values known only by a bound: {vague}.")
    if (weight := prior_weight(len(sample.seen))) > 0.1 * len(sample):
        remarks.append(f"Few values: the {prior.origin} distribution counts for {weight:.1f} more.")
    how = "maximum likelihood" if method == "likelihood" else "minimum KS distance"
    lead = "agent only. " * prior.note.startswith("agent only")
    fitted = replace(
        fitted,
        origin="fitted",
        n=len(sample),
        personal=_personal(sample.seen, sample.people[sample.is_seen], prior.personal),
        note=" ".join([f"{lead}By {how}.", *remarks]),
    )
    return DistributionFit(fitted, prior, method, sample, values, None, tuple(remarks))


def _fallback(sample: Sample) -> str | None:
    seen = sample.seen
    if len(seen) < 2 and len(sample) >= _FEWEST_BOUNDS:
        return None
    if len(seen) < 2:
        return "one value only" if len(seen) else "no values"
    if np.ptp(seen) <= 1e-9 * np.abs(seen).max():
        return "all values are equal" if seen.any() else "all values are zero"
    return None


def _best(evidence: Evidence, family: Family, method: Method) -> Curve:
    likeliest = evidence.likeliest(family)
    return likeliest if method == "likelihood" else evidence.nearest(likeliest)


def _described(
    frame: Distribution, curve: Curve, evidence: Evidence
) -> tuple[Distribution, Floats]:
    parameters = rounded(curve.first), rounded(curve.second)
    fitted = replace(frame, family=curve.family, parameters=parameters)
    values = frame.shift + frame.scale * evidence.completed(curve)
    shares = curves.cumulative(fitted, np.sort(values))
    return replace(fitted, ks=round(curves.ks_distance(shares, np.ones(len(values))), 4)), values


def rounded(figure: float) -> float:
    """To six digits, which keeps a model file readable."""
    return float(f"{figure:.6g}")


def _without_strays(sample: Sample, prior: Distribution) -> tuple[Sample, int]:
    """A misread phase gives a value far from all others, which would stretch the whole curve."""
    if len(sample.seen) < 5:
        return sample, 0
    lower, upper = np.quantile(sample.seen, [0.25, 0.75])
    expected = np.ptp(curves.quantiles(prior, np.array([0.25, 0.75])))
    reach = _STRAY * max(upper - lower, expected)
    stray = sample.is_seen & ((sample.low < lower - reach) | (sample.low > upper + reach))
    return sample[~stray], int(stray.sum())


def _widened(prior: Distribution, sample: Sample) -> tuple[Distribution, list[str]]:
    """The prior's shift and bounds, moved as far as it takes to admit every value."""
    frame, remarks = prior, []
    # Of a value that is known only by a bound, the nearest that it can be to the prior's median.
    values = np.clip(curves.typical(prior, 1), sample.low, sample.high)
    x, spread = curves.to_x(prior, values), float(values.std())
    if prior.family in POSITIVE and x.min() < -NEAR_ZERO * abs(x.mean()):
        shift = rounded(prior.shift + prior.scale * (x.min() - 0.5 * x.std()))
        frame = replace(frame, shift=shift)
        remarks.append(f"Shift moved from {prior.shift:g} to {shift:.3g} to admit all values.")
    elif prior.family in POSITIVE and x.min() <= 0.0:
        remarks.append(f"Zeros, counted as too small to measure: {(x <= 0.0).sum()}.")
    if prior.low is not None and values.min() < prior.low:
        frame = replace(frame, low=rounded(values.min() - 0.05 * spread))
        remarks.append(f"Lower bound widened from {prior.low:g} to {frame.low:.3g}.")
    if prior.high is not None and values.max() > prior.high:
        frame = replace(frame, high=rounded(values.max() + 0.05 * spread))
        remarks.append(f"Upper bound widened from {prior.high:g} to {frame.high:.3g}.")
    return frame, remarks


def _best_family(sample: Sample, prior: Distribution, frame: Distribution) -> Family:
    """Another family must predict held-out rides better, and by more than chance would."""
    rides = np.unique(sample.rides, return_inverse=True)[1]
    count = int(rides.max()) + 1
    if prior.family not in POSITIVE or len(sample.seen) < _ENOUGH_TO_CHOOSE or count < _FOLDS:
        return prior.family
    folds, whole = rides % _FOLDS, Evidence(sample, prior, frame)
    scores = {family: np.zeros(len(sample)) for family in POSITIVE}
    for fold in range(_FOLDS):
        training = Evidence(sample[folds != fold], prior, frame)
        for family, score in scores.items():
            score[folds == fold] = whole.log_likelihoods(training.likeliest(family))[folds == fold]
    best = max(POSITIVE, key=lambda family: scores[family].sum())
    gains = np.bincount(rides, scores[best] - scores[prior.family])
    by_chance = special.stdtrit(count - 1, 0.975) * gains.std(ddof=1) * np.sqrt(count)
    needed = max(by_chance, _WORTH_A_CHANGE * len(sample), _CONVINCING)
    return best if gains.sum() > needed else prior.family


def _personal(values: Floats, people: Ints, prior: float) -> float:
    """The intraclass correlation of the normal scores, which is what a driver's trait sets."""
    scores = special.ndtri((pd.Series(values).rank().to_numpy() - 0.5) / len(values))
    _, people, sizes = np.unique(people, return_inverse=True, return_counts=True)
    total, groups = len(values), len(sizes)
    if groups < 2 or total == groups:
        return prior
    means = np.bincount(people, scores) / sizes
    between = sizes @ (means - scores.mean()) ** 2 / (groups - 1)
    within = ((scores - means[people]) ** 2).sum() / (total - groups)
    size = (total - sizes @ sizes / total) / (groups - 1)
    share = (between - within) / (between + (size - 1.0) * within)
    freedom = min(groups - 1, total - groups)
    trust = freedom / (freedom + prior_weight(freedom))
    return round(float(np.clip(trust * share + (1.0 - trust) * prior, 0.0, _MOST_PERSONAL)), 3)
