import math

import pytest
from driving import START, clock, drive, tables
from networks import network, network_tables, run, single_track, station, track, train
from random_networks import Whimsical

from driver_agent import DRIVERS, InputError, Settings
from driver_agent import messages as m
from driver_lab import Policy
from rail_sim.scenario.format import scenario_from

DOUBLE = [
    *station("W", None, "w", 3),
    *(track(way, "w", "e", 8000, direction=way) for way in ("up", "down")),
    *station("E", "e", None, 3),
]


def as_network(line, direction):
    """The line of `test_a_line_...`, cut at two places."""
    cuts, tracks = [0, 2500, 7000, line["length_m"]], []
    for at, place in enumerate(line["stations"]):
        start, end = cuts[at : at + 2]

        def own(steps, start=start, end=end):
            first = [value for position, value in steps if position <= start][-1]
            return [[0, first], *([p - start, value] for p, value in steps if start < p < end)]

        signals = [p - start for p in line["signals_m"] if start < p <= end]
        tracks.append(
            track(f"t{at}", f"n{at}", f"n{at + 1}", end - start, direction=direction)
            | {"speed_limits": own(line["speed_limits"]), "gradients": own(line["gradients"])}
            | {"station": place["name"], "stop_up_m": place["position_m"] - start}
            | {"signals": [{"position_m": p, "facing": "up"} for p in signals]}
        )
    return {"tracks": tracks, "stations": {line["stations"][1]["name"]: {"arrival": "red"}}}


@pytest.mark.parametrize("direction", ["up", "both"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_line_written_as_a_network_gives_the_same_times(driver, direction):
    written = tables(
        (0, 5000, 12_000),
        [(0, 100), (1800, 140), (6000, 80), (8000, 130)],
        gradients=[(0, 0), (2000, 6), (7500, -4)],
        signals_m=[30, 1500, 3000, 4400, 5030, 6500, 8000, 9500, 11_000],
        train={"every_s": 110, "count": 3},
    )
    written["line"]["stations"][1]["arrival"] = "red"
    line = drive(scenario_from(written), driver).check().outcome.rides
    written |= {"format": 2, "network": as_network(written.pop("line"), direction)}
    rides = drive(scenario_from(written), driver).check().outcome.rides
    assert any(ride.unplanned_yellows for ride in line)
    assert [at.driving_time_s for at in rides] == pytest.approx(
        [at.driving_time_s for at in line], abs=0.1
    )


def test_a_track_driven_downwards_is_its_mirror_image():
    limits, rises = [[0, 60], [1000, 120], [4000, 80]], [[0, 8], [1500, -3]]
    mirrored = [[0, 80], [1000, 120], [4000, 60]], [[0, 3], [3500, -8]]
    times = []
    for (speeds, gradients), calls in (((limits, rises), "WE"), (mirrored, "EW")):
        tracks = single_track(length=5000, ends=1)
        tracks[-1] |= {"speed_limits": speeds, "gradients": gradients}
        times.append(run(network(tracks, train("a", *calls))).times("a"))
    assert times[0] == pytest.approx(times[1], abs=1e-3)


def test_the_quickest_way_is_taken_and_not_the_shortest():
    tracks = [*single_track(length=5000), track("slow", "w", "e", 4000, 60)]
    assert "s0" in run(network(tracks, train("a", "W", "E"))).tracks("a")


def test_a_train_takes_a_platform_that_it_fits():
    tracks = single_track("L")
    tracks[-2]["length_m"] = 200
    assert "L1" in run(network(tracks, train("a", "W", "L", "E", length=80))).tracks("a")
    assert "L2" in run(network(tracks, train("a", "W", "L", "E", length=250))).tracks("a")


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_lone_train_meets_no_yellow_at_a_junction(driver):
    done = run(network(single_track("K", "L"), train("a", "W", "L", "E")), driver)
    told = [signal for at in done.messages for signal in getattr(at, "signals", ())]
    assert {signal.aspect for signal in told} == {"green"}


def test_a_train_that_meets_no_other_is_changed_by_no_other():
    a, later = train("a", "W", "L", "E"), train("b", "E", "W", at=7200)
    alone = run(network(single_track("L"), a), "agent")
    assert run(network(single_track("L"), a, later), "agent").times("a") == alone.times("a")


@pytest.mark.parametrize("calls", ["LE", "LW"])
def test_a_train_becomes_another_on_its_platform_after_its_turn(calls):
    first = train("a", "W", "L", becomes="b", turn_s=400, every_s=3600, count=2)
    done = run(network(single_track("L"), first, train("b", *calls, at=300, every_s=3600, count=2)))
    for number in "12":
        a, b = f"a-{number}", f"b-{number}"
        assert done.time(b, "L", "departure") == pytest.approx(done.time(a, "L", "arrival") + 400)
        assert done.on(a, "L1")[1] == done.on(b, "L1")[0]
    (late,) = [at for at in done.outcome.delays if (at.train, at.cause) == ("b-1", "turn")]
    assert late.other_train == "a-1"
    assert late.delay_s == pytest.approx(done.time("b-1", "L", "departure") - 300)


def closure(*tracks, start=0, until=1800):
    return {"closures": [{"tracks": list(tracks), "from": clock(start), "until": clock(until)}]}


def test_a_train_goes_round_a_closure_however_far_and_only_while_it_lasts():
    tracks = [*single_track(length=5000), track("round", "w", "e", 30_000)]
    trains = train("a", "W", "E", at=100), train("b", "W", "E", at=2000)
    done = run(network(tracks, *trains, **closure("s0")))
    assert (done.tracks("a") & {"s0", "round"}, done.tracks("b") & {"s0", "round"}) == (
        {"round"},
        {"s0"},
    )


def test_a_train_waits_for_a_closure_that_it_cannot_go_round():
    done = run(network(single_track("L"), train("a", "W", "E"), **closure("s1", start=200)))
    assert 1800 < done.on("a", "s1")[0] < 1830
    (lost,) = [at for at in done.outcome.delays if at.cause == "closure"]
    assert (lost.place, lost.delay_s) == ("L", pytest.approx(1700, abs=40))


def test_a_train_that_clears_a_track_in_good_time_is_let_through_before_it_closes():
    done = run(network(single_track("L"), train("a", "W", "E"), **closure("s0", start=400)))
    assert done.on("a", "s0")[1] < 400


def test_trains_do_not_set_off_towards_each_other_while_their_loop_is_closed():
    trains = train("a", "W", "L", "E"), train("b", "E", "L", "W")
    done = run(network(single_track("L"), *trains, **closure("L2", until=40_000)))
    assert done.times("b")[-1] < 1200
    assert ("b", "closure", "a") in {(d.train, d.cause, d.other_train) for d in done.outcome.delays}


def test_a_closure_of_the_loop_at_another_hour_keeps_no_train_back():
    trains = train("a", "W", "L", "E"), train("b", "E", "L", "W")
    later = run(network(single_track("L"), *trains, **closure("L2", start=3000, until=9000)))
    assert later.times("b") == run(network(single_track("L"), *trains)).times("b")


@pytest.mark.parametrize(("closed", "free"), [("E1", "E2"), ("E2", "E1")])
def test_a_train_does_not_lay_over_at_a_platform_that_will_close(closed, free):
    trains = train("a", "W", "E", becomes="b"), train("b", "E", "W", at=5000)
    done = run(network(single_track(), *trains, **closure(closed, start=2000, until=9000)))
    assert done.tracks("a") & {"E1", "E2"} == {free}


def test_a_closed_platform_is_not_used_even_to_enter():
    done = run(
        network(single_track(), train("a", {"station": "W", "platform": 1}, "E"), **closure("W1"))
    )
    assert done.on("a", "W2")[0] == 0


def late_and_punctual(**top):
    delay = {"distribution": "normal", "mean_s": 400, "sd_s": 0.001}
    late = train("late", "W", "E", entry_delay=delay, kind="intercity")
    return network(DOUBLE, late, train("punctual", "W", "E", at=180, kind="sprinter"), **top)


def first_out(done):
    return min(("late", "punctual"), key=lambda name: done.on(name, "up"))


def test_first_come_lets_a_late_train_lose_its_place_and_timetable_keeps_it():
    assert first_out(run(late_and_punctual())) == "punctual"
    kept = run(late_and_punctual(rules={"order": "timetable"}))
    assert first_out(kept) == "late"
    assert kept.held("punctual")["late"] > 220


class IntercitiesFirst(Policy):
    def gives_way_to(self, request):
        rivals = request.rivals() if request.kind != "intercity" else []
        return next((rival.train for rival in rivals if rival.kind == "intercity"), None)


def test_a_policy_of_ones_own_decides_the_order_for_as_long_as_its_patience():
    policy = IntercitiesFirst()
    assert first_out(run(late_and_punctual(), order=policy)) == "late"
    policy.patience_s = 30
    assert first_out(run(late_and_punctual(), order=policy)) == "punctual"


def test_a_policy_ranks_the_trains_that_wait():
    class LastComeFirst(Policy):
        def rank(self, request):
            return -request.asked_s

    trains = [train(name, "W", "E", at=5 * at) for at, name in enumerate("abc")]
    done = run(network(DOUBLE, *trains), order=LastComeFirst())
    assert sorted("abc", key=lambda name: done.on(name, "up")) == list("acb")


class AfterYou(Policy):
    def rank(self, request):
        return math.nan

    def gives_way_to(self, request):
        return {"a": "b", "b": "c", "c": "a"}[request.train]


@pytest.mark.parametrize("policy", [AfterYou(), Whimsical(1, [*"abc"])])
def test_no_policy_makes_the_railway_stick(policy):
    trains = train("a", "W", "E"), train("b", "E", "W"), train("c", "W", "L", "W", at=60)
    assert run(network(single_track("L"), *trains), order=policy).times("c")[-1] < 3600


@pytest.mark.parametrize(
    ("own", "said"),
    [
        ({"gives_way_to": lambda self, request: "nobody"}, "'nobody', and there is no such train"),
        ({"rank": lambda self, request: None}, "rank must be a number, not None"),
        ({"patience_s": None}, "patience_s must be a number"),
    ],
)
def test_a_mistake_in_a_policy_is_named(own, said):
    with pytest.raises(InputError, match=said):
        run(late_and_punctual(), order=type("Mine", (Policy,), own)())


def test_the_causes_add_up_to_the_delay_and_name_the_train_and_the_place():
    delay = {"distribution": "normal", "mean_s": 200, "sd_s": 0.001}

    def timed(*names):
        meets = {"station": "L", "arrival": clock(200), "departure": clock(260)}
        return names[0], meets, {"station": names[1], "arrival": clock(460)}

    a, b = train("a", *timed("W", "E")), train("b", *timed("E", "W"), entry_delay=delay)
    done = run(network(single_track("L", length=4000), a, b), "agent")
    rows = {name: [at for at in done.outcome.delays if at.train == name] for name in "ab"}
    for name in "ab":
        assert sum(at.delay_s for at in rows[name]) == pytest.approx(done.times(name)[-1] - 460)
    assert (rows["b"][0].cause, rows["b"][0].delay_s) == ("entry", pytest.approx(200, abs=0.1))
    (held,) = [at for at in rows["a"] if at.cause == "train"]
    assert (held.other_train, held.place) == ("b", "L")
    assert held.delay_s == pytest.approx(done.time("a", "L", "departure") - 260, abs=0.1)


def test_time_lost_on_the_run_is_what_the_train_would_have_won_alone():
    fast = train("fast", "W", "E", at=90, length=101)
    both = network_tables(DOUBLE, train("slow", "W", "E"), fast)
    both["stock"]["100 m"]["max_speed_kmh"] = 60
    done, alone = run(scenario_from(both)), run(network(DOUBLE, fast))
    lost = done.times("fast")[-1] - alone.times("fast")[-1]
    assert done.held("fast") == {"slow": pytest.approx(lost, rel=0.1)}
    assert lost > 100
    # With the time for it in its timetable, little of that is a delay.
    fast["calls"][-1]["arrival"] = clock(done.times("fast")[-1])
    assert sum(run(scenario_from(both)).held("fast").values()) < lost / 3


@pytest.mark.parametrize(("direction", "hindered"), [("both", "ab"), ("up", "a"), ("down", "b")])
def test_holds_checks_advice_and_habits_name_a_track(direction, hindered):
    place = {"track": "s0", "direction": direction}
    red_for = {"distribution": "normal", "mean_s": 200, "sd_s": 1}
    trains = train("a", "W", "E"), train("b", "E", "W", at=3000)
    free = run(network(single_track(length=9000), *trains), "agent")
    for key, table in {
        "holds": {"position_m": 4000, "until": clock(3600)},
        "checks": {"position_m": 4000, "share": 1, "red_for": red_for},
        "advice": {"from_m": 0, "to_m": 9000, "speed_kmh": 40},
        "habits": {"from_m": 1000, "to_m": 8000, "pace": 0.4},
    }.items():
        scenario = network(single_track(length=9000), trains[0], **{key: [table | place]})
        opposite = network(single_track(length=9000), trains[1], **{key: [table | place]})
        lost = {
            name: run(each, "agent", settings=Settings(advice_compliance=1)).times(name)[-1]
            - free.times(name)[-1]
            for name, each in (("a", scenario), ("b", opposite))
        }
        assert "".join(name for name in lost if lost[name] > 60) == hindered, key


def test_a_station_with_arrival_on_red_is_approached_under_yellow():
    on_red = {"stations": {"L": {"arrival": "red"}}}
    done = run(network(single_track("L"), train("a", "W", "L", "E"), network=on_red))
    told = [at.signals[0].aspect for at in done.told("a", m.SignalPassageFrontTrain) if at.signals]
    assert "red" in told
    assert [ride.unplanned_yellows for ride in done.outcome.rides] == [0, 0]
    assert done.time("a", "L", "departure") == pytest.approx(done.time("a", "L", "arrival") + 42)
    assert done.outcome.rides[0].departure_s == START
