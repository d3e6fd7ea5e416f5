"""The product's terminals on the simplest simulator: every trip takes its least time."""

import math
from heapq import heappop, heappush

from dispatch_cases.oracle import TURN, Line
from rail_ops.dispatching.local.plan import LinePlan, Run
from rail_ops.dispatching.local.strategies import Strategy
from rail_ops.dispatching.local.terminal import Arrival
from rail_ops.dispatching.metrics import Service, measure
from rail_ops.dispatching.resources import first_runs
from rail_ops.dispatching.traffic import Traffic


def plan_of(lines: list[Line]) -> LinePlan:
    runs = [
        Run(line.name, line.ends[side], line.ends[1 - side], line.every, line.trips[side])
        for line in lines
        for side in (0, 1)
    ]
    return LinePlan(runs, TURN)


def departures(
    plan: LinePlan, strategy: Strategy, trains: int, until: float
) -> dict[Run, list[float]]:
    traffic = Traffic(plan, strategy)
    for train, run in enumerate(first_runs(plan, trains, plan.leaving)):
        traffic.place(run.origin, Arrival(train, run.line, 0.0, plan.leaving[run.origin]))
    events = sorted((order.departure_s, order.train, order) for order in traffic.call_out(0.0))
    while events[0][0] < until:
        time, train, order = heappop(events)
        if time == order.departure_s:
            traffic.depart(train, time)
            heappush(events, (time + order.run.trip_s, train, order))
            for called in traffic.call_out(time):
                heappush(events, (called.departure_s, called.train, called))
        else:
            order = traffic.arrive(train, time, list(plan.leaving[order.run.destination]))
            heappush(events, (order.departure_s if order else math.inf, train, order))
    return {
        run: [at.departure_s for at in traffic.trips if at.order.run == run] for run in plan.runs
    }


def long_run(plan: LinePlan, strategy: Strategy, trains: int, hours: float) -> list[Service]:
    """For each line and direction, without the first fifth of the time."""
    span = (hours * 720, hours * 3600)
    return [
        measure(run, [time for time in times if time >= span[0]], [], span)
        for run, times in departures(plan, strategy, trains, span[1]).items()
    ]
