"""Our own networks, with SUMO as the host."""

import pytest
import sumo_agreement

from driver_agent import Hub
from driver_agent import messages as m
from driver_lab.shipped import shipped
from rail_sim.hosts.sumo import host as sumo
from rail_sim.hosts.sumo import on_network
from rail_sim.hosts.sumo.tracks import route_over
from rail_sim.layout import Layout
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import scenario_from

libsumo = pytest.importorskip("libsumo", reason="needs the extra `sumo`")


def single_track(*trains, middle=2000, gradient=0, twin=False):
    """A `twin` is a second line like it, apart from it and with its stations in lower case."""

    def track(name, start, end, length, **more):
        ends = {"from": start, "to": end}
        return {"name": name, **ends, "length_m": length, "speed_limits": [[0, 80]], **more}

    tracks = [
        track("<west & co>", "w", "a", 400, station="W"),
        track("first", "a", "b", middle),
        track("second", "b", "c", 1000, gradients=[[0, gradient]]),
        track("east", "c", "e", 400, station="E"),
    ]
    for each in tracks[:] if twin else []:
        copy = each | {key: f"{each[key]} 2" for key in ("name", "from", "to")}
        tracks.append(copy | ({"station": each["station"].lower()} if "station" in each else {}))
    services = [
        {
            "name": name,
            "stock": "sprinter",
            "calls": [{"station": name[0], "departure": "08:00"}]
            + [{"station": each} for each in name[1:]],
        }
        for name in trains
    ]
    return Layout(scenario_from({"format": 2, "network": {"tracks": tracks}, "trains": services}))


@pytest.mark.parametrize("name", ["junction", "passing-loop"])
def test_medians_agree_with_the_built_in_host(name):
    path = shipped("examples") / f"{name}.toml"
    in_sumo = simulate(path, host="sumo", step=1.0)
    assert (in_sumo.summary["finished"], in_sumo.summary["faults"]) == (16, [])
    assert sumo_agreement.worst_difference(in_sumo, simulate(path)) < 0.03
    assert "cannot set the routes" in in_sumo.cautions[0]


@pytest.mark.parametrize("middle", [2000, 0.09])
def test_sumo_has_a_train_at_each_platform_also_after_a_reversal(middle):
    layout, hub, places = single_track("WEW", middle=middle, gradient=25), Hub(), []

    def send(message):
        if isinstance(message, m.RealisationTrainActivity) and message.kind == "arrival":
            (name,) = libsumo.vehicle.getIDList()
            places.append((libsumo.vehicle.getRoadID(name), libsumo.vehicle.getLanePosition(name)))
        return hub.send(message)

    assert sumo.run(layout, send, step=1.0).faults == []
    graph = layout.network.graph
    platforms = graph.lane("east", True), graph.lane("<west & co>", False)
    assert places == [(f"e{lane.index}", pytest.approx(lane.stop, abs=3)) for lane in platforms]


def test_sumo_finds_a_collision_that_route_setting_does_not_foresee(monkeypatch):
    layout = single_track("WE", "ew", twin=True)
    lanes = layout.network.graph.lanes

    def on_one_track(way):
        return route_over([lanes[lane.index % (len(lanes) // 2)] for lane in way])

    assert sumo.run(layout, Hub().send, step=1.0).faults == []
    monkeypatch.setattr(on_network, "route_over", on_one_track)
    assert "ran into another train" in sumo.run(layout, Hub().send, step=1.0).faults[0]


def test_a_driver_who_never_starts_is_reported_and_is_no_hang():
    counters = sumo.run(single_track("WE"), lambda _: m.Reply(), step=1.0).counters
    assert (counters.stalled, counters.finished) == (1, 0)


def test_a_random_network_finishes_with_no_two_trains_on_one_piece_of_track():
    trains, faults = sumo_agreement.on_a_random_network(2)
    assert (trains > 5, faults) == (True, [])
