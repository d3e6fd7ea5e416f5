import io
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from layout_check import LAPTOP, PHONE, open_pages
from msgspec.structs import replace as evolved

from driver_agent import InputError
from driver_lab import report
from driver_lab.report.figures.speeds import draw_speeds
from driver_lab.report.figures.style import new_figure
from driver_lab.report.pages.rendering import embed, number
from driver_lab.studies.comparison import compare
from driver_lab.studies.comparison.speeds import speed_band_error, speed_bands
from driver_lab.studies.sweep import sweep
from fitting.rides import Run
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import scenario_from
from rail_sim.timeline import Timeline

MARKUP, MATHS = "<b>A&B</b>", r"$\bad{$ =1+1"
LONG = "WWW Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch"


def line(names, trains=1, signals=True):
    """Every third gap is short, so that the stations' names crowd each other."""
    places = np.cumsum([0, *(400 if at % 3 == 2 else 2500 for at in range(len(names) - 1))])
    calls = [{"station": name} for name in names]
    calls[0]["departure"], calls[1]["arrival"] = "23:58", "24:01"
    stations = [{"name": a, "position_m": int(b)} for a, b in zip(names, places, strict=True)]
    track = {"length_m": int(places[-1]), "speed_limits": [[0, 100]], "stations": stations}
    train = {"name": "_T", "stock": "sprinter", "calls": calls, "every_s": 240, "count": trains}
    track |= {"block_length_m": 1200} if signals else {}
    return scenario_from({"format": 1, "name": MARKUP, "line": track, "trains": [train]})


def as_run(simulation, faster=0.0):
    timeline = Timeline(simulation.trajectories[0])
    leg = next(timeline.legs())
    distances = np.linspace(0, leg.end - leg.start, 2000)
    speeds = timeline.speed_at(leg.start + distances) + faster
    fixes = pd.DataFrame({"distance_m": distances, "speed_ms": speeds})
    return Run("ride", "log", None, leg.origin, leg.destination, 0, 150, distances[-1], fixes)


@pytest.fixture(scope="module")
def runs():
    scenario = line([MARKUP, MATHS], trains=2)
    drivers = {LONG: "agent", "_東京<script>": "flat-out"}
    return {
        name: simulate(scenario, driver=driver, replications=6, trajectories=6, seed=41)
        for name, driver in drivers.items()
    }


@pytest.fixture(scope="module")
def comparison(runs):
    real = simulate(runs[LONG].scenario, replications=6, seed=1).driving_times
    return compare(real, {name: each.driving_times for name, each in runs.items()})


def page_of(comparison, runs):
    simulations = {name: [each] for name, each in runs.items()}
    return report.comparison_report(
        comparison, simulations=simulations, real_runs=[as_run(runs[LONG])]
    )


@pytest.fixture(scope="module")
def pages(comparison, runs):
    long_line = line([LONG, *(f"Station {at}" for at in range(60))], trains=2)
    bad = new_figure()
    for place in (0.5, 0.52, 0.98):
        bad.text(place, 0.5, "label")
    variants = {MARKUP: {}, LONG: {"driver": "paced"}}
    return {
        "one": page_of(comparison, runs),
        "sixty": report.simulation_report(simulate(long_line, replications=2, trajectories=2)),
        "sweep": report.sweep_report(sweep(line("AB", signals=False), variants, replications=5)),
        "bad": str(embed(bad, "bad")) + '<p style="width: 2000px">wide</p>',
    }


@pytest.fixture(scope="module")
def seen(pages, tmp_path_factory):
    return open_pages(pages, tmp_path_factory.mktemp("browser"))


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_no_label_overlaps_or_is_cut_off(seen, width):
    for name, pictures in (("one", 4), ("sixty", 122), ("sweep", 4)):
        assert seen[name][width]["faults"] == []
        assert seen[name][width]["pictures"] == pictures
    assert {fault.split(":")[0] for fault in seen["bad"][width]["faults"]} == {
        "the page scrolls sideways",
        "cut off",
        "overlap",
    }


def test_users_text_stays_text_in_the_browser(seen):
    page = seen["one"][LAPTOP]
    assert f"{MARKUP} → {MATHS}" in page["text"]
    assert {MARKUP, MATHS, "_東京<script>", "_T-1"} <= set(page["labels"])
    assert not {"b", "script"} & {*page["tags"], *seen["sweep"][LAPTOP]["tags"]}


def test_the_finding_comes_first_and_the_page_names_its_making(pages):
    text = " ".join(re.sub(r"<[^>]+>", " ", pages["one"].partition("<body>")[2]).split())
    order = ["comes closest to the 12 observed rides", "Model published Seed 41", "driver-agent 0."]
    order += ["A shape is widest", "A coloured line", "median path", "Each box", "Wasserstein"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)


def test_a_page_is_one_small_file(pages):
    assert not re.search(r'(?:src=|href=|url\()(?!"?(?:#|data:))', pages["sixty"])
    assert len(pages["sixty"].encode()) < 3_000_000


def test_the_same_input_gives_the_same_bytes(pages, comparison, runs):
    with matplotlib.rc_context({"font.size": 30, "axes.grid": True}):
        assert page_of(comparison, runs) == pages["one"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_the_plots_are_figures_of_their_own(comparison, runs):
    simulation = runs[LONG]
    violins = report.plot_driving_times(comparison, MARKUP, MATHS)
    assert [180, 180] in [list(each.get_xdata()) for each in violins.axes[0].lines]
    speeds = report.plot_speeds(runs, MARKUP, MATHS, real_runs=[as_run(simulation)])
    assert [text.get_text() for text in speeds.legends[0].texts][-2:] == ["observed", "limit"]
    assert set(speeds.axes[0].lines[-1].get_ydata()) == {100}
    for figure in (
        violins,
        report.plot_time_distance(simulation),
        report.plot_stairway(simulation),
    ):
        figure.savefig(io.BytesIO(), format="svg")  # outside our style, $ must still be no maths
    with pytest.raises(InputError, match="there is no ride on A → B; choose <b>"):
        report.plot_driving_times(simulation, "A", "B")
    with pytest.raises(InputError, match="needs trajectories"):
        report.plot_time_distance(replace(simulation, trajectories=[]))


def test_each_limit_that_a_band_was_driven_under_is_drawn():
    slow = line(["A", "B"])
    fast = evolved(slow, line=evolved(slow.line, speed_limits=((0, 130),)))
    folds = [simulate(each, trajectories=1) for each in (slow, fast, slow)]
    figure = draw_speeds(("A", "B"), {"agent": speed_bands(folds)}, [])
    steps = [each for each in figure.axes[0].lines if each.get_drawstyle() == "steps-post"]
    assert [set(each.get_ydata()) for each in steps] == [{100}, {130}]


def test_a_simulation_without_rides_or_trajectories_still_has_a_report(runs):
    simulation = runs[LONG]
    summary = simulation.summary | {"finished": 0, "faults": ["train T stalled"]}
    empty = simulation.driving_times[:0]
    page = report.simulation_report(
        replace(simulation, driving_times=empty, trajectories=[], summary=summary)
    )
    assert "12 of 12 simulated trains did not finish." in page
    assert "train T stalled" in page


def test_the_error_of_a_speed_band(runs):
    steady = runs["_東京<script>"]
    steady = replace(steady, trajectories=steady.trajectories[:1])
    real = [as_run(steady), as_run(steady, 1.0), replace(as_run(steady), origin="Elsewhere")]
    errors = speed_band_error(real, [steady])
    assert list(errors["speed_error_kmh"]) == pytest.approx([0, 3.6], abs=0.01)
    assert errors["coverage"][1] == 0
    inside = speed_band_error([as_run(runs[LONG])], [runs[LONG]]).iloc[0]
    assert inside["outside_kmh"] < inside["speed_error_kmh"]


def test_numbers():
    assert [number(-0.04, 1, True), number(1234.5, 1, True)] == ["0.0", "+1,234.5"]
    assert [number(-2), number(np.nan)] == ["\N{MINUS SIGN}2", "\N{EN DASH}"]
