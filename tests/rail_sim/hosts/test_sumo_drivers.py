"""`SumoDrivers` on networks that are not ours. SUMO itself says how fast and where trains went."""

from pathlib import Path

import pytest

from driver_agent import Hub
from driver_agent import messages as m

libsumo = pytest.importorskip("libsumo", reason="needs the extra `sumo`")

import sumo_networks  # noqa: E402
import sumo_random  # noqa: E402

CASES = Path(__file__).parents[2] / "cases" / "sumo"
LAST_STOP = '<stop lane="de_0" endPos="1500" duration="20"/>'


@pytest.fixture
def run(tmp_path):
    """Runs a case, with edits to its two files, and checks what must hold in all of them."""

    def run(net, trains, *options, edits=(), send=None, faults=0, overruled=0, **more):
        texts = [(CASES / name).read_text() for name in (f"{net}.net.xml", f"{trains}.rou.xml")]
        for old, new in edits:
            assert old in texts[0] + texts[1]
            texts = [text.replace(old, new) for text in texts]
        files = tmp_path / "net.xml", tmp_path / "trains.xml"
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        options = ["-n", files[0], "-r", files[1], *options]
        seen = sumo_networks.watch(options, send or Hub(seed=1).send, **more)
        drivers = seen.drivers
        assert (seen.collisions, seen.excess < 0.01) == (0, True)
        assert len(drivers.outcome.faults) == faults, drivers.outcome.faults
        assert len(drivers.overruled) == overruled, drivers.overruled
        if not faults and "until" not in more:
            assert seen.driven == seen.trains == set(seen.arrived)
            assert drivers.outcome.counters.finished == len(seen.trains)
        return seen

    return run


def rides(seen):
    return [(ride.origin, ride.destination) for ride in seen.drivers.outcome.rides]


def speeds(seen, lane, start=0, end=1e9):
    return [speed for on, at, speed in seen.speeds if on == lane and start <= at <= end]


@pytest.mark.parametrize(
    ("case", "where", "limit"),
    [
        (("turnout", "plain"), (":c_0_0",), 11.1),
        (("line", "factor"), ("cd_0",), 0.6 * 33.3),
        (("line", "plain", "-a", CASES / "vss.add.xml"), ("cd_0",), 11),
        (("line", "waypoint"), ("bc_0", 500, 1500), 8),
    ],
    ids=["turnout", "speed factor", "variable sign", "waypoint"],
)
def test_the_driver_brakes_for_every_source_of_a_limit(run, case, where, limit):
    assert 0.8 * limit < max(speeds(run(*case), *where)) < limit + 0.01


def test_the_driver_brakes_for_the_limit_of_a_vehicle_class(run):
    kind = '<type id="slow" speed="33.3"><restriction vClass="rail" speed="12"/></type>'
    first = '<edge id=":b_0"'
    edits = [(first, kind + first), ('<edge id="cd"', '<edge type="slow" id="cd"')]
    assert 10 < max(speeds(run("line", "plain", edits=edits), "cd_0")) < 12.01


@pytest.mark.parametrize("case", [("follow", "--railsignal-moving-block"), ("split",)])
def test_a_driver_stops_behind_a_train_in_the_same_block(run, case):
    seen = run("line", *case, "--step-length", 0.5)
    assert seen.arrived["x"] < seen.arrived["y"]
    last = seen.drivers.outcome.rides[-1]
    assert last.departure_s + last.driving_time_s == pytest.approx(seen.arrived["y"] - 60, abs=15)


def test_a_train_draws_up_to_join_another(run):
    edits = [('endPos="1500" duration="200"', 'endPos="1500" triggered="join"')]
    rear = f'<route edges="ab bc cd de"/>{LAST_STOP}'
    edits += [(rear, '<route edges="ab bc cd"/><stop lane="cd_0" duration="99" join="x"/>')]
    edits += [
        ('<stop lane="cd_0" duration', '<stop lane="cd_0" startPos="0" endPos="1500" duration')
    ]
    seen = run("line", "follow", "--railsignal-moving-block", edits=edits, until=1500)
    assert ("x", "de_0") in seen.stops


def test_a_rerouted_driver_is_told_the_new_route(run):
    hub, signals = Hub(seed=1), []

    def send(message):
        if isinstance(message, m.PlaceTrainInModel):
            signals.append(message.route.signals[-1] - message.state.position)
        return hub.send(message)

    seen = run("fork", "fork", "-a", CASES / "closed.add.xml", send=send)
    assert speeds(seen, "me_0")
    assert signals[1] == pytest.approx(198.24 + 13.12 + 1885.5, abs=35)  # the signal at m
    assert rides(seen) == [("ab", "ef_0")]


def test_stops_that_the_user_adds_and_cancels_count(run):
    def change(time):
        if time == 30:
            libsumo.vehicle.insertStop("x", 0, "bc", pos=900, duration=10)
        if time == 200:
            libsumo.vehicle.replaceStop("x", 0, "")

    seen = run("line", "plain", each_step=change)
    assert rides(seen) == [("ab", "bc_0"), ("bc_0", "de")]
    assert min(speeds(seen, "de_0")) > 15


@pytest.mark.parametrize("edits", [[], [('<stop lane="bc_0" endPos="1500" duration="30"/>', "")]])
def test_a_train_reverses_at_a_stop_or_without_one(run, edits):
    seen = run("turn", "reverse", edits=edits)
    assert rides(seen) == ([("ab", "ba")] if edits else [("ab", "bc_0"), ("bc_0", "ba")])
    assert seen.drivers.outcome.rides[-1].traction_s > 20


def test_a_train_whose_route_ends_as_it_reverses_has_finished(run):
    edits = [('<stop lane="bc_0" endPos="1500" duration="30"/>', ""), ("cb ba", "cb")]
    run("turn", "reverse", edits=edits)


def test_a_train_that_the_user_moves_is_told_where_it_is(run):
    def move(time):
        if time == 50:
            libsumo.vehicle.moveTo("x", "cd_0", 1000)

    assert rides(run("line", "plain", each_step=move)) == [("ab", "de_0")]


def test_a_train_enters_at_speed(run):
    seen = run("line", "nospeed")
    assert min(speeds(seen, "ab_0")) > 20
    assert rides(seen) == [("ab", "de_0")]


def test_a_stop_just_ahead_of_the_start_is_made(run):
    assert run("line", "nearstart").stops == [("x", "ab_0"), ("x", "de_0")]


def test_a_stop_on_demand_is_made_only_for_someone(run):
    assert min(speeds(run("line", "ondemand"), "bc_0")) > 20
    person = (
        '<person id="p" depart="0" departPos="1499.9"><ride from="bc" to="de" lines="x"/></person>'
    )
    edits = [("</routes>", f"{person}</routes>"), ('accel="0.8"', 'accel="0.8" personCapacity="9"')]
    assert rides(run("line", "ondemand", edits=edits)) == [("ab", "bc_0"), ("bc_0", "de_0")]


def test_two_stops_in_one_place_are_one_call(run):
    seen = run("line", "twostops")
    assert rides(seen) == [("ab", "bc_0"), ("bc_0", "de_0")]
    assert seen.drivers.outcome.rides[1].departure_s == pytest.approx(400, abs=4)


def test_a_train_is_driven_on_both_sides_of_a_jump(run):
    seen = run("line", "jump", faults=1)
    assert "for the jump at its stop" in seen.drivers.outcome.faults[0]
    assert rides(seen) == [("ab", "bc_0"), ("de", "de_0")]


def test_a_long_route_is_told_a_part_at_a_time(run):
    hub, plans = Hub(), []

    def send(message):
        if isinstance(message, m.TimeTable):
            plans.append(len(message.trains[0].plan))
        return hub.send(message)

    seen = run("ring", "ring800", send=send, until=4500)
    assert len(rides(seen)) >= len(seen.stops) > 24
    assert 1 < len(plans) < 4
    assert max(plans) <= 50


def test_a_limit_that_drops_in_front_of_a_train_is_no_fault_of_its_driver():
    def lower(time):
        if time == 60:
            libsumo.lane.setMaxSpeed("ab_0", 10)

    options = ["-n", CASES / "line.net.xml", "-r", CASES / "plain.rou.xml"]
    drivers = sumo_networks.watch(options, Hub().send, each_step=lower).drivers
    assert drivers.outcome.faults == []
    assert drivers.overruled[0].startswith("train x was braked by SUMO, on ab_0 at 6")


def test_trains_that_collide_in_the_game_end_no_loop(tmp_path):
    game, player = sumo_networks.game("rail", tmp_path), sumo_networks.player(0)
    seen = sumo_networks.watch(game, Hub(seed=0).send, 700, player)
    assert seen.collisions > 0
    assert any("ran into" in fault for fault in seen.drivers.outcome.faults)
    assert all(ride.driving_time_s > 20 for ride in seen.drivers.outcome.rides)


def test_a_driver_who_ignores_a_limit_is_braked_and_named(run):
    def flat_out(message):
        placed = isinstance(message, m.PlaceTrainInModel)
        return m.Reply(m.Action(100.0, 0.0, 30.0, 0.0) if placed else None)

    faults = run("turnout", "plain", send=flat_out, faults=1, until=200).drivers.outcome.faults
    assert "train x was too fast, and had to be braked by SUMO, on bc_0" in faults[0]


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"send": lambda _: m.Reply()}, "it stalled"),
        ({"edits": [("accel=", 'decel="11" emergencyDecel="11" accel=')]}, "max_deceleration"),
    ],
)
def test_a_train_that_we_cannot_drive_is_left_to_sumo_and_named(run, how, cause):
    seen = run("line", "plain", faults=1, **how)
    assert cause in seen.drivers.left_to_sumo["x"]
    assert "train x is left to SUMO" in seen.drivers.outcome.faults[0]
    assert "x" in seen.arrived


@pytest.mark.parametrize("game", ["rail", "rail_demo"])
def test_sumos_own_rail_networks_run_as_they_are(game, tmp_path):
    seen = sumo_networks.watch(sumo_networks.game(game, tmp_path), Hub().send, until=250)
    assert (seen.collisions, seen.excess < 0.01, seen.drivers.outcome.faults) == (0, True, [])
    assert len(seen.driven) == len(seen.trains) == 3


@pytest.mark.parametrize("seed", [3, 57, 70, 264])
def test_on_a_made_up_network_our_drivers_do_no_worse_than_sumos(seed, tmp_path):
    assert sumo_random.shortfalls(*sumo_random.both_ways(seed, tmp_path)) == []
