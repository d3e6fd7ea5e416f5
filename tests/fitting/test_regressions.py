import numpy as np
import pytest

from driver_agent import load_model
from fitting.distributions.regressions import Point, fit_regression
from fitting.distributions.sample import Source

LINE, POWER = (load_model().regressions[n] for n in ("stop_final_onset_m", "stop_first_onset_m"))
RANDOM = np.random.default_rng(0)
X, NOISE = RANDOM.uniform(20, 140, 400), RANDOM.normal(0, 1, 400)


def points(x, y):
    return [Point(Source(str(n % 20)), *pair) for n, pair in enumerate(zip(x, y, strict=True))]


def test_a_line_is_that_of_least_squares():
    y = 3.0 * X + 50 + 20 * NOISE
    fit = fit_regression(points(X, y), LINE)
    assert (fit.regression.a, fit.regression.b) == pytest.approx(np.polyfit(X, y, 1), rel=2e-3)
    assert fit.regression.r2 == pytest.approx(np.corrcoef(X, y)[0, 1] ** 2, abs=1e-3)
    low, high = fit.intervals()["a"]
    assert 2.8 < low < 3.0 < high < 3.2


def test_a_power_law_returns():
    fitted = fit_regression(points(X, 0.5 * X**1.7 * np.exp(0.05 * NOISE)), POWER).regression
    assert (fitted.a, fitted.b) == pytest.approx((0.5, 1.7), rel=0.05)
    assert (fitted.form, fitted.origin, fitted.n) == ("power", "fitted", 400)


def test_one_speed_gives_the_level_and_leaves_the_slope():
    fitted = fit_regression(points(np.full(400, 100.0), 900 + 30 * NOISE), POWER).regression
    assert fitted.b == pytest.approx(POWER.b)
    assert fitted(100.0) == pytest.approx(900, rel=0.01)


@pytest.mark.parametrize(
    ("count", "reason"), [(0, "no values"), (2, "too few points"), (9, "all values are equal")]
)
def test_too_little_keeps_the_prior(count, reason):
    fit = fit_regression(points([30.0] * count, [90.0] * count), LINE)
    assert (fit.regression, fit.fallback) == (LINE, reason)


def test_a_stray_point_is_left_out():
    fit = fit_regression(points([*X, 30.0], [*(3.0 * X + NOISE), 5000.0]), LINE)
    assert fit.regression.a == pytest.approx(3.0, rel=0.01)
    assert fit.remarks == ("Stray points left out: 1.",)


def test_a_reaching_line_begins_below_nearly_all_points():
    y = 300 + 0.2 * X + 80 * NOISE
    fitted = fit_regression(points(X, y), LINE, reaching=True).regression
    assert (y < fitted(0.0)).mean() == pytest.approx(0.05, abs=0.005)
    assert fitted(X.mean()) == pytest.approx(y.mean(), rel=1e-3)
