"""Worked examples, and random small networks against brute force."""

from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from replan_cases import grids, oracle, searched
from replan_cases.small import Case, Move, Run, random_case

from rail_ops.capacity.search import Label, Step
from rail_ops.replanning.flex.prices import Price, no_dearer
from rail_ops.replanning.flex.problem import Rule
from rail_ops.replanning.flex.slack import buffers


def plans(case, rule):
    return searched.plans(searched.problem_of(case), rule)


def arrivals(found):
    return [plan.arrival for plan in found]


def losses(found):
    return [sum(plan.losses().values()) for plan in found]


def jumps(found):
    """The last delay before each."""
    return [one.ready for one, other in pairwise(found) if other.arrival > one.arrival + 1]


def test_the_thesis_figure_of_one_extra_edge():
    moves = [Move("start", "goal", 100, (("v", 100, 100),))]
    case = Case(moves, [[Run((("v", 150, 350),))]], 300, 150, 600)
    rigid, flexible = plans(case, Rule(0)), plans(case, Rule(150))
    assert arrivals(rigid) == [t + 100 if t <= 50 else max(350, t + 100) for t in range(301)]
    assert arrivals(flexible) == [t + 100 if t <= 200 else max(350, t + 100) for t in range(301)]
    assert losses(flexible) == [t - 50 if 50 < t <= 200 else 0 for t in range(301)]


def test_an_edge_that_closes_before_the_train_gets_there_is_no_way():
    def along(first, second):
        label = Label("u", [(0, 1000)], 0).through(Step("u", "v", 50), *first)
        return label.through(Step("v", "v", 0, True), 0, 1000).through(Step("v", "w", 50), *second)

    assert along((100, 200), (0, 120)) is None
    waiting = along((0, 60), (200, 300))
    assert (waiting.ready, waiting.at(0), waiting.at(60)) == ([(0, 60)], 250, 250)


def test_a_buffer_is_the_least_gap_ahead_plus_what_is_won_until_there():
    assert buffers([200, 90, 300, 60], [5, 5, 40, 5]) == [95, 90, 65, 60]


def single_track():
    """S - A - H, with a loop at A. We run from S, `b` comes from H, and a third follows us."""

    def half(zone, leaves):
        return ((zone, leaves - 30, leaves + 380),)

    moves = [
        Move("start", "in A", 360, half("SA", 0)),
        Move("in A", "out of A", 60, stop=True, not_before=480),
        Move("out of A", "goal", 360, half("AH", 0), stage=1),
    ]
    b = [Run(half("AH", 0), standing=60), Run(half("SA", 480))]
    third = [Run(half("SA", 1500)), Run(half("AH", 1980))]
    return Case(moves, [b, third], 1200, 900, 4000, frozenset({1}))


@pytest.mark.parametrize(
    ("rule", "tipping_point"),
    [(Rule(0), 70), (Rule(180), 250), (Rule(900, arrival_first=False), 480), (Rule(900), 680)],
)
def test_the_tipping_points_of_a_crossing(rule, tipping_point):
    found = plans(single_track(), rule)
    first, behind = range(tipping_point + 1), range(tipping_point + 1, 1091)
    assert jumps(found) == [tipping_point, 1090]
    expected = [max(840, t + 780) for t in first] + [max(1670, t + 780) for t in behind]
    assert arrivals(found)[:1091] == expected
    assert losses(found)[:1091] == [max(0, t - 70) for t in first] + [0] * len(behind)


def test_the_corridor_on_a_grid(shared_data):
    folder = shared_data / "replanning" / "small"
    paths = grids.read_paths(folder / "grid-corridor-paths.txt")
    problem = grids.grid_problem(grids.read_cells(folder / "grid-corridor.map"), paths, 14)
    found = searched.plans(problem, Rule(10))
    assert arrivals(found) == [t + 8 if t <= 10 else 22 for t in range(15)]
    assert not any(grids.collides(paths, plan) for plan in found)
    assert grids.collides(paths, found[5]._replace(lateness={}))
    assert jumps(searched.plans(problem, Rule(10, arrival_first=False))) == [7]


def test_two_trains_cannot_swap_blocks_head_on():
    """Seven blocks of a second. As on a railway, a train needs a joint on both sides of it."""

    def blocks(way, start):
        joints = [
            (frozenset(pair), start + at, start + at + 2) for at, pair in enumerate(pairwise(way))
        ]
        return (*((block, start + at, start + at + 1) for at, block in enumerate(way)), *joints)

    moves = [Move("start", "goal", 7, blocks(range(7), 0))]
    case = Case(moves, [[Run(blocks(range(7)[::-1], 10))]], 17, 20, 60)
    assert arrivals(plans(case, Rule(0))) == [t + 7 if t <= 3 else 24 for t in range(18)]
    flexible = plans(case, Rule(20))[:17]
    assert arrivals(flexible) == [t + 7 for t in range(17)]
    assert losses(flexible) == [max(t - 3, 0) for t in range(17)]


def test_a_held_train_comes_late_to_where_the_late_train_waits_for_it():
    moves = [
        Move("start", "in", 10, (("west", 0, 10),)),
        Move("in", "out", 0, stop=True, not_before=24),
        Move("out", "goal", 10, (("east", 0, 10),), stage=1),
    ]
    other = [Run((("west", 8, 16),), standing=1), Run((("east", 18, 23),))]
    found = plans(Case(moves, [other], 3, 9, 99), Rule(9))
    assert arrivals(found) == [34, 35, 36, 36]
    assert losses(found) == [2, 3, 0, 0]


def test_random_networks_give_the_arrivals_and_losses_of_brute_force():
    seeds = [*range(10), 377, 382, 423]  # in the last three, a held train is followed and passed
    tally = sum((searched.compare(random_case(seed)) for seed in seeds), Counter())
    assert set(tally) == {"delays", "plans", "gains"}
    assert tally["gains"] > 30


def test_the_checker_sees_a_missing_hold_and_one_that_delays_a_third_train():
    case = single_track()
    plan = plans(case, Rule(900))[300]
    moves = [(case.moves[step.parts[0]], *times) for step, *times in plan.timings]
    assert oracle.faults_of_plan(case, 300, moves, plan.lateness) == []
    assert oracle.faults_of_plan(case, 300, moves, {}) == ["two trains are in SA at 450"]
    too_long = oracle.faults_of_plan(case, 300, moves, {0: [(0, 0), (611, 611)]})
    assert "train 0 delays a third in SA" in too_long


ramps = st.lists(
    st.tuples(st.integers(1, 5), st.tuples(st.integers(0, 30), st.integers(-30, 9))), max_size=3
)
prices = st.builds(Price, st.integers(0, 60), ramps)


@given(prices, prices)
def test_prices_are_compared_exactly_at_every_second(one, other):
    found = [t for first, last in no_dearer(one, other, 0, 50) for t in range(first, last + 1)]
    assert found == [t for t in range(51) if one.at(t) <= other.at(t)]
