import gzip
import math
import xml.etree.ElementTree as ET
from itertools import pairwise

import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import far_nodes, passages, stop, write_map

from driver_agent.errors import InputError
from driver_lab import import_scenario, simulate
from rail_kit import limits

SIGNAL = {
    "railway": "signal",
    "railway:signal:main": "DE-ESO:hp",
    "railway:signal:direction": "forward",
}
LINE = {"a": (0, 0), "A": (0.3, 0, stop("Aden")), "B": (1.7, 0, stop("Brill")), "b": (2, 0)}


def imported(folder, nodes, ways, **options):
    return import_scenario(write_map(folder, nodes, ways), **options).scenario


def junction(folder, tags, legs):
    """Legs of 2 km from node n1, at these angles. The stations are on a line of their own."""
    ends = {f"e{a}": (2 * math.cos(math.radians(a)), 2 * math.sin(math.radians(a))) for a in legs}
    nodes = {"x": (0, 0, tags), **ends, "A": (0, 9, stop("A")), "B": (9, 9, stop("B"))}
    ways = [(f"x {end}" if at % 2 else f"{end} x",) for at, end in enumerate(ends)]
    network = imported(folder, nodes, [*ways, ("A B",)]).network
    angles = {f"n{number}": angle for number, angle in enumerate(legs, 2)}
    return {tuple(sorted(map(angles.get, pair))) for pair in far_nodes(network, "n1")}


@pytest.mark.parametrize(
    ("tags", "legs", "expected"),
    [
        ({}, (180, 0, 8), {(0, 180), (8, 180)}),
        ({"railway": "switch"}, (180, 0, 8, -8), {(0, 180), (8, 180), (-8, 180)}),
        ({"railway": "railway_crossing"}, (0, 6, 180, 186), {(0, 180), (6, 186)}),
        ({"railway": "railway_crossing"}, (0, 6, 186), {(6, 186)}),
        ({}, (0, 6, 180, 186), {(0, 180), (6, 186)}),
        ({}, (0, 90, 180), {(0, 180)}),
        ({"railway": "switch"}, (0, 8), set()),
        (
            {"railway": "switch", "railway:switch": "double_slip"},
            (0, 6, 180, 186),
            {(0, 180), (6, 186), (0, 186), (6, 180)},
        ),
    ],
)
def test_passages_follow_from_angles_and_tags(tmp_path, tags, legs, expected):
    assert junction(tmp_path, tags, legs) == expected


@settings(max_examples=15)
@given(st.lists(st.booleans(), min_size=4, max_size=4), st.permutations(range(4)))
def test_ways_make_one_track_however_they_are_drawn(tmp_path_factory, turned, order):
    """One is 9 cm long, and has a signal on it."""
    facing = SIGNAL | {"railway:signal:direction": "backward" if turned[1] else "forward"}
    nodes = LINE | {"p": (0.9, 0), "s": (0.90004, 0, facing), "q": (0.90009, 0), "r": (1.2, 0)}
    ways = [("a A p", "50 mph"), ("p s q", "60"), ("q r", "60"), ("r B b", "")]
    drawn = [
        (" ".join(names.split()[:: -1 if back else 1]), {"maxspeed": limit})
        for (names, limit), back in zip(ways, turned, strict=True)
    ]
    network = imported(tmp_path_factory.mktemp("map"), nodes, [drawn[at] for at in order]).network
    (line,) = (track for track in network.tracks if not track.station)
    eastwards = network.nodes[line.start].longitude < network.nodes[line.end].longitude
    (signal,) = line.signals
    assert sum(track.length_m for track in network.tracks) == pytest.approx(2000, abs=1)
    assert signal.facing == ("up" if eastwards else "down")
    assert signal.position_m == pytest.approx(360 if eastwards else 560, abs=1)
    assert [kmh for _, kmh in line.speed_limits] == [80, 60][:: 1 if eastwards else -1]
    assert "speed_limits" in line.guessed


def test_only_main_signals_count_and_long_blocks_are_divided(tmp_path):
    distant = {
        "railway": "signal",
        "railway:signal:distant": "x",
        "railway:signal:direction": "forward",
    }
    nodes = {
        "A": (0, 0, stop("A")),
        "s": (2, 0, SIGNAL),
        "d": (3, 0, distant),
        "B": (9, 0, stop("B")),
    }
    scenario = imported(tmp_path, nodes, [("A s d B", {"railway:preferred_direction": "forward"})])
    (line,) = (track for track in scenario.network.tracks if not track.station)
    positions = [480 + signal.position_m for signal in line.signals]
    assert positions == pytest.approx([2000, 3630, 5260, 6890], abs=2)
    assert (line.direction, "signals" in line.guessed) == ("up", True)
    assert any("has 1 main signal. 4 more" in each for each in scenario.guesses)


@pytest.mark.parametrize(("signal", "southern"), [({}, "up"), (SIGNAL, "down")])
def test_double_track_keeps_right_unless_its_signals_say_left(tmp_path, signal, southern):
    nodes = {"A": (0, 0, stop("A")), "B": (3, 0, stop("B"))}
    nodes |= {"c": (0, 0.004), "s": (1, 0.004, signal), "d": (3, 0.004)}
    tracks = imported(tmp_path, nodes, [("A B",), ("c s d",)]).network.tracks
    directions = {track.name: track.direction for track in tracks}
    assert {directions["w1"], directions["w2"]} == {"up", "down"}
    assert directions["w1"] == southern


def test_a_station_beside_the_track_and_a_stop_without_a_name(tmp_path):
    nodes = {"a": (0, 0), "s": (0.4, 0, {"public_transport": "stop_position"}), "b": (5, 0)}
    nodes |= {"A": (0.5, 0.1, {"railway": "station", "name": "Aden"})}
    nodes |= {"B": (4, 0.03, {"railway": "halt", "name": "Brill"})}
    nodes |= {"U": (2, 0, {"railway": "station", "station": "subway", "name": "Under"})}
    tracks = imported(tmp_path, nodes, [("a s b",)]).network.tracks
    found = {track.station: "station" in track.guessed for track in tracks if track.station}
    assert found == {"Aden": False, "Brill": True}


def test_track_ends_at_a_missing_node_and_a_ring_runs(tmp_path):
    scenario = imported(tmp_path, LINE | {"c": (3, 0), "d": (4, 0)}, [("a A B b gone c d",)])
    assert sum(track.length_m for track in scenario.network.tracks) == pytest.approx(3000, abs=1)
    ring = {f"r{n}": (math.cos(n / 6), math.sin(n / 6)) for n in range(38)}
    ring |= {name: (*ring[name], stop(name)) for name in ("r3", "r20")}
    run = simulate(imported(tmp_path, ring, [(" ".join([*ring, "r0"]),)]))
    assert run.summary["train_km"] == pytest.approx(3.1, abs=0.4)


def test_pbf_and_gzip_give_what_xml_does(tmp_path):
    xml = write_map(tmp_path, LINE | {"s": (1, 0, SIGNAL)}, [("a A s B b", {"maxspeed": 90})])
    with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
        for each in osmium.FileProcessor(xml):
            writer.add(each)
    (tmp_path / "map.gz").write_bytes(gzip.compress(xml.read_bytes()))
    expected = import_scenario(xml).scenario
    assert "OpenStreetMap contributors" in expected.credits[0]
    assert import_scenario(tmp_path / "map.pbf").scenario == expected
    assert import_scenario(tmp_path / "map.gz").scenario == expected
    (tmp_path / "map.pbf").write_bytes((tmp_path / "map.pbf").read_bytes()[:-30])
    with pytest.raises(InputError, match="the PBF file is damaged"):
        import_scenario(tmp_path / "map.pbf")


def test_the_kind_of_railway_can_be_chosen(tmp_path):
    nodes, ways = LINE | {"c": (0, 1), "d": (5, 1)}, [("a A B b",), ("c d", {"railway": "tram"})]
    assert "Track tagged tram is left out." in imported(tmp_path, nodes, ways).guesses
    trams = imported(tmp_path, nodes, ways, railways=["tram"]).network.tracks
    assert sum(track.length_m for track in trams) == pytest.approx(5000, abs=5)
    with pytest.raises(InputError, match=r"no way tagged railway=subway .* it has rail and tram"):
        imported(tmp_path, nodes, ways, railways=["subway"])


def test_a_bad_map_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="line 1: lat and lon are not in degrees"):
        imported(tmp_path, {"a": (0, 9000), "b": (1, 1)}, [("a b",)])
    zigzag = {f"z{n}": (n, -9000 * (n % 2)) for n in range(8)}
    with pytest.raises(InputError, match="km of track are more than the limit of 50,000"):
        imported(tmp_path, zigzag, [(" ".join(zigzag),)])
    monkeypatch.setattr(limits, "MAP_POINTS", 3)
    with pytest.raises(InputError, match="4 points of track are more than the limit of 3"):
        imported(tmp_path, LINE, [("a A B b",)])


@pytest.mark.parametrize("name", ["horrem-bedburg", "helsinki-terminus"])
def test_real_track_is_all_there_and_allows_no_sharp_turn(shared_data, name):
    path = shared_data / f"networks/{name}.osm"
    root = ET.parse(path).getroot()
    places = {n.get("id"): (float(n.get("lat")), float(n.get("lon"))) for n in root.iter("node")}
    squeeze = math.cos(math.radians(next(iter(places.values()))[0]))

    def step(one, other):
        return complex((other[1] - one[1]) * squeeze, other[0] - one[0]) * 111_400

    def heading(track, node):
        ends = [(nodes[each].latitude, nodes[each].longitude) for each in (track.start, track.end)]
        points = [ends[0], *track.shape, ends[1]][:: 1 if track.start == node else -1]
        return step(*points[:2])

    scenario = import_scenario(path).scenario
    nodes, ways = scenario.network.nodes, passages(scenario.network)
    steps = [
        pair for way in root.iter("way") for pair in pairwise(n.get("ref") for n in way.iter("nd"))
    ]
    raw = sum(abs(step(places[a], places[b])) for a, b in steps if a in places and b in places)
    assert sum(track.length_m for track in scenario.network.tracks) == pytest.approx(raw, rel=0.005)
    turns = [-heading(a, node) / heading(b, node) for node in ways for a, b in ways[node]]
    assert max(abs(math.degrees(math.atan2(turn.imag, turn.real))) for turn in turns) < 30
    for node in root.iterfind("node/tag[@v='railway_crossing']/.."):
        names = [track.name for pair in ways.get(f"n{node.get('id')}", []) for track in pair]
        assert len(names) == len(set(names))
    assert simulate(scenario).summary["faults"] == []
