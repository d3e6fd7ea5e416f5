from pathlib import Path

import pytest
from commands import driver_agent
from feeds import write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import stop, write_map

from driver_agent.errors import InputError
from driver_lab import import_scenario, inspect, load_scenario, simulate

EXAMPLES = Path(__file__).parents[3] / "examples"
ROW = {"A": (0, 0), "B": (6, 0), "C": (12, 0), "D": (18, 0)}
FORWARD = {"railway:preferred_direction": "forward", "maxspeed": 140}


def schematic(folder, trips, stations=ROW, /, **others):
    return import_scenario(write_feed(folder, stations, trips, **others)).scenario


def driven(scenario):
    """The arrivals, with how late each is."""
    run = simulate(scenario, calls=True)
    assert run.summary["faults"] == []
    arrivals = run.calls.query("kind == 'arrival'").set_index(["train", "station"])
    return arrivals.assign(late=arrivals["time_s"] - arrivals["planned_s"])


def lines(scenario):
    return {track.name: track for track in scenario.network.tracks if " - " in track.name}


def calls(scenario):
    return {train.name: [call.station for call in train.calls] for train in scenario.trains}


def test_fast_and_slow_trains_share_double_track(tmp_path):
    trips = {"slow": "A 08:00, B 08:06, C 08:12", "fast": "C 08:00, A 08:08"}
    scenario = schematic(tmp_path, trips)
    assert set(lines(scenario)) == {"A - B", "B - C", "C - B", "B - A"}
    assert {track.direction for track in lines(scenario).values()} == {"up"}
    middle = next(train for train in scenario.trains if train.name == "slow").calls[1]
    assert (middle.arrival, middle.departure) == ("08:05:30", "08:06")
    assert driven(scenario)["late"].max() < 60


@pytest.mark.parametrize(
    ("slow", "extra"),
    [
        ("A 08:00, B 08:05, C 08:10-08:16, D 08:21", "C 2"),
        ("A 08:00, B 08:05, C 08:16, D 08:21", "B - C slow"),
    ],
    ids=["in a station", "between two"],
)
def test_a_planned_overtake_gets_its_track_and_happens(tmp_path, slow, extra):
    scenario = schematic(tmp_path, {"slow": slow, "fast": "A 08:06, D 08:16"})
    later = schematic(tmp_path, {"slow": slow, "fast": "A 08:36, D 08:46"})
    assert extra in {track.name for track in scenario.network.tracks}
    assert extra not in {track.name for track in later.network.tracks}
    arrivals = driven(scenario)
    assert arrivals["time_s"]["fast", "D"] < arrivals["time_s"]["slow", "D"]
    assert arrivals["late"].max() < 60


def test_a_shape_gives_the_distance_and_a_layover_no_limit(tmp_path):
    bend = [(52, 5), (52 + 4 / 111.27, 5 + 3 / 68.68), (52, 5 + 6 / 68.68)]
    others = {
        "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        + "".join(f"s,{north},{east},{at}\n" for at, (north, east) in enumerate(bend)),
        "trips": "route_id,service_id,trip_id,shape_id\n"
        + "".join(f"r,all,{t},s\n" for t in "tuv"),
    }
    trips = {"t": "A 08:00, B 08:07", "u": "A 09:00, B 09:20", "v": "A 10:00, B 10:20"}
    scenario = schematic(tmp_path, trips, **others)
    line = lines(scenario)["A - B"]
    assert line.length_m + 230 == pytest.approx(10_000, abs=10)  # with a platform
    assert "length_m" not in line.guessed
    assert driven(scenario)["late"].max() < 60


def test_a_train_that_turns_back_gets_a_crossover(tmp_path):
    scenario = schematic(tmp_path, {"t": "A 08:00, B 08:06-08:11, A 08:17, C 08:30"})
    assert "B crossover" in {track.name for track in scenario.network.tracks}
    assert len(driven(scenario)) == 3


def test_frequencies_make_a_series_and_a_headway_too_short_is_said(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nt,6:00,7:00,600\nt,7:00,7:03,60\n"
    scenario = schematic(tmp_path, {"t": "A 00:00, B 00:06"}, frequencies=periods)
    assert [(each.every_s, each.count) for each in scenario.trains] == [(600, 6), (60, 3)]
    assert any("headways down to 60 s" in each for each in scenario.guesses)
    assert len(lines(scenario)) == 1


@settings(max_examples=12)
@given(st.data())
def test_any_timetable_gets_a_network_on_which_it_runs(tmp_path_factory, data):
    grid = {f"S{x}{y}": (3 * x, 3 * y) for x in range(3) for y in range(2)}
    trips = {}
    for number in range(data.draw(st.integers(1, 5))):
        minute, parts = data.draw(st.integers(0, 8)), []
        for station in data.draw(
            st.lists(st.sampled_from(list(grid)), min_size=2, max_size=4, unique=True)
        ):
            dwell = data.draw(st.sampled_from([0, 4]))
            parts.append(f"{station} 08:{minute:02}-08:{minute + dwell:02}")
            minute += dwell + data.draw(st.integers(0, 8))
        trips[f"t{number}"] = ", ".join(parts)
    scenario = schematic(tmp_path_factory.mktemp("feed"), trips, grid)
    assert len(driven(scenario)) == sum(text.count(",") for text in trips.values())


def on_map(folder, trips, stations, nodes, ways, **options):
    return import_scenario(
        write_feed(folder, stations, trips), write_map(folder, nodes, ways), **options
    )


def test_stations_are_matched_and_trains_cut_at_the_edge(tmp_path):
    nodes = {"w": (-3, 0), "A": (0, 0, stop("Aden Hauptbahnhof")), "B": (6, 0, stop("Other name"))}
    stations = {"Aden Hbf": (0.9, 0), "B": (6, 0.3), "C": (9, 0.05), "Far": (50, 0), "Off": (9, 40)}
    trips = {
        "out": "Aden Hbf 08:00, B 08:06, C 08:10, Far 08:40",
        "in": "Far 09:00, B 09:30",
        "elsewhere": "Far 09:00, Off 09:30",
    }
    found = on_map(
        tmp_path, trips, stations, nodes | {"e": (12, 0)}, [("w A B e", {"maxspeed": 120})]
    )
    assert found.left_out == {}
    assert calls(found.scenario) == {
        "out": ["Aden Hbf", "B", "C", "Edge near C"],
        "in": ["Edge near C", "B"],
    }
    assert "09:25" < found.scenario.trains[1].calls[0].passing < "09:27:20"  # 6 km at 120 km/h
    assert driven(found.scenario)["late"].max() < 60


def test_a_way_that_needs_a_reversal_gets_a_call_and_no_way_is_named(tmp_path):
    buffer = {"railway": "buffer_stop"}
    nodes = {
        "A": (0, 0, stop("A")),
        "B": (0, 1, stop("B")),
        "x": (5, 0.5),
        "T": (6, 0.5, stop("T")),
    }
    nodes |= {
        "I": (0, 20, stop("I") | buffer | {"public_transport": "stop_position"}),
        "i": (-2, 21, buffer),
    }
    ways = [("A x", FORWARD), ("x B", FORWARD), ("x T", FORWARD), ("I i",)]
    trips = {"round": "A 08:00, B 08:15", "lost": "A 09:00, I 09:30"}
    found = on_map(tmp_path, trips, {"A": (0, 0), "B": (0, 1), "I": (0, 20)}, nodes, ways)
    assert calls(found.scenario) == {"round": ["A", "T", "B"]}
    assert found.left_out == {"lost": "no track leads between A and I"}
    assert "Left out lost: no track leads between A and I." in found.scenario.guesses
    assert len(driven(found.scenario)) == 2


def test_a_train_keeps_what_calls_it_can_and_the_rest_is_said(tmp_path):
    nodes = {"A": (0, 0, stop("A")), "C": (12, 0, stop("C"))}
    stations = {"A": (0, 0), "A bus": (0, 0.2), "B": (6, 0.7), "C": (12, 0), "Far": (50, 0)}
    trips = {"t": "A 08:00, B 08:07, C 08:14, Far 08:50", "nowhere": "A bus 09:00, A 09:02"}
    found = on_map(tmp_path, trips, stations, nodes, [("A C",)])
    assert calls(found.scenario) == {"t": ["A", "B", "C"]}
    assert list(found.left_out) == ["nowhere"]
    assert (
        "Trains are cut short where no track was found: C - Far (1 train)."
        in found.scenario.guesses
    )


def test_a_network_without_coordinates_is_matched_by_name(tmp_path):
    (tmp_path / "a.railml").write_text(
        '<railml><track id="t"><trackTopology><trackBegin pos="0"/><trackEnd pos="9000"/>'
        '<crossSection pos="0" ocpRef="a"/><crossSection pos="9000" ocpRef="b"/></trackTopology>'
        '</track><ocp id="a" name="a station"/><ocp id="b" name="B"/></railml>'
    )
    feed = write_feed(tmp_path, ROW, {"t": "A 08:00, B 08:10", "u": "B 08:05, A 08:20"})
    assert len(driven(import_scenario(tmp_path / "a.railml", feed).scenario)) == 2


def test_the_command_chooses_and_says_what_it_guessed(tmp_path):
    feed, out = EXAMPLES / "made-up-feed", tmp_path / "a.toml"
    options = ["--date", "2025-01-07", "--route", "local", "--route", "X", "--hours", "7-7:20"]
    done = driver_agent("import", feed, *options, "--credit", "CC0", "--out", out)
    scenario = load_scenario(out)
    assert list(calls(scenario)) == ["102", "202", "203"]
    assert "3 trains" in done.out
    assert "Tuesday 2025-01-07" in done.out
    assert all(line in done.out for line in (*scenario.guesses, *scenario.credits))
    assert "The Made-up Railway" in scenario.credits[0]
    assert scenario.credits[1] == "CC0"


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        (["made-up-feed"], {"date": "2030-01-01"}, "goes from 2025-01-06 to 2025-12-31"),
        (["made-up-feed"], {"date": "Monday"}, "not a date of the form YYYY-MM-DD"),
        (["made-up-feed"], {"hours": "9-7"}, "no span of hours"),
        (["made-up-feed"], {"hours": "1-2"}, "no train sets off in those hours"),
        (["made-up-feed"], {"stock": "maglev"}, "there is no stock 'maglev'"),
        (["made-up-feed"] * 2, {}, "a network, a GTFS feed, or one of each"),
        (["made-up-feed", "made-up-line.yaml"], {}, "a feed needs a network from"),
        (["made-up-railway.osm"], {"date": "2025-01-07"}, "--date is for a GTFS feed"),
        (["sumo"], {}, "it has no stops.txt"),
    ],
)
def test_a_mistake_is_named(files, options, cause):
    with pytest.raises(InputError, match=cause):
        import_scenario(*(EXAMPLES / file for file in files), **options)


def test_a_feed_from_elsewhere_is_refused(tmp_path):
    feed = write_feed(tmp_path, ROW, {"t": "A 08:00, B 08:06"})
    with pytest.raises(InputError, match=r"no station of .*feed.zip lies on it"):
        import_scenario(feed, EXAMPLES / "made-up-railway.osm")


def test_caltrain_keeps_its_morning_peak(shared_data):
    found = import_scenario(shared_data / "timetables/caltrain-2024.zip", hours="7-9")
    assert found.left_out == {}
    line = lines(found.scenario)["Tamien Caltrain Station - San Jose Diridon"]
    assert line.length_m + 230 == pytest.approx(2898, rel=0.05)  # as stop_times.txt has it
    assert (driven(found.scenario)["late"] < 180).mean() >= 0.95


def test_a_train_that_enters_at_an_edge_gets_time_for_the_first_piece_of_track():
    files = EXAMPLES / "made-up-railway.osm", EXAMPLES / "made-up-feed"
    scenario = import_scenario(*files, hours="7-8").scenario
    assert any(train.calls[0].station.startswith("Edge") for train in scenario.trains)
    assert [each for each in inspect(scenario).warnings if "needs at least" in each] == []
