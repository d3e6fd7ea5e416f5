"""Orders on real scenarios, from the table to a scenario that runs."""

from pathlib import Path

import pandas as pd
import pytest
from commands import driver_agent
from msgspec.structs import replace
from networks import network, single_track, train

from driver_agent import InputError
from driver_lab import blocking_times, load_scenario, request, simulate

EXAMPLES = Path(__file__).parents[3] / "examples"
_LOOP = load_scenario(EXAMPLES / "passing-loop.toml")
LOOP = replace(_LOOP, trains=(replace(_LOOP.trains[0], count=1, becomes=None, turn_s=None),))


def orders(*rows, **more):
    usual = {"from": "Aden", "to": "Cole", "ready": "12:30", "stock": "sprinter"} | more
    return pd.DataFrame([{"train": f"x{at}"} | usual | row for at, row in enumerate(rows or [{}])])


def crossing():
    return orders({}, {"from": "Cole", "to": "Aden"}, {}, stock="freight")


def test_the_command_writes_answers_and_a_scenario_that_runs(tmp_path):
    given = [EXAMPLES / "requests" / name for name in ("railway.toml", "orders.csv")]
    done = driver_agent("request", *given, "--out", tmp_path, "--replications", "2")
    assert done.status == 0, done.err
    answers = pd.read_csv(tmp_path / "answers.csv", dtype=str)
    assert list(answers["accepted"]) == ["true", "true", "false"]
    assert all(words in answers["reason"][2] for words in ("IC-4 at Aden", "nearest path leaves"))
    assert "1 (taken)" in done.out
    calls = pd.read_csv(tmp_path / "paths.csv").query("train == 'stone' and option == 2")
    assert list(calls["station"]) == ["Aden", "Brill", "Cole"]
    summary = simulate(tmp_path / "scenario.toml").summary
    assert (summary["finished"], summary["faults"]) == (11, [])
    page = (tmp_path / "report.html").read_text()
    assert "2 of 3 orders accepted" in page
    assert "timber: refused" in page


def test_accepted_trains_keep_their_promise_and_hinder_nobody():
    result = request(LOOP, crossing(), replications=0)
    run = simulate(result.scenario, calls=True, trajectories=1)
    arrivals = run.calls.groupby("train")["time_s"].max()
    promised = result.answers.set_index("train")["arrival_s"]
    assert (arrivals[promised.index] - promised).abs().max() < 60
    pairs = blocking_times(run).headways
    assert not pairs["conflict"][pairs["follower"].isin(promised.index)].any()
    assert "Brill" in "".join(result.answers["stops"])


def test_a_train_stops_only_where_it_fits():
    answers = request(LOOP, orders({"length_m": 900}), replications=0).answers
    assert answers["reason"][0] == "no track at Aden holds a train of 900 m"


def test_a_tight_path_is_riskier_and_goes_to_a_person():
    loose = request(LOOP, crossing()[:2], buffer_s=240, supplement=0.15, replications=4).answers
    tight = {"buffer_s": 0, "supplement": 0, "replications": 4, "automation": "assisted"}
    asked = request(LOOP, crossing()[:2], **tight).answers
    assert loose["conflict_chance"][1] < 0.2 < asked["conflict_chance"][1]
    assert list(asked["status"]) == ["accepted", "asked"]
    assert request(LOOP, crossing()[:2], ask=lambda *_: 2, **tight).answers["accepted"].all()


def test_a_proposal_is_committed_only_once_it_is_chosen():
    proposed = request(LOOP, orders(), automation="propose", replications=0)
    assert proposed.scenario == LOOP
    chosen = request(LOOP, orders(option=2), automation="propose", replications=0)
    assert chosen.answers["departure_s"][0] == proposed.options["departure_s"][1]


def test_regions_talk_and_find_what_one_does():
    areas = pd.DataFrame({"place": ["Aden", "Brill", "Cole"], "region": ["w", "m", "e"]})
    one, three = (request(LOOP, crossing(), areas=each, replications=0) for each in (None, areas))
    assert one.answers.equals(three.answers)
    assert "Extend" in set(three.talk["message"])


def test_a_subscription_gives_a_favourite_track_and_fills_the_rule():
    wish = pd.DataFrame({"place": ["Brill"], "track": ["2"], "train": ["4\N{NO-BREAK SPACE}700"]})
    queue = orders(train="4712")
    rules = request(LOOP, queue, subscriptions=wish, temper="evil", replications=0).plan_rules
    assert list(rules["activity"]) == ["V", "D", "A"]
    assert list(rules.loc[1, ["from_track", "track", "to_track", "cause"]]) == [
        "west",
        "b2",
        "east",
        "USER",
    ]


def test_norms_are_data():
    norms = pd.DataFrame([{"relation": "follow-up", "first": "V", "A": 4, "D": 4, "K": 4, "V": 9}])
    for table, gap in ((None, 180), (norms, 540)):
        result = request(LOOP, orders({}, {}), margin="norms", norms=table, replications=0)
        assert gap <= result.answers["departure_s"].diff()[1] <= gap + 60


def test_a_closure_is_waited_for():
    closures = [{"tracks": ["s1"], "from": "09:00", "until": "10:00"}]
    scenario = network(single_track("M"), train("a", "W", "E"), closures=closures)
    queue = orders({"from": "W", "to": "E", "ready": "09:10"})
    assert 36_000 < request(scenario, queue, replications=0).answers["arrival_s"][0] < 36_600


def test_an_order_placed_the_day_before_is_for_the_day_of_the_timetable():
    times = {"ready": "2025-03-21 12:30", "ordered": "2025-03-20 18:00"}
    answers = request(LOOP, orders(times | {"ordered": ""}, times), replications=0).answers
    assert list(answers["train"]) == ["x1", "x0"]
    assert list(answers["ready_s"]) == [45_000, 45_000]


def test_names_are_read_as_people_type_them_and_a_misspelled_column_is_named(caplog):
    typed = {"from": "ADEN", "stock": "Sprinter", "to_platform": 2.0, "length_m": "90 m"}
    typed["dealine"] = "13:00"
    paths = request(LOOP, orders(typed, {"stops": "n/a"}), replications=0).paths
    assert list(paths.loc[2, ["station", "platform"]]) == ["Cole", "2"]
    assert "no account is taken of 'dealine'" in caplog.text


def test_a_region_is_one_in_any_case_and_rows_that_disagree_are_refused():
    areas = pd.DataFrame({"place": ["Aden", "Brill"], "region": ["West", "west"]})
    assert (
        list(request(LOOP, orders(), areas=areas, replications=0).areas["region"][:2])
        == ["West"] * 2
    )
    areas = pd.DataFrame({"place": ["Aden", "Aden"], "region": ["w", "e"]})
    with pytest.raises(InputError, match="says something else"):
        request(LOOP, orders(), areas=areas)


def test_a_line_takes_orders_in_its_own_direction():
    line = load_scenario(EXAMPLES / "corridor.toml")
    first, second = (station.name for station in line.line.stations[:2])
    queue = orders({"from": first, "to": second}, {"from": second, "to": first})
    result = request(line, queue, replications=0)
    assert list(result.answers["accepted"]) == [True, False]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"to": "Nowhere"}, "is not a station"),
        ({"to": "Aden"}, "repeats the station"),
        ({"train": "up-1"}, "name of another train"),
        ({"stock": "steam"}, "is not a stock"),
        ({"deadline": "12:00"}, "not later than the ready time"),
        ({"option": 1.5}, "not a whole number"),
        ({"ready": "n/a"}, "not a time"),
        ({"to_platform": "9"}, "not a platform of Cole"),
    ],
)
def test_a_bad_order_is_named(row, words):
    with pytest.raises(InputError, match=words):
        request(LOOP, orders(row))
