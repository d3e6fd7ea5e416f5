import runpy
import subprocess

import msgspec
import pytest
import sumo_agreement
import sumo_speed
from lxml import etree

from driver_agent import Hub, InputError
from driver_agent import messages as m
from driver_lab.shipped import shipped
from rail_sim.hosts import builtin
from rail_sim.hosts.sumo import SumoDrivers
from rail_sim.hosts.sumo import host as sumo
from rail_sim.hosts.sumo.network import binary
from rail_sim.layout import Layout
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario, scenario_from
from rail_sim.scenario.stock import library

libsumo = pytest.importorskip("libsumo", reason="needs the extra `sumo`")

EXAMPLES = shipped("examples")
JUNCTION = EXAMPLES / "sumo" / "junction"


def short_line(count=1, signals=(30, 1000, 2000, 3030), **tables):
    stations = [{"name": "A", "position_m": 0}, {"name": "<B & C>", "position_m": 3000}]
    calls = [{"station": "A", "departure": "23:59:00"}, {"station": "<B & C>"}]
    line = {"length_m": 3000, "speed_limits": [[0, 100]], "signals_m": signals}
    train = {"name": "a b", "stock": "sprinter", "calls": calls, "count": count, "every_s": 20}
    tables |= {"format": 1, "line": line | {"stations": stations}, "trains": [train]}
    return Layout(scenario_from(tables))


def fixed_driver(action):
    def send(message):
        return m.Reply(action) if isinstance(message, m.DepartureAllowed) else m.Reply()

    return send


def test_medians_on_venlo_breda_agree_with_the_built_in_host():
    scenario = load_scenario(EXAMPLES / "venlo-breda.toml")
    three = msgspec.structs.replace(scenario.trains[0], count=3)
    scenario = msgspec.structs.replace(scenario, trains=(three,))
    in_sumo = simulate(scenario, host="sumo")
    assert (in_sumo.summary["finished"], in_sumo.summary["faults"]) == (3, [])
    assert sumo_agreement.worst_difference(in_sumo, simulate(scenario)) < 0.03


@pytest.mark.parametrize("step", [1.0, 2.0])
def test_a_congested_line_finishes_without_a_fault(step):
    simulation = simulate(EXAMPLES / "congested.toml", host="sumo", step=step)
    assert (simulation.summary["finished"], simulation.summary["faults"]) == (9, [])
    assert simulation.driving_times["unplanned_reds"].sum() > 5


@pytest.mark.parametrize("step", [0.1, 0.35, 2.0])
def test_a_train_waits_for_a_hold_and_stops_at_its_platform(step):
    layout = short_line(holds=[{"position_m": 2000, "until": "00:05:00"}])
    outcome = sumo.run(layout, Hub().send, step=step, trajectories=True)
    points = outcome.trajectories[0].points
    assert outcome.faults == []
    assert 1980 < max(point.position for point in points if point.time <= 86_700) < 2000
    assert points[-1].position == pytest.approx(3000, abs=2)
    assert outcome.rides[0].departure_s == pytest.approx(86_340, abs=step)


def test_the_same_levers_take_a_train_as_far_in_either_host():
    layout, send = short_line(signals=()), fixed_driver(m.Action(60.0, 0.0, 25.0, 0.0))
    in_sumo, ours = (
        host.run(layout, send, trajectories=True).trajectories[0].points[-1]
        for host in (sumo, builtin)
    )
    behind = (in_sumo.time - ours.time) - (in_sumo.position - ours.position) / ours.speed
    assert abs(behind) < 0.6  # s, of which a step may pass before it leaves


def test_sumo_does_not_hide_a_driver_who_ignores_a_red():
    layout = short_line(holds=[{"position_m": 2000, "until": "01:00:00"}])
    outcome = sumo.run(layout, fixed_driver(m.Action(100.0, 0.0, 11.0, 0.0)), step=1.0)
    assert outcome.counters.signals_passed_at_danger == 1


def test_a_driver_who_never_starts_is_reported_and_is_no_hang():
    counters = sumo.run(short_line(count=2), lambda _: m.Reply(), step=1.0).counters
    assert (counters.stalled, counters.deadlocked, counters.finished) == (1, 1, 0)


def test_the_aspects_come_from_sumos_own_signals(monkeypatch):
    assert sumo.run(short_line(count=2), Hub().send, step=1.0).rides[1].unplanned_yellows > 0
    monkeypatch.setattr(libsumo.trafficlight, "getRedYellowGreenState", lambda _: "r")
    assert sumo.run(short_line(), Hub().send, step=1.0).counters.train_km == 0


def test_sumo_moves_the_trains():
    hub, positions = Hub(), []

    def send(message):
        if isinstance(message, m.SignalPassageFrontTrain):
            positions.append((message.state.position, libsumo.vehicle.getDistance("0")))
        return hub.send(message)

    sumo.run(short_line(), send, step=1.0)
    assert len(positions) == 3
    assert all(told == pytest.approx(driven) for told, driven in positions)


def test_the_tail_of_a_train_that_enters_beyond_a_signal_is_protected():
    stations = [
        {"name": name, "position_m": at} for name, at in (("A", 0), ("B", 1020), ("C", 3000))
    ]
    trains = [
        {
            "name": at,
            "stock": "freight",
            "calls": [{"station": at, "departure": time}, {"station": "C"}],
        }
        for at, time in (("A", "08:01"), ("B", "08:00"))
    ]
    line = {"length_m": 3000, "speed_limits": [[0, 80]], "signals_m": [500, 1000, 1100]}
    holds = [{"position_m": 1100, "until": "08:10"}]
    tables = {"format": 1, "line": line | {"stations": stations}, "trains": trains, "holds": holds}
    outcome = sumo.run(Layout(scenario_from(tables)), Hub().send, step=2.0)
    assert (outcome.counters.finished, outcome.faults) == (2, [])


def test_without_signals_trains_ignore_each_other():
    outcome = sumo.run(short_line(count=3, signals=()), Hub().send, step=1.0)
    assert (outcome.counters.finished, outcome.faults) == (3, [])


@pytest.mark.parametrize("step", [0.0, 2.5, float("nan")])
def test_a_step_out_of_range_is_refused(step):
    with pytest.raises(InputError, match="step must be from"):
        sumo.run(short_line(), Hub().send, step=step)


def test_sumo_alone_finishes_the_scenario_that_it_is_timed_on(tmp_path):
    layout = short_line(count=2)
    sumo_speed.write_line(layout, tmp_path)
    assert sumo_speed.train_km_of(layout, tmp_path) == pytest.approx(6.0, abs=0.01)


def test_the_example_of_a_users_own_loop(capsys):
    outcome = runpy.run_path(str(EXAMPLES / "sumo_loop.py"))["drivers"].outcome
    assert (outcome.counters.finished, outcome.faults) == (3, [])
    assert "local: Northam to Midway" in capsys.readouterr().out


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    path = tmp_path_factory.mktemp("junction") / "junction.net.xml"
    plain = ["-n", f"{JUNCTION}.nod.xml", "-e", f"{JUNCTION}.edg.xml", "--xml-validation", "never"]
    subprocess.run([binary("netconvert"), *plain, "-o", path], check=True, capture_output=True)
    return path


@pytest.fixture
def own_loop(net, tmp_path):
    """Runs the example's trains with edits to their file. Returns the outcome and SUMO's stops."""

    def run(*edits, options="", send=None, stock=None, each_step=lambda: None):
        routes = JUNCTION.with_suffix(".rou.xml").read_text()
        for old, new in edits:
            assert old in routes
            routes = routes.replace(old, new)
        (tmp_path / "trains.xml").write_text(routes)
        files = ["-n", net, "-a", f"{JUNCTION}.add.xml", "-r", tmp_path / "trains.xml"]
        files += ["--stop-output", tmp_path / "stops.xml"]
        options += " --time-to-teleport -1 --xml-validation never --no-step-log"
        libsumo.start(["sumo", *map(str, files), *options.split()])
        try:
            drivers = SumoDrivers(libsumo, send or Hub().send, stock=stock)
            while libsumo.simulation.getMinExpectedNumber() > 0:
                assert libsumo.simulation.getTime() < 3000
                libsumo.simulationStep()
                drivers.step()
                each_step()
        finally:
            libsumo.close()
        stops = etree.parse(tmp_path / "stops.xml").findall("stopinfo")
        return drivers.outcome, {(each.get("id"), each.get("busStop")): each for each in stops}

    return run


@pytest.mark.parametrize(
    ("edits", "options"),
    [
        ((), "--step-length 2"),
        ((('carFollowModel="Rail" trainType="RB425"', 'sigma="0"'),), "--step-method.ballistic"),
    ],
    ids=["Rail", "Krauss"],
)
def test_sumo_registers_every_stop_that_our_drivers_make(own_loop, edits, options):
    outcome, stops = own_loop(*edits, options=options)
    assert (outcome.counters.finished, outcome.faults, len(stops)) == (3, [], 4)
    ride = outcome.rides[0]
    started = float(stops["local", "Midway"].get("started"))
    assert ride.departure_s + ride.driving_time_s == pytest.approx(started, abs=4)
    assert (ride.departure_s, ride.planned_s) == (pytest.approx(30, abs=4), 260)


def test_a_driver_is_told_the_route_as_sumo_has_it(own_loop):
    hub, placed = Hub(), {}

    def send(message):
        if isinstance(message, m.PlaceTrainInModel):
            placed[message.state.train] = message.route
        return hub.send(message)

    own_loop(send=send, stock={"regional": library()["sprinter"]})
    route = placed["local"]
    assert [speed for _, speed in route.limits] == pytest.approx([33.3, 22.2, 33.3, 16.7])
    assert len(route.signals) == 5
    assert route.signals[4] - route.signals[3] == pytest.approx(1500, abs=2)
    assert max(rise for _, rise in route.gradients) == pytest.approx(8 / 1300, abs=5e-4)


def test_a_driver_waits_while_sumo_prolongs_a_stop(own_loop):
    def prolong():
        if libsumo.simulation.getTime() == 100:
            libsumo.vehicle.setStopParameter("local", 0, "until", "500")

    outcome, _ = own_loop(each_step=prolong)
    assert outcome.faults == []
    assert outcome.rides[1].departure_s == pytest.approx(500, abs=3)


def test_a_train_that_sumo_loses_is_reported_and_the_others_drive_on(own_loop):
    def remove():
        if libsumo.simulation.getTime() == 100:
            libsumo.vehicle.remove("local")

    outcome, _ = own_loop(each_step=remove)
    assert outcome.counters.finished == 2
    assert "train local was removed by SUMO" in outcome.faults[0]


def test_a_waypoint_is_passed_and_a_stop_on_a_bare_lane_is_served(own_loop):
    stop = '<stop trainStop="Midway" duration="40" arrival="290" until="330"/>'
    waypoint = '<stop lane="n1-n2_0" endPos="500" speed="40"/>'
    outcome, _ = own_loop((stop, waypoint + '<stop lane="m1-m2_0" endPos="700" duration="5"/>'))
    assert outcome.faults == []
    assert [ride.destination for ride in outcome.rides[:2]] == ["m1-m2_0", "Terminus"]


def test_a_type_can_be_left_to_sumo(own_loop):
    outcome, stops = own_loop(stock={"regional": None})
    assert (outcome.counters.messages, len(stops)) == (0, 4)


def test_a_skipped_step_is_refused(own_loop):
    with pytest.raises(InputError, match="after every step"):
        own_loop(each_step=libsumo.simulationStep)


def test_a_teleported_train_is_reported_and_handed_back(own_loop):
    outcome, _ = own_loop(('duration="40"', 'duration="40" jump="10"'))
    assert any("was teleported by SUMO" in fault for fault in outcome.faults)
