import json

import pytest
from maps import far_nodes

from driver_agent.errors import InputError
from driver_lab import import_scenario, simulate


def track(name, length, begin="", end="", switches="", things="", start=0):
    return (
        f'<track id="{name}"><trackTopology>'
        f'<trackBegin id="{name}b" pos="{start}">{begin}</trackBegin>'
        f'<trackEnd id="{name}e" pos="{start + length}">{end}</trackEnd>'
        f"<connections>{switches}</connections></trackTopology>{things}</track>"
    )


def link(one, other, orientation=""):
    return f'<connection id="{one}" ref="{other}" orientation="{orientation}"/>'


def railml(folder, *tracks, more=""):
    text = f"<infrastructure><tracks>{''.join(tracks)}</tracks>{more}</infrastructure>"
    (folder / "a.xml").write_text(
        f'<railml xmlns="http://www.railml.org/schemas/2013">{text}</railml>'
    )
    return import_scenario(folder / "a.xml").scenario


def test_railml_gives_signals_limits_gradients_and_stations(tmp_path):
    things = (
        '<speedChange pos="1000" dir="up" vMax="120"/><speedChange pos="3000" dir="up" vMax="140"/>'
        '<speedChange pos="4000" dir="down" vMax="100"/>'
        '<speedChange pos="3500" dir="down" vMax="160"/>'
        '<gradientChange pos="2000" slope="-4.5"/><signal pos="2500" dir="down" type="main"/>'
        '<signal pos="2600" dir="up" type="distant"/><crossSection pos="1000" ocpRef="a"/>'
        '<platformEdge pos="5800" length="200" ocpRef="b"/>'
    )
    stations = '<ocp id="a" name="Aden"/><ocp id="b" name="Brill"/>'
    scenario = railml(tmp_path, track("t", 5000, things=things, start=1000), more=stations)
    first, line, last = scenario.network.tracks
    assert (first.station, first.length_m, last.station) == ("Aden", 480, "Brill")
    assert line.speed_limits == ((0, 120), (1520, 140), (2020, 100), (2520, 140))
    assert line.gradients == ((0, 0), (520, -4.5))
    assert [(each.position_m, each.facing) for each in line.signals] == [(1020, "down")]
    assert not first.signals


@pytest.mark.parametrize(("orientation", "toe"), [("outgoing", "m begin"), ("incoming", "m end")])
def test_a_railml_switch_faces_as_it_says(tmp_path, orientation, toe):
    switch = f'<switch id="s" pos="1000">{link("c", "d", orientation)}</switch>'
    tracks = (
        track("m", 2000, switches=switch),
        track("b", 500, begin=link("d", "c")),
        track("z", 9000),
    )
    heel = ({"m begin", "m end"} - {toe}).pop()
    expected = {frozenset((toe, heel)), frozenset((toe, "b end"))}
    assert far_nodes(railml(tmp_path, *tracks).network, "s") == expected


@pytest.mark.parametrize(("kind", "count"), [("simpleCrossing", 2), ("doubleSwitchCrossing", 4)])
def test_a_railml_crossing(tmp_path, kind, count):
    links = link("c", "d", "incoming") + link("e", "f", "outgoing")
    main = track("m", 2000, switches=f'<crossing id="x" pos="900" type="{kind}">{links}</crossing>')
    others = (
        track("p", 500, end=link("d", "c")),
        track("q", 500, begin=link("f", "e")),
        track("z", 9000),
    )
    found = far_nodes(railml(tmp_path, main, *others).network, "x")
    assert found >= {frozenset(("m begin", "m end")), frozenset(("p begin", "q end"))}
    assert len(found) == count
    assert frozenset(("m begin", "p begin")) not in found


@pytest.mark.parametrize("order", [1, -1])
def test_railml_coordinates_come_in_either_order(tmp_path, order):
    begin, end = (
        f'<geoCoord coord="{" ".join(at[::order])}"/>' for at in (("52", "5"), ("52", "5.1"))
    )
    node = railml(tmp_path, track("t", 6870, begin, end)).network.nodes["t end"]
    assert (node.latitude, node.longitude) == (52, 5.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<track id="t"/>', "only railML 2 is read"),
        (track("t", 0), "a <trackEnd> with a higher pos"),
        (track("t", 900, things='<signal pos="far"/>'), "the pos of a <signal> is no number"),
    ],
)
def test_bad_railml_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        railml(tmp_path, content)


def railjson(folder, kind="crossing", **changes):
    ends = {"A1": "END", "A2": "END", "B1": "BEGIN", "B2": "BEGIN"}
    document = {
        "track_sections": [{"id": name, "length": 1000} for name in ends]
        + [{"id": "z", "length": 9000, "slopes": [{"begin": 1000, "end": 2000, "gradient": 5}]}],
        "switches": [
            {
                "id": "x",
                "switch_type": kind,
                "ports": {name: {"track": name, "endpoint": end} for name, end in ends.items()},
            }
        ],
        "signals": [{"track": "z", "position": 3000, "direction": "STOP_TO_START"}],
        "speed_sections": [
            {"speed_limit": 50, "track_ranges": [{"track": "z", "begin": 0, "end": 9000}]},
            {"speed_limit": 25, "track_ranges": [{"track": "z", "begin": 2000, "end": 4000}]},
        ],
    }
    (folder / "a.json").write_text(json.dumps(document | changes))
    return import_scenario(folder / "a.json").scenario


@pytest.mark.parametrize(
    ("kind", "turns"),
    [("crossing", []), ("single_slip_switch", ["12"]), ("double_slip_switch", ["12", "21"])],
)
def test_railjson_gives_its_switches(tmp_path, kind, turns):
    expected = {frozenset((f"A{a} begin", f"B{b} end")) for a, b in ["11", "22", *turns]}
    assert far_nodes(railjson(tmp_path, kind).network, "x") == expected


def test_railjson_gives_limits_gradients_and_signals(tmp_path):
    (line,) = (each for each in railjson(tmp_path).network.tracks if each.name == "z")
    assert line.speed_limits == ((0, 180), (1520, 90), (3520, 180))
    assert line.gradients == ((0, 0), (520, 5), (1520, 0))
    assert [(each.position_m, each.facing) for each in line.signals] == [(2520, "down")]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kind": "point_switch"}, "no type 'point_switch' has these ports"),
        ({"track_sections": [{"id": "z", "length": 5}]}, "a track 'A1', which is not in"),
        ({"track_sections": [{"id": "z", "length": -5}]}, r"not RailJSON: .*\[0\].length"),
    ],
)
def test_bad_railjson_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        railjson(tmp_path, **changes)


@pytest.mark.parametrize(
    ("name", "signals", "switches", "kilometres"),
    [
        ("eidsvoll.railml", 14, 11, 11.744),
        ("finland-007-km28-47.railml", 14, 0, 19.005),  # 24 main signals, ten of them in pairs
        ("osrd-small-infra.json", 106, 17, 120.253),
    ],
)
def test_real_files_keep_their_signals_and_run(shared_data, name, signals, switches, kilometres):
    scenario = import_scenario(shared_data / "networks" / name).scenario
    tracks = scenario.network.tracks
    ends = [node for each in tracks for node in (each.start, each.end)]
    assert sum(len(each.signals) for each in tracks) == signals
    assert len({node for node in ends if ends.count(node) > 2}) == switches
    assert sum(each.length_m for each in tracks) / 1000 == pytest.approx(kilometres, abs=0.002)
    assert simulate(scenario).summary["faults"] == []
