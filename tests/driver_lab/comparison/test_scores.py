import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from driver_agent import InputError
from driver_lab.studies.comparison import bootstrap, compare, groups, verdict
from driver_lab.studies.comparison.bootstrap import interval, resample_count, resamples
from driver_lab.studies.comparison.samples import Forecast, modes, quantiles
from driver_lab.studies.comparison.section import MEASURES, SectionScores

# Whole seconds in a narrow range, so that ties are common.
samples = st.lists(st.integers(100, 130).map(float), min_size=1, max_size=25).map(np.array)


def table(*sections, **columns):
    """A row for each time; the n-th time of every section is train n's."""
    rows = [
        {"train": f"t{n}", "from": f"S{at}", "to": f"S{at + 1}", "driving_time_s": time}
        for at, times in enumerate(sections)
        for n, time in enumerate(times)
    ]
    return pd.DataFrame(rows).assign(**columns)


def scores(observed, simulated, counts=None):
    section = SectionScores(observed, np.full(len(observed), ""), {"": Forecast(simulated)})
    counts = np.ones(len(observed), int) if counts is None else counts
    return dict(zip(MEASURES, section.measures(counts[None])[0], strict=True))


def test_the_check_of_the_thesis():
    errors = [13, 3.5, -2, 34, -71, -23, -28]
    result = compare(table(*([400 + error] for error in errors)), {"a": table(*[[400]] * 7)})
    assert result.errors.at["a", "p50"] == pytest.approx(24.929, abs=5e-4)
    assert list(result.sections["p50"]) == errors
    assert result.overall.at["a", "p50_sd"] == pytest.approx(np.std(errors, ddof=1))
    assert result.overall.at["a", "p50_mean"] == pytest.approx(-10.5)


@given(samples, samples)
def test_scores_agree_with_scipy_and_with_their_definitions(observed, simulated):
    found = scores(observed, simulated)
    assert found["wasserstein_s"] == pytest.approx(
        stats.wasserstein_distance(observed, simulated), abs=1e-9
    )
    with np.errstate(all="ignore"):
        ks = stats.ks_2samp(observed, simulated, method="asymp").statistic
    assert found["ks"] == pytest.approx(ks, abs=1e-9)
    for name, percentile in (("p5", 5), ("p50", 50), ("p95", 95)):
        expected = np.percentile(observed, percentile) - np.percentile(simulated, percentile)
        assert found[name] == pytest.approx(expected, abs=1e-9)
    crps = (
        abs(observed[:, None] - simulated).mean() - abs(simulated[:, None] - simulated).mean() / 2
    )
    assert found["crps_s"] == pytest.approx(crps, abs=1e-9)
    assert found["mae_s"] == pytest.approx(abs(observed - np.median(simulated)).mean())
    assert found["mode"] == pytest.approx(modes(observed)[0] - modes(simulated)[0], abs=1e-6)


@given(samples, samples, st.data())
def test_a_resample_scores_as_the_rides_repeated(observed, simulated, data):
    counts = np.array([data.draw(st.integers(at == 0, 3)) for at in range(len(observed))])
    weighted = scores(observed, simulated, counts)
    repeated = scores(observed.repeat(counts), simulated)
    del weighted["mode"], repeated["mode"]  # a resample keeps the sample's bandwidth
    assert weighted == pytest.approx(repeated, abs=1e-9)
    assert quantiles(observed, counts[None], 0.3) == pytest.approx(
        np.quantile(observed.repeat(counts), 0.3)
    )


def test_the_mode_is_the_peak_whatever_the_tail():
    times = 200 + stats.gamma(3, scale=10).ppf(np.linspace(0.001, 0.999, 800))
    assert modes(np.append(times, 40_000))[0] == pytest.approx(220, abs=2)


def test_coverage_counts_the_rides_in_the_band():
    result = compare(table([104, 105, 150, 195, 196]), {"a": table(range(100, 201))})
    assert list(result.rides["covered"]) == [False, True, True, True, False]
    assert result.overall.at["a", "coverage"] == 0.6


def test_overall_e_weighs_sections_alike_and_the_miss_weighs_rides_alike():
    result = compare(table([110] * 3, [150]), {"a": table([100], [100])})
    assert result.overall.loc["a", ["p50", "mae_s", "crps_s"]].tolist() == [30, 20, 20]


def test_a_ride_meets_only_its_own_fold():
    observed = table([100, 200], fold=[0, 1])
    # Each fold's simulation is just the other fold's ride: pooled, they would match perfectly.
    result = compare(observed, {"a": table([200, 100], fold=["0", "1"])})
    row = result.overall.loc["a"]
    assert row[["mae_s", "crps_s", "wasserstein_s"]].tolist() == [100] * 3
    assert row["mode"] == pytest.approx(100, abs=1)  # each ride's kernel draws the other's peak in
    assert row[["p5", "p95", "ks", "coverage"]].tolist() == [90, 90, 0.5, 0]
    assert list(result.rides["error_s"]) == [-100, 100]
    assert result.folds == 2


@given(samples, samples, st.integers(1, 500))
def test_moving_both_sides_of_a_fold_changes_no_score(first, second, shift):
    def measures(by):
        folds = np.array(["a"] * len(first) + ["b"] * len(second))
        forecasts = {"a": Forecast(second), "b": Forecast(first + by)}
        section = SectionScores(np.concatenate([first, second + by]), folds, forecasts)
        return np.delete(section.measures(np.ones((1, len(folds)), int)), MEASURES.index("mode"))

    assert measures(shift) == pytest.approx(measures(0), abs=1e-6)


def test_a_ride_whose_fold_has_no_simulation_is_left_out():
    result = compare(table([100, 200], fold=[0, 1]), {"a": table([110], fold=0)})
    assert result.left_out == {"in a fold without simulated rides": 1}
    assert result.overall.at["a", "mae_s"] == 10


def test_all_drivers_are_scored_on_the_same_sections():
    observed = table([100], [100], [100])
    extra = table([100]).assign(to="Elsewhere")
    result = compare(observed, {"a": table([100], [100]), "b": pd.concat([table([90]), extra])})
    assert list(result.sections["to"]) == ["S1", "S1"]
    assert result.observed_only == [("S1", "S2"), ("S2", "S3")]
    assert result.simulated_only == [("S0", "Elsewhere")]
    assert result.left_out == {"on a section that was not simulated": 2}


def test_tables_without_a_common_section_are_refused_with_their_names():
    with pytest.raises(InputError, match=r"observed table has S0 → S1; the table 'a' has S0 → X"):
        compare(table([100]), {"a": table([100]).assign(to="X")})


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, [220, 580]),
        ({"off_plan_s": np.inf}, [219, 220, 580, 581]),
        ({"off_plan_by_section": {("S0", "S1"): (np.inf, 180)}}, [219, 220, 580]),
        ({"off_plan_s": 0, "off_plan_by_section": {("S0", "S1"): 181}}, [219, 220, 580, 581]),
    ],
)
def test_rides_far_off_the_plan_are_left_out(options, kept):
    result = compare(table([219, 220, 580, 581], planned_s=400), {"a": table([400])}, **options)
    assert list(result.observed["driving_time_s"]) == kept
    assert sum(result.left_out.values()) == 4 - len(kept)


def test_the_simulated_timetable_stands_in_for_a_missing_plan():
    assert len(compare(table([400, 900]), {"a": table([400], planned_s=400)}).observed) == 1
    assert len(compare(table([400, 900]), {"a": table([400])}).observed) == 2


def test_a_margin_for_an_unknown_section_is_refused():
    with pytest.raises(InputError, match="a margin is set for S0 → Typo"):
        compare(table([400]), {"a": table([400])}, off_plan_by_section={("S0", "Typo"): 1})


def test_intervals_resample_journeys_and_not_sections():
    times = np.random.default_rng(0).normal(300, 20, 25)
    once = compare(table(times), {"a": table([300])}).overall
    ten_times = compare(table(*[times] * 10), {"a": table(*[[300]] * 10)}).overall
    ends = ["bias_s_low", "bias_s_high"]
    assert ten_times.loc["a", ends].tolist() == pytest.approx(once.loc["a", ends].tolist())
    expected = stats.ttest_1samp(times - 300, 0).confidence_interval()
    assert once.loc["a", ends].tolist() == pytest.approx(list(expected), abs=1.0)


def test_the_verdict_tells_a_real_lead_from_chance():
    random = np.random.default_rng(1)
    observed, right = table(random.normal(300, 20, 30)), random.normal(300, 20, 300)
    drivers = {"fast": table(right - 50), "right": table(right), "twin": table(right)}
    result = compare(observed, drivers)
    assert verdict.finding(result).endswith("beats “fast”, but its lead over “twin” may be chance.")
    assert verdict.finding(result).startswith("“right” comes closest to the 30 observed rides")
    assert result.too_few == []
    assert result.to_json() == compare(observed, drivers).to_json()
    assert not result.overall.equals(compare(observed, drivers, seed=1).overall)


@pytest.mark.parametrize("journeys", [6, 12, 40])
def test_of_two_equally_good_drivers_one_wins_about_once_in_twenty(journeys):
    random, trials = np.random.default_rng(2), 600
    spread = stats.norm(0, 20).ppf(np.linspace(0.005, 0.995, 100))
    fast, slow = Forecast(290 + spread), Forecast(310 + spread)
    times = random.normal(300, 15, (trials, journeys, 1)) + random.normal(
        0, 13, (trials, journeys, 5)
    )
    leads = (fast.crps(times) - slow.crps(times)).mean(axis=2)
    each = np.arange(journeys)
    (counts,) = resamples([(each, each)], journeys, resample_count(journeys, journeys), 0)
    low, high = interval(counts @ leads.T / journeys, journeys)
    assert 0.02 < np.mean((low > 0) | (high < 0)) < 0.08


def test_few_journeys_give_no_interval_and_no_verdict():
    result = compare(table([300] * 5), {"a": table([300]), "b": table([100])})
    assert not result.differences["clear"].any()
    assert "with 5 journeys its lead may be chance" in verdict.finding(result)
    assert result.too_few == [("S0", "S1")]
    content = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert content["errors"]["b"] == {"p5": 200, "p50": 200, "p95": 200, "mode": 200}
    assert content["overall"]["b"]["intervals"]["p50"] == [None, None]


def test_the_finding_quotes_the_measure_that_it_ranks_by():
    times = np.random.default_rng(3).normal(300, 20, 200)
    result = compare(table(times), {"wide": table(times + 8), "point": table([300])})
    scores = result.overall
    assert scores.at["wide", "mae_s"] > scores.at["point", "mae_s"]
    crps = f"{scores.at['wide', 'crps_s']:.1f}"
    assert verdict.finding(result).endswith(f"with a CRPS of {crps} s; it clearly beats “point”.")
    assert "that of “point” by only" in verdict.explanation(result)


@pytest.mark.parametrize("digits", [0, 3])
def test_grouping_a_large_table_keeps_its_scores(monkeypatch, digits):
    """Its intervals stay too, exactly for whole seconds and nearly for finer times."""
    random = np.random.default_rng(0)
    observed, simulated = (
        pd.DataFrame({"from": "A", "to": "B", "run_s": random.gamma(40, 5, 1500).round(digits)})
        for _ in range(2)
    )
    monkeypatch.setattr(bootstrap, "_MOST_RESAMPLES", 400)
    each = compare(observed, {"a": simulated})
    monkeypatch.setattr(groups, "ONE_BY_ONE", 0)
    monkeypatch.setattr(groups, "_IN_ALL", 0)
    grouped = compare(observed, {"a": simulated})
    pd.testing.assert_frame_equal(grouped.rides, each.rides)
    for measure in MEASURES:
        keys = [measure, f"{measure}_low", f"{measure}_high"]
        (value, *ends), (same, *near) = (x.sections.loc[0, keys] for x in (each, grouped))
        assert same == pytest.approx(value)
        assert near == pytest.approx(ends, abs=(ends[1] - ends[0]) * (0.1 if digits else 1e-6))


def test_sections_get_the_same_resamples_in_any_number_of_batches(monkeypatch):
    sections = [(np.arange(9), np.arange(9) // 2)] * 3
    (together, *_) = resamples(sections, 9, 20, 0)
    monkeypatch.setattr(bootstrap, "_HELD", 100)
    assert [np.array_equal(each, together) for each in resamples(sections, 9, 20, 0)] == [True] * 3
