import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_model import known_model
from made_runs import DRAG, level, made_run, moves
from recovery import OFTEN, recover

from driver_agent import InputError, load_model
from fitting.distributions.curves import moments
from fitting.distributions.sample import Source
from fitting.estimators import traction
from fitting.estimators.ledger import Ledger
from fitting.fit import fit_runs
from fitting.logs.gps import read_rides
from fitting.places.stations import find_stations, split_runs

PUBLISHED = load_model()
STOP = [(36, 0.5), (33, DRAG), (0, 0.5)]


def fitted(make, count=40, surroundings=None):
    random = np.random.default_rng(0)
    runs = [
        made_run(moves(*make(random)), surroundings or level(), noise=0.05, seed=n, ride=str(n))
        for n in range(count)
    ]
    return fit_runs(runs).model


def mean(model, name):
    assert model.distributions[name].origin == "fitted"
    return moments(model.distributions[name])[0]


def test_a_known_model_returns_from_both_kinds_of_log(tmp_path):
    """benchmarks/recovery.py holds 2,000 sections to the bare targets. 150 add a sampling error."""
    known, held = known_model(), set()
    for row in recover(tmp_path, 150):
        if math.isfinite(row.allowed):
            name = row.parameter.removesuffix(", sd")
            sd = moments(known.distributions[name])[1] if name in OFTEN else 0.5
            assert abs(row.fitted - row.known) < row.allowed + sd / math.sqrt(row.n), row
            assert abs(row.fitted - row.known) < abs(row.published - row.known), row
            held.add((row.logs, name))
    assert held >= {(logs, name) for logs in ("GPS", "MATRICS") for name in {*OFTEN, "share_uzi"}}


def test_braking_for_signals_and_for_platforms_stay_apart():
    def both(random):
        red, platform = random.normal(22, 1), random.normal(41, 1)
        to_red = [(100, 0.8), (red, 0.25), (red - 3, DRAG), (0, 0.2), (None, 30)]
        return [*to_red, (100, 0.8), (platform, 0.7), (platform - 2, DRAG), (0, 0.7)]

    model = fitted(both)
    assert mean(model, "red_first_end_kmh") == pytest.approx(22, abs=1)
    assert mean(model, "stop_first_end_kmh") == pytest.approx(41, abs=1)
    assert model.regressions["red_final_onset_m"](19) == pytest.approx(70, rel=0.1)
    assert model.regressions["stop_final_onset_m"](39) == pytest.approx(84, rel=0.1)


def test_drivers_who_agree_on_the_due_are_not_taken_to_have_a_scout_sign():
    def steady(random):
        return [(108, 0.8), (None, 20), (0, 0.5 + random.normal(0, 0.01))]

    model = fitted(steady)
    assert mean(model, "stop_onset_due_s") == pytest.approx(30 - 12.5, rel=0.03)
    assert model.distributions["stop_onset_due_s"].n == 40


def test_a_suburban_line_driven_under_its_limit_widens_the_published_bounds():
    model = fitted(
        lambda r: [(r.normal(68, 3), 0.8), (None, 40), *STOP], surroundings=level((0, 80))
    )
    assert mean(model, "acceleration_end_kmh") == pytest.approx(-12, abs=1.2)
    assert "Lower bound widened" in model.distributions["acceleration_end_kmh"].note
    assert mean(model, "cruise_share") > 0.8  # none of them coasted


@pytest.mark.parametrize(
    ("style", "free_track"),
    [
        ("cruise_and_coast", [(120, 0.8), (None, 40), (110, DRAG)]),
        ("uzi", [(100, 0.8), (80, DRAG)]),
        ("alternating", [(120, 0.8), (112, DRAG), (120, 0.8), (115, DRAG)]),
    ],
)
def test_each_style_is_told_from_the_others(style, free_track):
    model = fitted(lambda _: [*free_track, *STOP], 30, level(planned_s=240))
    assert model.constants[f"share_{style}"].value > 0.9


def test_traction_while_crawling_gives_the_speed_and_the_distance():
    def crawl(random):
        slowest = random.uniform(14, 22)
        return [(80, 0.8), (26, 0.5), (slowest, DRAG), (30, 0.4), (20, DRAG), (0, 0.2)]

    model = fitted(crawl)
    assert mean(model, "crawl_speed_ms") == pytest.approx(5, abs=0.3)
    assert mean(model, "crawl_distance_m") == pytest.approx(386 + 77, rel=0.03)


def test_departures_at_full_lever_say_nothing_of_the_bands():
    def start(levers, speeds):
        steps = [traction.Step(x, 0.0, 10.0, v) for x, v in zip(levers, speeds, strict=True)]
        return traction.Start(Source("ride"), steps)

    def band(starts):
        ledger = Ledger(PUBLISHED, "likelihood")
        traction.estimate(starts, ledger)
        return ledger.model().distributions["traction_band_kmh"]

    random = np.random.default_rng(0)
    ends = random.uniform(12, 28, (400, 3)).cumsum(axis=1) + random.uniform(-4, 4, (400, 3))
    stepwise = [start([40, 70, 100], speeds) for speeds in ends]
    assert band(stepwise + [start([100], [80])] * 800) == band(stepwise)


def test_no_runs_leave_the_published_model():
    model = fit_runs([]).model
    assert (model.distributions, model.regressions) == (
        PUBLISHED.distributions,
        PUBLISHED.regressions,
    )
    assert (model.constants, model.trees) == (PUBLISHED.constants, PUBLISHED.trees)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="likelihood, ks"):
        fit_runs([], method="moments")


_STEPS = st.tuples(st.floats(4, 160), st.floats(0.05, 1.5)) | st.tuples(st.none(), st.floats(1, 30))


@settings(max_examples=30)
@given(
    rides=st.lists(st.lists(_STEPS, max_size=5), min_size=1, max_size=5),
    known=st.booleans(),
    noise=st.sampled_from([0.0, 0.1, 2.0]),
)
def test_any_runs_give_a_model_that_loads(tmp_path_factory, rides, known, noise):
    line = level((0, 100), (900, 60)) if known else None
    runs = [
        made_run(moves((3.9, 1.0), *steps, (0, 0.6)), line, noise=noise, ride=str(n))
        for n, steps in enumerate(rides)
    ]
    fit, path = fit_runs(runs), tmp_path_factory.getbasetemp() / "any.json"
    path.write_bytes(fit.model.to_json())
    assert load_model(path) == fit.model
    assert len(fit.episodes()["sections"]) == len(runs)


def test_real_suburban_rides_give_their_stops(shared_data):
    rides = read_rides(shared_data / "gps" / "kolkata").rides
    runs = split_runs(rides, find_stations(rides))
    model = fit_runs(runs).model
    assert model.distributions["stop_onset_due_s"].n > 0.75 * len(runs)
    assert 20 < mean(model, "stop_onset_due_s") < 45
    assert model.distributions["stop_onset_due_s"].ks < 0.15
