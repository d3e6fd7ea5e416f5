import numpy as np
import pandas as pd
import pytest
from gps_logs import NOON, calling, fixes, straight, write
from hypothesis import given
from hypothesis import strategies as st
from layout_check import LAPTOP, PHONE, open_pages

from driver_agent import load_model
from driver_lab import study
from driver_lab.studies.places.learning import Learned
from driver_lab.studies.study.rivals import supplement_factor

NAMES = ["Zoo", "Mill", "Abbey", "A name that goes on and on and on and on"]


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A ride that joins late, three locals at their own pace, and the only express."""
    folder = tmp_path_factory.mktemp("rivals")
    journeys = [(calling(2000), 4000), *((calling(*[2000] * 3, top=v), 0) for v in (25, 22, 19))]
    for number, (steps, at) in enumerate([*journeys, (calling(4000, 2000), 0)]):
        frame = fixes(steps, start=NOON + 4000 * number, at=at, step=2.0)
        write(folder, frame.assign(height=abs(frame["along"] - 3000) / 100), f"{number}.csv")
    latitude, longitude = straight(2000.0 * np.arange(4))
    names = pd.DataFrame({"name": NAMES, "lat": latitude, "lon": longitude})
    with pytest.MonkeyPatch.context() as patch:
        for module in ("folds", "cross_validation"):
            patch.setattr(
                f"driver_lab.studies.study.{module}.learn",
                lambda _, lines, seed: Learned(load_model(), lines),
            )
        return study(folder, stations=write(folder, names, "names.list"), replications=2)


def predicted(done, name):
    rides = done.comparison.rides
    return rides[rides["driver"] == name].set_index(["train", "from", "to"])


def test_history_is_the_sections_rides_in_the_other_folds(done):
    first = done.observed[(done.observed["from"] == "Zoo") & (done.observed["to"] == "Mill")]
    times = first.set_index("train")["driving_time_s"]
    ride = predicted(done, "history").loc["1", "Zoo", "Mill"]
    assert ride["simulated_p50_s"] == pytest.approx(times[["2", "3"]].mean())
    assert ride["simulated_p5_s"] < ride["simulated_p95_s"] < times["3"]
    assert first["history_rides"].tolist() == [2, 2, 2]


def test_the_supplement_is_one_factor_on_flat_out_from_the_fitted_rides_alone(done):
    times = {name: predicted(done, name)["simulated_p50_s"] for name in ("supplement", "flat-out")}
    factors = (times["supplement"] / times["flat-out"]).groupby("train")
    assert factors.agg(np.ptp).max() < 1e-3
    assert factors.mean()["1"] > factors.mean()["3"] + 0.02  # without the fastest; the slowest


def test_a_ride_without_history_is_scored_but_not_in_the_ratio_to_history(done):
    express = ("4", "Zoo", "Abbey")
    history, agent = predicted(done, "history"), predicted(done, "agent")
    assert history.at[express, "error_s"] == predicted(done, "supplement").at[express, "error_s"]
    assert len(agent) == len(done.observed) == 12
    assert done.rivals["rides"].to_dict() == {"supplement": 12, "history": 11}
    ratio = agent["crps_s"].drop(express).mean() / history["crps_s"].drop(express).mean()
    assert done.rivals.at["history", "crps_ratio"] == pytest.approx(ratio)
    assert "For 1 of 12 rides no fitted ride shares the section" in done.cautions[0]


@given(st.lists(st.tuples(st.floats(30, 900), st.floats(0.8, 3)), min_size=1, max_size=9))
def test_no_factor_misses_by_less(runs):
    fastest, ratios = (pd.Series(each) for each in zip(*runs, strict=True))
    best, *others = (
        (fastest * (ratios - factor)).abs().sum()
        for factor in (supplement_factor(fastest * ratios, fastest), *ratios)
    )
    assert best <= min(others) + 1e-6


def test_sections_are_named_and_in_line_order(done):
    sections = done.comparison.sections[["from", "to"]].drop_duplicates().to_numpy().tolist()
    assert sections == [[NAMES[a], NAMES[b]] for a, b in ((0, 1), (0, 2), (1, 2), (2, 3))]


def test_the_report_has_a_legible_map_and_line(done, tmp_path):
    page = done.report()
    for words in ("Map of the rides", "Along Zoo to", "Rise (‰)", "The rivals need no driver"):
        assert words in page
    seen = open_pages({"study": page}, tmp_path)["study"]
    assert seen[LAPTOP]["faults"] == seen[PHONE]["faults"] == []
