import copy
import re

import pytest
from driving import clock, tables
from networks import network, network_tables, single_track, track, train

from driver_agent import InputError
from rail_sim.layout import Layout, unroutable
from rail_sim.scenario.format import scenario_from

SOUND = network_tables(single_track("L"), train("a", "W", "L", "E"), train("b", "E", "W", at=900))
S0 = 4  # among the tracks


def changed(path, value):
    whole = holder = copy.deepcopy(SOUND)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return whole


def signal(at, **more):
    return {"position_m": at, "facing": "up"} | more


def closure(name="s0", start="08:00", until="09:00"):
    return [{"tracks": [name], "from": start, "until": until}]


TRACK = f"network.tracks.{S0}"
# fmt: off
UNSOUND = [
    ("format", 1, "format: write `format = 2`"),
    ("line", {}, "either a [line] or a [network]"),
    ("network.tracks", [], "network.tracks: there is no track"),
    (f"{TRACK}.name", "W1", "tracks[4] ('W1'): there are two tracks of this name"),
    (f"{TRACK}.length_m", 0, "network.tracks[4].length_m"),
    (f"{TRACK}.speed_limits", [[5, 80]], "('s0').speed_limits: the first limit must start at 0"),
    (f"{TRACK}.gradients", [[4000, 1]], "4000 m is beyond the end of the track at 3000 m"),
    (f"{TRACK}.gradients", [[0, 0], [500, 150]], "cannot climb the gradient of 150 per mille at"),
    (f"{TRACK}.gradients", [[0, 0], [500, 150]], "m on track 's0'"),
    (f"{TRACK}.platform", "1", "('s0'): a platform needs a station"),
    (f"{TRACK}.signals", [signal(3001)], "signals[0]: 3001 m is beyond the end of the track"),
    (f"{TRACK}.signals", [signal(9), signal(9)], "signals[0]: it is listed twice"),
    (f"{TRACK}.signals", [signal(9, speed_kmh=60)], "only the aspect \"flashing_green\""),
    (f"{TRACK}.direction", "up", "trains[1].calls[1] ('b'): there is no way from 'E' to 'W'"),
    (f"{TRACK}.to", "elsewhere", "trains[0].calls[1] ('a'): there is no way from 'W' to 'L'"),
    ("network.nodes", {"x": {}}, "network.nodes.x: no track begins or ends there"),
    ("network.nodes", {"w": {"passages": [["W1", "s1"]]}}, "'s1' is none of its tracks: W1, W2"),
    ("network.nodes", {"w": {"passages": [["s0", "s0"]]}}, "a track cannot lead into itself"),
    ("network.nodes", {"w": {"latitude": 52}}, "give both latitude and longitude, or neither"),
    ("network.stations", {"X": {}}, "network.stations.X: no track lies in this station"),
    ("trains.0.calls.1.station", "LL", "the network has no station 'LL'; did you mean 'L'?"),
    ("trains.0.calls.1.station", "W", "calls[1]: the call before is at 'W' too"),
    ("trains.0.calls.1.platform", 3, "calls[1].platform: 'L' has no platform 3; it has 1, 2"),
    ("trains.0.becomes", "c", "trains[0].becomes: there is no train 'c'"),
    ("trains.0.becomes", "a", "'a' ends at 'E', and 'a' begins at 'W'"),
    ("trains.1.becomes", "a", "'a' is planned to leave before 'b' has arrived"),
    ("trains.0.turn_s", 60, "trains[0].turn_s: it needs becomes"),
    ("closures", closure("s9"), "closures[0].tracks: the network has no track 's9'"),
    ("closures", closure(until="07:00"), "closures[0].until: 07:00 is earlier"),
    ("closures", closure(start="soon"), "closures[0].from: 'soon' is not a time"),
    ("holds", [{"position_m": 1, "until": "09:00"}], "holds[0]: on a network it needs a track"),
    ("rules", {"order": "random"}, "rules.order"),
]
# fmt: on


@pytest.mark.parametrize(("path", "value", "message"), UNSOUND)
def test_what_is_unsound_is_refused_by_place_and_reason(path, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Layout(scenario_from(changed(path, value)))


def test_two_trains_cannot_become_the_same_one():
    trains = train("a", "W", "E", becomes="c"), train("b", "W", "E", becomes="c")
    with pytest.raises(InputError, match="both 'a' and 'b' become 'c'"):
        Layout(network(single_track(), *trains, train("c", "E", "W", at=900)))


def test_a_train_does_not_reverse_where_it_only_passes():
    passes = {"station": "E", "pass": clock(300)}
    trains = train("a", "W", passes, "W"), train("b", "W", "E", "W")
    assert unroutable(network(single_track(), *trains)) == {
        "a": "there is no way from 'E' to 'W' for this train: "
        "it would have to reverse at 'E', where it does not stop"
    }


def test_a_train_longer_than_a_balloon_loop_has_no_way_round_it():
    tracks = [*single_track(ends=1)[::2], track("loop", "e", "e", 300, station="E")]
    nodes = {"e": {"passages": [["s0", "loop"]]}}
    passes = {"station": "E", "pass": clock(300)}
    trains = [train(f"{length}", "W", passes, "W", length=length) for length in (200, 350)]
    assert list(unroutable(network(tracks, *trains, nodes=nodes))) == ["350"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"train": {"becomes": "1"}},
        {"top": {"holds": [{"position_m": 1, "until": "9:00", "track": "a"}]}},
    ],
)
def test_a_line_takes_no_key_of_a_network(wrong):
    with pytest.raises(InputError, match=r"it needs a \[network\]"):
        Layout(scenario_from(tables(signals_m=[30], **wrong)))


def test_a_closure_may_last_past_midnight():
    (night,) = Layout(
        scenario_from(changed("closures", closure(start="23:00", until="1:00")))
    ).closures
    assert night.until - night.start == 7200


def test_a_mistyped_node_is_named_where_the_way_breaks():
    tracks = [
        each | {"from": "oops"} if each["name"] == "s1" else each for each in single_track("L")
    ]
    with pytest.raises(InputError, match="no track leads on from node 'L e';"):
        Layout(scenario_from(network_tables(tracks, train("a", "L", "E"))))
