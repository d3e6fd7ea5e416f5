"""Plans one late train for every delay at once."""

import math
from itertools import chain
from pathlib import Path
from typing import Any

from driver_agent import InputError, Model
from rail_kit.collector import collector_paused
from rail_kit.limits import REPLANNED_SECONDS, within
from rail_kit.parallel import Progress
from rail_kit.phrases import listed
from rail_ops.capacity.traffic import Traffic
from rail_ops.capacity.trials import Drivers
from rail_ops.replanning import cautions, tables
from rail_ops.replanning.flex.problem import Rule
from rail_ops.replanning.orders import tipping_points
from rail_ops.replanning.railway import pace
from rail_ops.replanning.railway.situation import Situation
from rail_ops.replanning.result import KINDS, Replanning
from rail_ops.replanning.trials import verdicts
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import open_model, open_sound
from rail_sim.scenario.format import AnyScenario

_REPLICATIONS, _DRIVEN_KM = 10, 20_000  # unless the user gives a number


def replan(
    scenario: AnyScenario | str | Path,
    train: str,
    *,
    rigid: bool = False,
    late_s: float | None = None,
    rule: str = "last_chance",
    until_s: float = 3600,
    max_hold_s: float = 900,
    short_hold_s: float = 180,
    supplement: float | None = None,
    model: Model | str | Path | None = None,
    replications: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Replanning:
    """Find the best plan for a train that is late at its first call, for all delays to `until_s`.

    Other trains are held only as far as that delays no third, and with `rigid` not at all. Both
    orders of each tipping point are driven `replications` times; with 0, it gets no chance. By
    default that is 10 times, and on a busy railway for the first tipping points only.
    `supplement` is the share that a late train adds to its fastest run; drivers find it by default.
    """
    _check(late_s or 0, until_s, max_hold_s, short_hold_s, supplement or 0, replications or 0)
    model = open_model(model)
    late, until = None if late_s is None else math.ceil(late_s), math.ceil(until_s)
    rules = _rules(0 if rigid else int(max_hold_s), int(short_hold_s))
    rule = _chosen(rule, rules)
    traffic = Traffic(layout_of(open_sound(scenario)))
    planned = _train_named(traffic.layout, train)
    if supplement is None:
        supplement = pace.driven_supplement(traffic, planned, Drivers(model, pace.RUNS, seed))
    with collector_paused():
        situation = Situation(traffic, planned, max(until, late or 0), supplement, len(rules) > 1)
        ways = {kind: situation.ways(each) for kind, each in rules.items()}
        points = {kind: list(tipping_points(situation, each)) for kind, each in ways.items()}
    drivers = Drivers(model, _REPLICATIONS if replications is None else replications, seed)
    most_km = _DRIVEN_KM if replications is None else math.inf
    driven = verdicts(situation, chain(*points.values()), drivers, most_km, progress)
    tipping = tables.tipping(points, driven)
    curves = {kind: tables.arrivals(situation, each) for kind, each in ways.items()}
    holds = tables.holds(situation, ways[rule])
    settings: dict[str, object] = {"rule": rule, "late_s": late, "max_hold_s": rules[rule].most}
    settings |= {"short_hold_s": int(short_hold_s), "supplement": supplement}
    settings |= {"replications": drivers.replications, "seed": seed}
    return Replanning(
        curves[rule],
        tipping,
        holds,
        tables.handling(situation, rules[rule], points[rule], holds),
        curves,
        _summary(situation, rules[rule], late) | settings,
        cautions.of_plans(situation, tipping if drivers.replications else None),
        situation,
        rules[rule],
    )


def _check(late: float, until: float, most: float, short: float, added: float, runs: int) -> None:
    within(late, 0, REPLANNED_SECONDS, "the delay")
    within(until, 1, REPLANNED_SECONDS, "the last delay")
    within(most, 0, 3600, "the longest hold")
    within(short, 0, 3600, "a short hold")
    within(added, 0, 1, "the supplement")
    within(runs, 0, 1000, "replications")


def _train_named(layout: Layout, name: str) -> PlannedTrain:
    trains = {train.name: train for train in layout.trains}
    if name in trains:
        return trains[name]
    series = [each for each in sorted(trains, key=len) if trains[each].service.name == name]
    if series:
        raise InputError(
            f"{name!r} is a series; choose one of its trains: {listed(series, 3, 'or')}"
        )
    raise InputError(f"there is no train {name!r}; choose from {listed(list(trains), 10, 'or')}")


def _rules(most: int, short: int) -> dict[str, Rule]:
    rules = (Rule(0), Rule(min(short, most)), Rule(most, arrival_first=False), Rule(most))
    return dict(zip(KINDS, rules if most else rules[:1], strict=False))


def _chosen(rule: str, rules: dict[str, Rule]) -> str:
    """Where no train may be held, the earliest arrival is the one without holds."""
    if rule not in KINDS:
        raise InputError(f"there is no rule {rule!r}; choose from {', '.join(KINDS)}")
    if rule not in rules and rule != "last_chance":
        raise InputError(f"the rule {rule} holds trains, and these settings let none be held")
    return rule if rule in rules else "no_hold"


def _summary(situation: Situation, rule: Rule, late: int | None) -> dict[str, Any]:
    train = situation.late.train
    return {
        "scenario": situation.layout.scenario.name,
        "train": train.name,
        "from": train.calls[0].station,
        "to": train.calls[-1].station,
        "departure_s": situation.late.leaves,
        "due_s": situation.late.due,
        "arrival_s": None if late is None else situation.plan(rule, late).arrival,
        "until_s": situation.until,
    }
