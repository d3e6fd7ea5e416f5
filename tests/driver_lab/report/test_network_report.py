import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from layout_check import LAPTOP, PHONE, open_pages
from networks import network, single_track, station, track, train
from random_networks import random_network

from driver_agent import InputError
from driver_lab import report
from driver_lab.report.figures.network.track_plan import track_plan
from driver_lab.report.figures.thinning import needed
from driver_lab.report.pages.network.findings import Findings
from driver_lab.studies.comparison.speeds import speed_bands
from driver_lab.studies.corridor import Corridor
from driver_lab.studies.network_run import delays, tracks
from driver_lab.studies.sweep import sweep
from rail_sim.network import Graph
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import simulate
from rail_sim.timeline import Timeline

EXAMPLE = Path(__file__).parents[3] / "examples" / "passing-loop.toml"
NASTY = "</script><b>A&B"

# The train in each direction is picked where it should be on the map, at a time that the test sets.
ACT = """(win, name) => {
  const part = id => win.document.getElementById(id), seen = {};
  if (name !== "meeting") return null;
  const set = (id, value, event) => {
    part(id).value = value;
    part(id).dispatchEvent(new win.Event(event));
  };
  win.dispatchEvent(new win.Event("resize"));
  set("time", TIME, "input");
  seen.scrubbed = [part("clock").textContent, part("count").textContent];
  const box = part("stage").getBoundingClientRect();
  seen.clicked = SHARES.map(share => {
    const clientX = box.left + 36 + share * (box.width - 72), clientY = box.top + box.height / 2;
    part("stage").dispatchEvent(new win.MouseEvent("click", {clientX, clientY}));
    return part("picked").textContent;
  });
  let next = null;
  win.requestAnimationFrame = step => { next = step; return 1; };
  win.cancelAnimationFrame = () => { next = null; };
  const before = part("stage").toDataURL();
  part("play").click();
  for (const now of [0, 250, 500]) next(now);
  const moved = part("stage").toDataURL() !== before;
  seen.playing = [part("play").textContent, part("time").value - TIME, moved];
  part("play").click();
  seen.paused = [part("play").textContent, next];
  const east = [...part("train").options].find(each => each.text.startsWith("east"));
  set("train", east.value, "change");
  seen.listed = [part("picked").textContent, part("waits").textContent];
  return seen;
}"""


def call(name, arrival=None, departure=None):
    times = {"arrival": arrival, "departure": departure}
    return {"station": name} | {key: time for key, time in times.items() if time}


def timed(name, *calls, **more):
    return train(name, "W", **more) | {"calls": list(calls)}


def run(scenario, replications=1):
    options = {"replications": replications, "trajectories": replications, "delays": True}
    return simulate(scenario, driver="flat-out", **options)


@pytest.fixture(scope="module")
def meeting():
    """The westbound train sets off four minutes late, and the other waits for it at the loop."""
    places = {"w": 400, "L w": 3400, "L e": 3800, "e": 6800}
    places |= {f"W{at} west": 0 for at in "12"} | {f"E{at} east": 7200 for at in "12"}
    scenario = network(
        single_track("L"),
        timed("east", call("W", None, "08:00"), call("L", "08:04", "08:05"), call("E", "08:08")),
        timed(NASTY, call("E", None, "08:00"), call("L", "08:04", "08:05"), call("W", "08:09"),
              entry_delay={"distribution": "normal", "mean_s": 240, "sd_s": 0.01}),
        nodes={name: {"x": x, "y": 0} for name, x in places.items()},
        credits=[f"Drawn by {NASTY}"],
        guesses=["The loop is assumed."],
    )  # fmt: skip
    return run(scenario, 2)


@pytest.fixture(scope="module")
def seen(meeting, tmp_path_factory):
    time = 8 * 3600 + 320
    late = next(each for each in meeting.trajectories if each.train == NASTY)
    run_m = Timeline(late).position_at(np.array([time]))[0] - late.courses[0].tracks[0].start
    act = ACT.replace("TIME", str(time)).replace(
        "SHARES", str([3730 / 7200, 1 - float(run_m) / 7200, 0.2])
    )
    loop = simulate(EXAMPLE, replications=2, trajectories=2, delays=True)
    pages = {"meeting": report.simulation_report(meeting), "loop": report.simulation_report(loop)}
    return open_pages(pages, tmp_path_factory.mktemp("browser"), act)


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_the_replay_can_be_scrubbed_played_paused_and_picked(seen, width):
    acted = seen["meeting"][width]["acted"]
    assert acted["scrubbed"] == ["08:05:20", "2 trains under way"]
    waiting, running, nothing = acted["clicked"]
    assert waiting.startswith("east stands at L, ")
    assert re.match(rf"{NASTY} runs at about \d+ km/h before L, [34] min \d+ s late", running)
    assert nothing == ""
    assert acted["playing"] == ["Pause", 30, True]
    assert acted["paused"] == ["Play", None]
    assert acted["listed"][0].startswith("east stands at L")
    assert f"L: held by {NASTY}" in acted["listed"][1]


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_the_pages_are_readable_and_users_text_stays_text(seen, width):
    assert [page[width]["faults"] for page in seen.values()] == [[], []]
    page = seen["meeting"][width]
    assert "b" not in page["tags"]
    order = [
        "With the driver “flat-out”, ",
        "More delay arises at L",
        f"east is held by {NASTY} at L",
    ]
    order += ["Replay\n", "Each box", "A row is a platform", "The loop is assumed."]
    places = [page["text"].index(words) for words in order]
    assert places == sorted(places)
    assert f"Drawn by {NASTY}" in page["text"]
    assert "schematic" not in page["text"]
    assert "schematic" in seen["loop"][width]["text"]
    assert "With human drivers" in seen["loop"][width]["text"]


def test_the_findings_agree_with_the_rides(meeting):
    rides = meeting.driving_times.query("train == 'east'")
    assert rides["arrival_delay_s"].iloc[0] < 0
    waited = rides.loc[rides["from"] == "L", "departure_delay_s"].mean()
    assert waited > 60
    conflict = delays.conflicts(meeting.delays).iloc[0]
    assert list(conflict[["train", "other_train", "place", "replications"]]) == [
        "east",
        NASTY,
        "L",
        2,
    ]
    assert conflict["loss_s"] == pytest.approx(waited, abs=10)
    growth = delays.growth(meeting).set_index(["from", "to"])["total_s"]
    assert growth["L", "L"] == pytest.approx(waited)
    assert ("E", "E") not in growth  # the entry delay arose elsewhere
    late = tracks.lateness_by_track(layout_of(meeting.scenario), meeting.trajectories)
    assert max(late["E1"], late.get("E2", 0)) > 150 > late["s0"]


def test_a_share_just_short_of_all_is_not_rounded_up(meeting):
    rides = meeting.driving_times.iloc[[0] * 5000].reset_index(drop=True)
    rides.loc[0, "arrival_delay_s"] = 180.0
    assert "99.9% of arrivals" in Findings(replace(meeting, driving_times=rides)).punctuality()


def test_a_run_that_kept_nothing_says_what_to_ask_for(meeting):
    page = report.simulation_report(replace(meeting, trajectories=[], delays=None))
    assert "delays=True" in page
    assert "trajectories=N" in page
    assert "<script" not in page
    assert not re.search(r'(?:src=|href=|url\()(?!"?(?:#|data:))', page)


def test_the_busiest_hour_of_a_platform():
    times = [(0, 600), (5000, 6000), (7000, 9000), (20_000, 22_000)]
    assert tracks.busiest(pd.DataFrame(times, columns=["enters_s", "clears_s"]), 3600) == (
        5000,
        2600,
    )


def test_a_train_visits_each_platform_once(meeting):
    east = [each for each in meeting.trajectories if each.train == "east"][:1]
    visits = tracks.platform_visits(layout_of(meeting.scenario), east)
    assert list(visits["station"]) == ["W", "L", "E"]
    arrives, leaves = (at.time for at in east[0].activities if at.station == "L")
    assert arrives - 60 < visits["enters_s"].iloc[1] < arrives
    assert leaves < visits["clears_s"].iloc[1] < leaves + 60


def double_track():
    """Two lines that never touch, and a branch off the eastward one."""
    east = [track("a1", "a", "b", 400, station="A"), track("ab", "b", "c", 4000)]
    east += [track("b1", "c", "d", 400, station="B"), track("bc", "d", "e", 6000)]
    east += [track("c1", "e", "f", 400, station="C")]
    west = [track("c2", "F", "E", 400, station="C"), track("cb", "E", "D", 6000)]
    west += [track("b2", "D", "C", 400, station="B"), track("ba", "C", "B", 4000)]
    west += [track("a2", "B", "A", 400, station="A")]
    branch = [track("bz", "d", "y", 5000, kmh=60), *station("Z", "y", None, 1)]
    one_way = [each | {"direction": "up"} for each in (*east, *west)]
    trains = [train("east", *"ABC"), train("west", *"CBA"), train("off", *"ABZ", at=200)]
    return network([*one_way, *branch], *trains)


def test_trains_beside_a_way_are_on_its_axis_until_they_branch_off():
    simulation = run(double_track())
    corridor = Corridor(simulation.scenario, "east")
    assert corridor.stations == [("A", 200), ("B", 4600), ("C", 11_000)]
    paths = {each.train: corridor.project(each)[1] for each in simulation.trajectories}
    assert np.all(np.diff(paths["west"]) <= 0)
    assert paths["west"][[0, -1]] == pytest.approx([11_000, 200], abs=200)
    assert np.isnan(paths["off"][-1])
    assert 4600 < np.nanmax(paths["off"]) <= 4800
    lines = report.plot_time_distance(simulation, ["east"]).axes[0].get_lines()
    assert len(lines) == 3  # the other two in grey
    limits = speed_bands([simulation])["B", "Z"].limits[0]
    assert [kmh for _, kmh in limits.steps] == [120, 60, 120, 120]
    with pytest.raises(InputError, match="no trajectory of a train 'north'"):
        report.plot_stairway(simulation, ["north"])


def test_the_count_goes_on_where_a_way_reverses():
    fork = [*station("A", None, "a", 1), track("am", "a", "m"), *station("M", "m", None, 1)]
    fork += [*station("B", None, "b", 1), track("bm", "b", "m", 5000)]
    simulation = run(network(fork, train("T", *"AMB")))
    corridor = Corridor(simulation.scenario, "T")
    assert corridor.stations == [("A", 200), ("M", 3600), ("B", 9000)]
    assert np.nanmax(corridor.project(simulation.trajectories[0])[1]) == pytest.approx(
        9000, abs=200
    )


def test_a_sweep_of_a_network_has_its_diagrams(meeting):
    page = report.sweep_report(
        sweep(meeting.scenario, {"only": {"driver": "flat-out"}}, replications=1)
    )
    assert {'id="speeds"', 'id="paths"', 'id="blocks"'} <= set(re.findall(r'id="\w+"', page))


def test_a_schematic_sets_the_two_tracks_of_a_line_side_by_side():
    scenario = double_track()
    plan = track_plan(Graph(scenario.network, scenario.rules))
    for one, other in (("a1", "a2"), ("b1", "b2"), ("c1", "c2")):
        assert plan.tracks[one][:, 0] == pytest.approx(plan.tracks[other][::-1, 0])
        assert plan.tracks[one][0, 1] != plan.tracks[other][0, 1]


@pytest.mark.parametrize("seed", range(25))
def test_a_schematic_joins_tracks_at_their_nodes_and_hides_none(seed):
    graph = random_network(seed, small=True)[0].network.graph
    plan, nodes = track_plan(graph), {}
    for each in graph.network.tracks:
        points = plan.tracks[each.name]
        assert np.ptp(points, axis=0).max() > 0
        for node, point in ((each.start, points[0]), (each.end, points[-1])):
            assert nodes.setdefault(node, tuple(point)) == tuple(point)
    assert len({frozenset(map(tuple, at)) for at in plan.tracks.values()}) == len(plan.tracks)


def test_north_is_up_and_a_node_without_coordinates_lies_between_its_neighbours():
    line = [track("a", "p", "q", 1000, station="A"), track("b", "q", "r", 3000, station="B")]
    nodes = {
        "p": {"latitude": 60.0, "longitude": 10.0},
        "r": {"latitude": 60.036, "longitude": 10.0},
    }
    scenario = network(line, train("T", *"AB"), nodes=nodes)
    plan = track_plan(Graph(scenario.network, scenario.rules))
    steps = [np.diff(plan.tracks[name], axis=0)[0] for name in "ab"]
    assert np.ravel(steps) == pytest.approx([0, 1003, 0, 3008], abs=3)


@pytest.mark.parametrize("seed", range(5))
def test_a_thinned_line_stays_within_its_tolerance(seed):
    along, values = np.arange(2000.0), np.random.default_rng(seed).normal(size=2000).cumsum()
    keep = needed(along, values, 4.0)
    assert keep.sum() < 300
    assert abs(np.interp(along, along[keep], values[keep]) - values).max() <= 4.0
