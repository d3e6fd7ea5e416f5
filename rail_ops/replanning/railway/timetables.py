"""A plan as trains that the simulator can run."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, takewhile

import numpy as np
from msgspec.structs import replace

from rail_kit.phrases import full_clock
from rail_ops.capacity.paths import calls_of
from rail_ops.capacity.traffic import start_of
from rail_ops.capacity.trials import on_its_own
from rail_ops.capacity.uses import Claim
from rail_ops.replanning.flex.plans import Plan, blocked, in_the_way
from rail_ops.replanning.flex.slack import Lateness
from rail_ops.replanning.railway.other_trains import TrainRun, turning_time
from rail_ops.replanning.railway.situation import Situation
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import AnyScenario, Service


def scenario_of(situation: Situation, plan: Plan) -> AnyScenario:
    """Its trains keep their planned order, which is the plan's."""
    layout, scenario = situation.layout, situation.layout.scenario
    changed, broken = services_of(situation, plan), broken_turns(situation, plan)
    changed |= {train.name: changed.get(train.name) or on_its_own(train) for train in broken}
    apart, trains = _taken_apart(layout, set(changed)), []
    for service in scenario.trains:
        if service.name not in apart:
            trains.append(service)
            continue
        for train in sorted(
            (t for t in layout.trains if t.service.name == service.name), key=start_of
        ):
            trains.append(changed.get(train.name) or on_its_own(train))
            if train.becomes is not None and train not in broken:
                becomes = layout.trains[train.becomes].name
                trains[-1] = replace(trains[-1], becomes=becomes, turn_s=service.turn_s)
    return replace(scenario, trains=tuple(trains), rules=replace(scenario.rules, order="timetable"))


def services_of(situation: Situation, plan: Plan) -> dict[str, Service]:
    """The late train and those that are held, each on its own."""
    services = {situation.late.train.name: _late_service(situation, plan)}
    for number, lateness in plan.lateness.items():
        runs = zip(situation.others.runs[number], lateness, strict=True)
        for name, group in groupby(runs, lambda each: each[0].train.name):
            own = list(group)
            if any(late.leaves for _, late in own):
                services[name] = _held_service(own)
    return services


def broken_turns(situation: Situation, plan: Plan) -> list[PlannedTrain]:
    """The trains that no longer become the next: the one before the late train, or that itself."""
    layout, train, others = situation.layout, situation.late.train, situation.others
    visits = situation.late.visits(plan.timings)
    stands = [Claim(each.zone, each.end, visits[0].point.departure) for each in others.before]
    broken = []
    evicted = any(
        in_the_way(others.slack, plan, [each for each in stands if each.start < each.end])
    )
    if evicted or situation.late.is_off_plan(plan.timings[0][0].target):
        broken += [each for each in layout.trains if each.becomes == train.number]
    for number, runs in enumerate(others.runs):
        if runs[0].train.number == train.becomes:
            held = plan.lateness[number][0].leaves if number in plan.lateness else 0
            missed = plan.arrival + turning_time(layout, train) > runs[0].departure + held + 1
            if missed or situation.late.is_off_plan(plan.timings[-2][0].origin):
                broken.append(train)
    return broken


def _late_service(situation: Situation, plan: Plan) -> Service:
    train, visits = situation.late.train, situation.late.visits(plan.timings)
    points = [visit.point for visit in visits]
    if _may_ease(situation, plan, plan.arrival - points[-1].arrival):
        points[-1] = points[-1]._replace(arrival=plan.arrival)
    calls = list(calls_of(points))
    for index, (_, number) in enumerate(visits):
        if number is not None:
            given = train.service.calls[number]
            calls[index] = replace(
                calls[index], min_dwell_s=given.min_dwell_s, speed_kmh=given.speed_kmh
            )
    return replace(on_its_own(train), calls=tuple(calls), entry_delay=None)


def _may_ease(situation: Situation, plan: Plan, spare: int) -> bool:
    """Whether a train that could be early may take its time on the last run."""
    last_run = list(takewhile(lambda each: not each[0].waits, reversed(plan.timings[:-2])))
    slower = [each._replace(end=each.end + spare) for each in blocked(situation.problem, last_run)]
    return not any(in_the_way(situation.others.slack, plan, slower))


def _held_service(runs: Sequence[tuple[TrainRun, Lateness]]) -> Service:
    """It gets all its times, or its driver would spread a hold over the run before it."""
    service = on_its_own(runs[0][0].train)
    calls = list(service.calls)
    for run, late in runs:
        for number, key, time in _retimed(run, late):
            key = "passing" if calls[number].passing else key
            calls[number] = replace(calls[number], **{key: full_clock(time)})
    return replace(service, calls=tuple(calls))


def _retimed(run: TrainRun, late: Lateness) -> Iterator[tuple[int, str, float]]:
    train, planned = run
    yield planned.first, "departure", run.departure + late.leaves
    for number in range(planned.first + 1, planned.last):
        time = start_of(train) + planned.run.late(np.array([train.calls[number].position]))[0]
        yield number, "passing", time + np.interp(time, (run.departure, run.arrival), late)
    yield planned.last, "arrival", run.arrival + late.arrives


def _taken_apart(layout: Layout, changed: set[str]) -> set[str]:
    """The series with a train that changes, and those that become one of these."""
    services: Mapping[str, Service] = {train.name: train.service for train in layout.trains}
    apart = {services[name].name for name in changed}
    while more := {each.name for each in layout.scenario.trains if each.becomes in apart} - apart:
        apart |= more
    return apart
