import math

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from scipy import stats

from driver_agent import load_model
from driver_agent.draws import Draws, Law
from driver_agent.model import Distribution
from fitting.distributions import Sample, fit_sample
from fitting.distributions.curves import Curve, moments
from fitting.distributions.sample import Source, at_least, seen

PUBLISHED = load_model().distributions
GAMMA, MIRRORED = PUBLISHED["brake_release_s"], PUBLISHED["stop_first_end_kmh"]
METHODS = ["likelihood", "ks"]


def exactly(values, rides=None, drivers=None):
    """Without `rides`, each value counts as a ride of its own."""
    rides = map(str, range(len(values))) if rides is None else rides
    rows = zip(values, rides, [None] * len(values) if drivers is None else drivers, strict=True)
    return Sample.of(seen(Source(ride, driver), value) for value, ride, driver in rows)


def fit_distribution(values, prior, *, method="likelihood", rides=None, drivers=None):
    return fit_sample(exactly(values, rides, drivers), prior, method).distribution


def draws(distribution, count, stream="a", person=None):
    source = Draws({"it": Law(distribution)}, stream, person)
    return np.array([source.draw("it") for _ in range(count)])


@pytest.mark.parametrize(
    ("curve", "oracle"),
    [
        (Curve("gamma", 2.5, 1.4), stats.gamma(2.5, scale=1.4)),
        (Curve("normal", 3.0, 2.0), stats.norm(3.0, 2.0)),
        (Curve("lognormal", 1.0, 0.5), stats.lognorm(0.5, scale=math.e)),
        (Curve("weibull", 1.7, 4.0), stats.weibull_min(1.7, scale=4.0)),
        (Curve("uniform", 0.1, 9.0), stats.uniform(0.1, 8.9)),
    ],
)
def test_curves_equal_scipys(curve, oracle):
    x = np.linspace(0.5, 8.0, 7)
    assert curve.below(x) == pytest.approx(oracle.cdf(x))
    assert curve.log_density(x) == pytest.approx(oracle.logpdf(x))
    assert curve.quantile(oracle.cdf(x)) == pytest.approx(x)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("stop_onset_due_s", (6.0, 3.0)),
        ("stop_first_end_kmh", (4.0, 3.5)),  # mirrored, and a fifth of it is beyond the bound
        ("limit_end_kmh", (9.0, 0.05)),
        ("acceleration_end_kmh", (8.0, 3.0)),
        ("traction_band_kmh", (5.0, 12.0)),
    ],
)
def test_the_parameters_behind_a_drivers_draws_return(name, parameters, method):
    prior = PUBLISHED[name]
    fitted = fit_distribution(
        draws(replace(prior, parameters=parameters), 4000), prior, method=method
    )
    assert fitted.parameters == pytest.approx(parameters, rel=0.1)
    for field in ("family", "shift", "scale", "low", "high", "unit"):
        assert getattr(fitted, field) == getattr(prior, field)
    assert (fitted.origin, fitted.n) == ("fitted", pytest.approx(4000, abs=5))


def test_each_method_is_best_by_its_own_measure():
    values = np.random.default_rng(1).gamma(6.0, 2.0, 1500)
    likeliest, nearest = (fit_distribution(values, GAMMA, method=method) for method in METHODS)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    assert likeliest.parameters == pytest.approx((shape, scale), rel=0.01)
    oracle = stats.kstest(values, "gamma", (nearest.parameters[0], 0, nearest.parameters[1]))
    assert nearest.ks == pytest.approx(oracle.statistic, abs=1e-3)
    assert nearest.ks < likeliest.ks


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([], "no values"),
        ([math.nan, math.inf], "no values"),
        ([3.0], "one value only"),
        ([3.0] * 20, "all values are equal"),
        ([0.0] * 20, "all values are zero"),
    ],
)
def test_too_little_keeps_the_prior_and_says_why(values, reason):
    fit = fit_sample(exactly(values), GAMMA)
    assert (fit.distribution, fit.fallback) == (GAMMA, reason)


def test_zeros_among_other_values_are_named_and_do_not_take_over():
    values = np.random.default_rng(0).gamma(3.0, 1.5, 38)
    fitted = fit_distribution([0.0, 0.0, *values], GAMMA, rides=["one"] * 40)
    assert "Zeros" in fitted.note
    assert fitted.shift == 0.0
    assert moments(fitted)[0] == pytest.approx(values.sum() / 40, rel=0.05)
    assert fitted.parameters[0] > 1.0


@pytest.mark.parametrize("method", METHODS)
@given(seed=st.integers(0, 10_000), count=st.integers(20, 38), share=st.floats(0.25, 0.75))
def test_one_more_ordinary_value_barely_moves_the_fit(method, seed, count, share):
    values = np.random.default_rng(seed).gamma(4.0, 1.0, count)
    before = fit_distribution(values, GAMMA, method=method)
    after = fit_distribution([*values, np.quantile(values, share)], GAMMA, method=method)
    assert after.shift == before.shift
    assert moments(after)[0] == pytest.approx(moments(before)[0], rel=0.06)
    assert after.parameters == pytest.approx(before.parameters, rel=0.1 if method != "ks" else 0.35)


def test_the_prior_has_less_say_as_values_come_in():
    means = [moments(fit_distribution(np.linspace(9, 11, n), GAMMA))[0] for n in (2, 8, 100)]
    assert moments(GAMMA)[0] + 1 < means[0] < 8 < means[1] < means[2] == pytest.approx(10, abs=0.1)


def test_values_beyond_the_published_range_widen_it():
    values = np.random.default_rng(0).normal(40, 9, 200)
    fitted = fit_distribution(values, MIRRORED)
    assert fitted.low < values.min() < values.max() < min(fitted.high, fitted.shift)
    assert all(words in fitted.note for words in ("Shift moved", "Lower bound", "Upper bound"))
    assert moments(fitted) == pytest.approx((values.mean(), values.std()), rel=0.08)


def test_a_stray_value_is_left_out():
    values = draws(GAMMA, 30)
    fitted = fit_distribution([*values, 500.0], GAMMA)
    assert fitted.parameters == fit_distribution(values, GAMMA).parameters
    assert "Stray values left out: 1" in fitted.note


def test_values_known_only_by_a_bound_count():
    values = np.random.default_rng(0).gamma(5.0, 2.0, 1000)
    sample = Sample.of(
        seen(Source(str(n)), v) if v < 10 else at_least(Source(str(n)), 10)
        for n, v in enumerate(values)
    )
    for method in METHODS:
        assert moments(fit_sample(sample, GAMMA, method).distribution)[0] == pytest.approx(
            10, rel=0.04
        )


@pytest.mark.parametrize(
    ("family", "parameters"),
    [("lognormal", (1.0, 0.7)), ("weibull", (6.0, 5.0)), ("gamma", (3, 1))],
)
def test_another_family_needs_the_support_of_held_out_rides(family, parameters):
    values = draws(replace(GAMMA, family=family, parameters=parameters), 1500)
    assert (
        fit_distribution(values, GAMMA, rides=[str(n % 30) for n in range(1500)]).family == family
    )
    assert (
        fit_distribution(values, GAMMA, rides=[str(n % 3) for n in range(1500)]).family == "gamma"
    )


@pytest.mark.parametrize("personal", [0.0, 0.6])
def test_the_share_between_drivers_returns_by_name_or_by_ride(personal):
    known = replace(PUBLISHED["stop_onset_due_s"], personal=personal)
    values = np.concatenate([draws(known, 8, str(n), str(n)) for n in range(150)])
    names, prior = [str(n // 8) for n in range(1200)], replace(known, personal=0.3)
    assert fit_distribution(values, prior, drivers=names).personal == pytest.approx(
        personal, abs=0.1
    )
    assert fit_distribution(values, prior, rides=names).personal == pytest.approx(personal, abs=0.1)
    assert fit_distribution(values, prior).personal == 0.3


def test_intervals_cover_the_mean_although_a_rides_values_are_alike():
    prior = Distribution(origin="assumed", family="normal", parameters=(1, 2), unit="")
    random, rides, covered = np.random.default_rng(0), [str(n // 10) for n in range(80)], 0
    for _ in range(40):
        values = np.repeat(random.normal(0, 1, 8), 10) + random.normal(0, 1, 80)
        low, high = fit_sample(exactly(values, rides), prior).intervals()["mean"]
        covered += low < 0 < high
        assert high - low < 4
    assert covered >= 35


@pytest.mark.parametrize("name", ["stop_first_end_kmh", "cruise_share", "traction_band_kmh"])
@given(
    values=st.lists(st.floats(-1e4, 1e4) | st.sampled_from([0.0, 1.0, 45.0]), max_size=25),
    method=st.sampled_from(METHODS),
)
def test_any_values_give_a_distribution_that_a_driver_can_draw_from(name, values, method):
    fitted = fit_distribution(values, PUBLISHED[name], method=method)
    assert msgspec.json.decode(msgspec.json.encode(fitted), type=Distribution) == fitted
    assert np.isfinite(draws(fitted, 5)).all()
