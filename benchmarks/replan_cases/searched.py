"""Puts a small case to the search, and sets its answers against brute force."""

from collections import Counter, defaultdict
from itertools import count

from rail_ops.capacity.search import Step
from rail_ops.capacity.uses import Claim
from rail_ops.replanning.flex.plans import Plan, best_ways, plan_of
from rail_ops.replanning.flex.problem import Problem, Rule
from rail_ops.replanning.flex.slack import Others, Recovery, Taken
from replan_cases import oracle
from replan_cases.small import Case, blocks_by_run


def problem_of(case: Case) -> Problem:
    """A step's one part is the number of its move."""
    zones: dict[object, int] = defaultdict(count().__next__)
    taken = [
        Taken(start, end, zones[zone], number, first, last)
        for number, train in enumerate(case.trains)
        for zone, start, end, first, last in blocks_by_run(train, [(0, 0)] * len(train))
    ]
    recoveries = {
        number: [Recovery(run.running, run.standing) for run in train]
        for number, train in enumerate(case.trains)
        if number not in case.fixed
    }
    steps = [
        Step(
            each.origin,
            each.target,
            each.duration,
            each.stop,
            (at,),
            each.stage,
            0,
            each.not_before,
        )
        for at, each in enumerate(case.moves)
    ]
    needs = [[Claim(zones[zone], *times) for zone, *times in move.blocks] for move in case.moves]
    others = Others(taken, recoveries)
    return Problem(steps, lambda step: needs[step.parts[0]], others, "start", (0, case.latest))


def plans(problem: Problem, rule: Rule) -> list[Plan]:
    """One for each delay."""
    return [
        plan_of(problem, label, late)
        for first, last, label in best_ways(problem, rule)
        for late in range(first, last + 1)
    ]


def compare(case: Case) -> Counter[str]:
    """Counts the delays that were tried, those at which a hold gains time, and each fault."""
    problem, (arrivals, lost, longest) = problem_of(case), oracle.best(case)
    tally: Counter[str] = Counter(delays=case.latest + 1)
    found = {}
    for rule in (Rule(0), Rule(case.most // 2), Rule(case.most), Rule(case.most, False)):
        found[rule], allowed = plans(problem, rule), longest <= rule.most
        weights = (1000, 1) if rule.arrival_first else (1001, 1000)
        prices = weights[0] * arrivals[:, allowed].astype(int) + weights[1] * lost[allowed]
        least = zip(found[rule], prices.argmin(axis=1), strict=True)
        for late, (plan, choice) in enumerate(least):
            moves = [(case.moves[step.parts[0]], *times) for step, *times in plan.timings]
            faults = oracle.faults_of_plan(case, late, moves, plan.lateness)
            tally["plans"] += 1
            tally["unsound plans"] += bool(faults) or moves[-1][2] != plan.arrival
            tally["other arrivals"] += plan.arrival != int(arrivals[late, allowed][choice])
            tally["other losses"] += sum(plan.losses().values()) != int(lost[allowed][choice])
    rigid, flexible = ([plan.arrival for plan in found[Rule(most)]] for most in (0, case.most))
    tally["gains"] = sum(one < other for one, other in zip(flexible, rigid, strict=True))
    tally["worse than rigid"] = sum(one > other for one, other in zip(flexible, rigid, strict=True))
    tally["earlier from a later start"] = int(flexible != sorted(flexible))
    return tally
