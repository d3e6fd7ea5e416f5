import json

import numpy as np
import pytest
from driving import PUBLISHED, drive, hold, line, model_with
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from driver_agent import InputError, load_model
from driver_agent.draws import Draws, Law
from driver_agent.model import Distribution


def sample(count=3000, person=None, stream="test", **fields):
    draws = Draws({"x": Law(Distribution(origin="assumed", unit="", **fields))}, stream, person)
    return [draws.draw("x") for _ in range(count)]


@pytest.mark.parametrize(
    ("family", "parameters", "expected"),
    [
        ("gamma", (2.5, 1.4), stats.gamma(2.5, scale=1.4)),
        ("gamma", (0.4, 2), stats.gamma(0.4, scale=2)),
        ("normal", (4, 2), stats.norm(4, 2)),
        ("uniform", (3, 10), stats.uniform(3, 7)),
        ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
        ("weibull", (1.7, 3), stats.weibull_min(1.7, scale=3)),
    ],
)
def test_draws_agree_with_scipy(family, parameters, expected):
    assert stats.kstest(sample(family=family, parameters=parameters), expected.cdf).pvalue > 0.01


def test_bounds_truncate_and_a_negative_scale_mirrors():
    values = sample(family="normal", parameters=(0, 1), shift=45, scale=-2, low=44, high=49)
    assert stats.kstest(values, stats.truncnorm(-0.5, 2, 45, 2).cdf).pvalue > 0.01


def test_the_personal_share_is_the_variance_between_drivers():
    law = {"family": "normal", "parameters": (0, 1), "personal": 0.4}
    people = np.array([sample(2, f"p{index}", f"s{index}", **law) for index in range(2000)])
    assert np.corrcoef(people.T)[0, 1] == pytest.approx(0.4, abs=0.05)
    assert people.std() == pytest.approx(1, abs=0.04)


@given(
    st.dictionaries(
        st.sampled_from(sorted(PUBLISHED.distributions)), st.floats(-1000, 1000), min_size=3
    ),
    st.sampled_from(["agent", "tielman"]),
)
def test_safety_makes_any_draw_achievable(values, driver):
    limits = [(0, 140), (3000, 60), (4000, 120)]
    varied = line((0, 6000, 9000), limits, block_length_m=1200, top=hold(7000, 700))
    drive(varied, driver, model=model_with(**values)).check()


def test_the_published_figures_are_the_thesis_s():
    onset = PUBLISHED.distributions["stop_onset_due_s"]
    assert (onset.parameters, onset.n, onset.ks) == (
        (11.5139083698441, 2.69911282219247),
        5032,
        0.011,
    )
    assert PUBLISHED.regressions["stop_first_onset_m"](140) == pytest.approx(1971, abs=1)


def test_a_model_survives_being_written(tmp_path):
    (tmp_path / "model.json").write_bytes(PUBLISHED.to_json())
    assert load_model(tmp_path / "model.json") == PUBLISHED


def test_what_a_file_lacks_takes_its_published_value(tmp_path):
    (tmp_path / "model.json").write_text('{"format": 1, "name": "bare"}')
    assert load_model(tmp_path / "model.json").distributions == PUBLISHED.distributions


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a driver model"),
        ("[1]", "not a driver model"),
        ({"format": 2}, "has format 2, and this version reads format 1"),
        (
            {"constants": {"luck": {"origin": "assumed", "value": 1, "unit": ""}}},
            "unknown parameter 'luck'",
        ),
        (
            {
                "distributions": {
                    "cruise_share": {
                        "origin": "fitted",
                        "unit": "",
                        "family": "gamma",
                        "parameters": [0, 1],
                    }
                }
            },
            "distributions.cruise_share: .* are not parameters of a gamma",
        ),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, content, message):
    text = (
        content if isinstance(content, str) else json.dumps({"format": 1, "name": "x", **content})
    )
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(InputError, match=rf"model\.json: .*{message}"):
        load_model(tmp_path / "model.json")
