"""Situations in which users of other simulators have met deadlocks and collisions."""

import itertools

import pytest
from driving import START, clock
from networks import network, run, single_track, station, track, train

from driver_agent import DRIVERS, InputError
from driver_agent import messages as m
from rail_sim.layout import Layout


def apart(one, other):
    return one[1] <= other[0] or other[1] <= one[0]


def signals(*positions, facing="up"):
    return [{"position_m": at, "facing": facing} for at in positions]


@pytest.mark.parametrize("driver", DRIVERS)
def test_single_track_admits_following_trains_and_no_opposing_one(driver):
    trains = train("a", "W", "E"), train("b", "W", "E", at=60), train("c", "E", "W", at=30)
    done = run(network(single_track(length=9000), *trains), driver)
    assert not apart(done.on("a", "s0"), done.on("b", "s0"))
    assert apart(done.on("a", "s0"), done.on("c", "s0"))
    assert apart(done.on("b", "s0"), done.on("c", "s0"))


def ring(direction, length):
    halts = [track(n, f"{n} w", f"{n} e", 300, station=n, direction=direction) for n in "ABC"]
    links = zip("ABC", "BCA", strict=True)
    return halts + [track(a + b, f"{a} e", f"{b} w", length, direction=direction) for a, b in links]


def test_a_ring_admits_following_trains_and_no_opposing_one():
    trains = train("a", *"ABCA"), train("b", *"ABCA", at=100), train("c", *"ACBA", at=50)
    done = run(network(ring("both", 9000), *trains))
    assert done.time("b", "A", "departure") < done.time("a", "C", "arrival")
    assert done.time("c", "A", "departure") > done.time("b", "A", "arrival")


def test_a_one_way_ring_is_never_filled():
    trains = [
        train(name, *(name + "ABCABC".partition(name)[2][:3]), every_s=30, count=5)
        for name in "ABC"
    ]
    done = run(network(ring("up", 3000), *trains, network={"block_length_m": 3000}))
    assert len(done.outcome.rides) == 45


def test_a_free_loop_track_is_promised_to_one_train_only():
    stays = {"station": "L", "departure": clock(900)}
    trains = train("a", "W", stays, "E"), train("b", "W", "E", at=100), train("c", "E", "W", at=150)
    done = run(network(single_track("L", length=6000), *trains))
    # b comes first, but beside a it would lock in c.
    (free,) = {"L1", "L2"} - done.tracks("a")
    assert free in done.tracks("c") - done.tracks("b")
    assert done.on("b", "s0")[0] < done.on("c", "s1")[0]


@pytest.mark.parametrize("starts", [(0, 40, 200), (40, 200, 0), (200, 0, 40)])
def test_two_loops_and_four_trains_with_one_on_the_unusual_track(starts):
    def call(name, platform):
        return {"station": name, "platform": platform}

    trains = [
        train("a", "W", call("K", 1), call("L", 2), "E"),
        train("b", "W", call("K", 1), call("L", 1), "E", at=starts[0]),
        train("c", "E", call("L", 2), call("K", 2), "W", at=starts[1]),
        train("d", "E", call("L", 2), call("K", 2), "W", at=starts[2]),
    ]
    assert len(run(network(single_track("K", "L"), *trains), "agent").outcome.rides) == 12


@pytest.mark.parametrize("head_start", [-60, 0, 120])
def test_a_train_longer_than_the_loop_meets_one_that_fits(head_start):
    long = train("long", "W", "L", "E", length=600, at=200 - head_start)
    done = run(network(single_track("L", length=5000), long, train("short", "E", "W", at=200)))
    # It stands at the platform with its tail on the switch, while the other waits in the loop.
    assert done.on("long", "s0")[1] > done.time("long", "L", "departure")
    assert not apart(done.on("long", "s0"), done.on("short", "s1"))
    assert done.on("short", "s0")[0] > done.on("long", "s0")[1]


def test_two_trains_longer_than_the_loop_do_not_meet_there():
    trains = train("a", "W", "E", length=600), train("b", "E", "W", length=600)
    done = run(network(single_track("L"), *trains))
    assert done.on("b", "s0")[0] > done.time("a", "E", "arrival")


def test_a_second_train_stays_off_a_dead_end_until_the_first_has_left_it():
    tracks = [
        *station("W", None, "w"),
        track("branch", "w", "e", 6000),
        *station("E", "e", None, 1),
    ]
    done = run(network(tracks, train("a", "W", "E", "W"), train("b", "W", "E", "W", at=120)))
    assert done.on("b", "branch")[0] >= done.on("a", "branch")[1]
    assert done.held("b")["a"] > 500


def test_a_train_that_ends_halfway_is_not_held_for_one_that_it_never_meets():
    tracks = [
        *station("W", None, "w", 1),
        track("near", "w", "m w", 3000),
        *station("M", "m w", "m e", 1),
        track("far", "m e", "e", 15_000),
        *station("E", "e", None, 1),
    ]
    a, b = train("a", "W", "M", at=10), train("b", "E", "W")
    both = run(network(tracks, a, b))
    for each in (a, b):
        alone = run(network(tracks, each)).times(each["name"])
        assert both.times(each["name"]) == pytest.approx(alone)
    assert not apart(both.on("a", "near"), both.on("b", "far"))


def test_exactly_one_signal_clears_when_a_switch_frees():
    tracks = [
        *station("W", None, "w", 3),
        track("out", "w", "e", 2000),
        *station("E", "e", None, 3),
    ]
    waiting = [
        train(name, {"station": "W", "platform": at}, "E", at=5)
        for at, name in ((2, "b"), (3, "c"))
    ]
    done = run(network(tracks, train("a", {"station": "W", "platform": 1}, "E"), *waiting))
    cleared = [done.told(name, m.DepartureAllowed)[0].time for name in "abc"]
    assert cleared == sorted(cleared)
    assert cleared[2] - START > done.on("b", "out")[0] > cleared[1] - START > done.on("a", "out")[0]


CROSSING = [
    *station("W", None, "w", 1),
    *station("N", None, "n", 1),
    *(track(f"{name} in", name, "x") for name in "wn"),
    *(track(f"{name} out", "x", name) for name in "es"),
    *station("E", "e", None, 1),
    *station("S", "s", None, 1),
]
DIAMOND = {"x": {"passages": [["w in", "e out"], ["n in", "s out"]]}}


def test_routes_over_a_diamond_exclude_each_other():
    done = run(network(CROSSING, train("a", "W", "E"), train("b", "N", "S"), nodes=DIAMOND))
    assert done.on("b", "s out")[0] > done.on("a", "w in")[1]
    assert set(done.held("b")) == {"a"}
    assert done.held("a") == {}


def test_no_train_turns_at_a_diamond():
    assert run(network(CROSSING, train("a", "W", "S"))).tracks("a") >= {"w in", "s out"}
    with pytest.raises(InputError, match=r"calls\[1\].*there is no way from 'W' to 'S'"):
        Layout(network(CROSSING, train("a", "W", "S"), nodes=DIAMOND))


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_train_reverses_astride_a_signal(driver):
    both_ways = signals(100, 250) + signals(100, 250, facing="down")
    tracks = [
        track("W1", "end", "w", 400, station="W", signals=signals(390)),
        track("line", "w", "e", signals=signals(1500) + signals(1500, facing="down")),
        track("E1", "e", "buffer", 400, station="E", stop_up_m=370, signals=both_ways),
    ]
    done = run(network(tracks, train("a", "W", "E", "W", length=200)), driver)
    # The checker has seen that it covers the same track before and after.
    assert len(done.told("a", m.TrainReversed)) == 1
    assert done.time("a", "E", "departure") - done.time("a", "E", "arrival") == pytest.approx(180)
    platform = done.occupations.query("track == 'E1'").groupby("from_m").size()
    assert platform.to_dict() == {0.0: 2, 100.0: 1, 250.0: 1}


def test_a_long_train_needs_every_zone_under_its_tail_to_enter():
    stays = {"station": "L", "platform": 1, "departure": clock(0)}
    long = train("long", stays, "E", length=700, at=60)
    done = run(network(single_track("L"), train("a", "W", {"station": "L", "platform": 2}), long))
    assert done.on("long", "s0")[0] == done.time("long", "L", "departure") > done.on("a", "s0")[1]


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_platform_changes_only_from_a_signal_beyond_braking_distance(driver):
    wish = {"station": "L", "platform": 1}
    tracks = single_track("L", length=6000)
    tracks[-1] |= {"speed_limits": [[0, 40]], "length_m": 300}
    trains = train("a", "W", wish | {"departure": clock(1500)}, "E"), train("b", "W", wish, at=400)
    done = run(network(tracks, *trains), driver)
    (change,) = done.told("b", m.RouteChanged)
    home = change.route.signals[-1]
    assert home - change.state.position > change.state.speed**2 / (2 * 0.6) > 100
    assert "L2" in done.tracks("b")
    shown = {s.position: s for at in done.told("b", m.SignalPassageFrontTrain) for s in at.signals}
    assert (shown[home].aspect, shown[home].speed) == ("flashing_green", pytest.approx(40 / 3.6))


@pytest.mark.parametrize("order", ["first_come", "timetable"])
@pytest.mark.parametrize("driver", ["flat-out", "agent"])
def test_a_planned_overtake_delays_nobody(order, driver):
    tracks = [each | {"direction": "up"} for each in single_track("L", length=6000)]
    waits = {"station": "L", "platform": 2, "arrival": clock(280), "departure": clock(640)}
    slow = train("sprinter", "W", waits, {"station": "E", "arrival": clock(920)})
    fast = train("intercity", "W", {"station": "L", "pass": clock(480)}, "E", at=240)
    both = run(network(tracks, slow, fast), driver, order=order)
    assert both.on("intercity", "s1")[0] < both.on("sprinter", "s1")[0]
    for each in (slow, fast):
        alone = run(network(tracks, each), driver).times(each["name"])
        assert both.times(each["name"]) == pytest.approx(alone, abs=0.1)


def test_a_signal_that_faces_the_other_way_ends_no_route():
    tracks = single_track(length=6000)
    tracks[0]["signals"] = tracks[1]["signals"] = signals(360)
    tracks[-1]["signals"] = signals(1500, 3000, 4500, facing="down")
    done = run(network(tracks, train("a", "W", "E"), train("b", "W", "E", at=30)))
    assert len(done.told("a", m.SignalPassageFrontTrain)) == 1
    assert done.time("b", "W", "departure") >= done.on("a", "s0")[1]


def test_a_throat_without_signals_has_a_route_per_platform():
    """Forty pairs of tracks in a row give 2 ** 40 ways through."""
    tracks = [track("W1", "end", "n0", 400, station="W", signals=signals(360))]
    for at, side in itertools.product(range(40), "ab"):
        tracks.append(track(f"{side}{at}", f"n{at}", f"n{at + 1}", 70))
    scenario = network(tracks + station("E", "n40", None, 4), train("a", "W", "E"))
    entry = Layout(scenario).trains[0].legs[0].moves[0]
    assert len(entry.to.moves()) == 4
    assert len(run(scenario).outcome.rides) == 1
