"""Quick, seeded versions of the three benchmarks, and proof that their checks can fail."""

import conflict_free
import deadlock_rule
import network_safety
import pytest
from networks import network, single_track, train
from track_checker import Checker

from driver_agent import Hub
from rail_sim.hosts import builtin
from rail_sim.layout import Layout
from rail_sim.signalling.arbiter import Arbiter
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.witness import Witness


@pytest.mark.parametrize("seed", range(10))
def test_every_train_finishes_and_none_meets_another(seed):
    counts, faults = network_safety.drive(seed, [seed % 4])
    assert faults == []
    assert counts["finished"] == counts["trains"] > 0


def test_the_witness_gets_its_move_though_a_closure_has_left_a_train_one_other():
    assert network_safety.drive(42, [3])[1] == []


@pytest.mark.parametrize(("seed", "replication"), [(2145, 0), (1037, 1)])
def test_a_check_on_a_changed_route_leaves_no_train_forgotten(seed, replication):
    assert network_safety.drive(seed, [replication])[1] == []


def test_a_way_round_a_closure_never_runs_in_circles():
    assert network_safety.drive(97, [0])[1] == []


def checked(*trains):
    scenario = network(single_track(length=6000), *trains)
    outcome = builtin.run(Layout(scenario), Hub(driver="flat-out").send, trajectories=True)
    return outcome.faults, " ".join(Checker(scenario.network).faults(outcome.trajectories))


def test_the_checker_fires_when_routes_are_set_without_a_look(monkeypatch):
    monkeypatch.setattr(Arbiter, "decide", lambda self, train, time, pressed: train.wanted)
    assert "a and b meet on s0" in checked(train("a", "W", "E"), train("b", "E", "W", at=5))[1]


def test_the_checker_fires_when_a_switch_is_freed_under_a_train(monkeypatch):
    trains = [
        train(name, {"station": "W", "platform": at}, "E") for at, name in ((1, "a"), (2, "b"))
    ]
    assert checked(*trains) == ([], "")
    monkeypatch.setattr(Interlocking, "look_ahead", _freeing(Interlocking.look_ahead))
    monkeypatch.setattr(Witness, "admit", lambda self, train, move: True)
    assert "are both on switch w" in checked(*trains)[1]


def _freeing(look_ahead):
    def and_free(self, train, time, pressed=False):
        look_ahead(self, train, time, pressed)
        self._free(train, train.held_to)

    return and_free


def test_without_the_witness_trains_lock_and_are_named(monkeypatch):
    monkeypatch.setattr(Witness, "admit", lambda self, train, move: True)
    faults, collisions = checked(train("a", "W", "E"), train("b", "E", "W"))
    assert "train a waits for a and b, which wait for one another" in faults[0]
    assert collisions == ""


def test_the_rule_admits_no_deadlock_and_refuses_few_safe_moves():
    counts = sum(map(deadlock_rule.play, range(25)), deadlock_rule.Counter())
    assert (counts["deadlocks"], counts["unsafe admitted"], counts["false witnesses"]) == (0, 0, 0)
    assert counts["unsafe refused"] > 20
    assert counts["safe refused"] < 0.1 * counts["safe admitted"]


def test_exhaustive_search_catches_a_rule_that_admits_everything():
    class Lax(Witness):
        def admit(self, train, move):
            return True

    assert any(deadlock_rule.play(seed, Lax)["deadlocks"] for seed in range(25))


@pytest.mark.parametrize("seed", [3, 16, 18, 34, 42])
def test_a_timetable_without_conflicts_delays_nobody(seed):
    assert max(conflict_free.delays(seed)) < conflict_free.NOTICED
