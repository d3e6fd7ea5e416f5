"""Has human drivers drive both orders of a tipping point."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_kit.parallel import Progress
from rail_ops.capacity.trials import Drivers, on_its_own
from rail_ops.replanning.flex.plans import Plan
from rail_ops.replanning.orders import TippingPoint
from rail_ops.replanning.railway.situation import Situation
from rail_ops.replanning.railway.timetables import services_of
from rail_sim.hosts.outcome import KeptCall
from rail_sim.layout.timetable import PlannedTrain


class Verdict(NamedTuple):
    """How often the new order gives less delay in all, and the median of the seconds it saves."""

    chance: float = math.nan
    saving: float = math.nan


def verdicts(
    situation: Situation,
    points: Iterable[TippingPoint],
    drivers: Drivers,
    most_km: float,
    progress: Progress | None,
) -> dict[Hashable, Verdict]:
    """By the points' keys. The least delays come first, until `most_km` have been driven.

    Both orders have the same drivers and the same random delays.
    """
    distinct = {point.key: point for point in sorted(points, key=lambda point: point.late)}
    trials = []
    for point in distinct.values():
        if most_km <= 0 or not drivers.replications:
            break
        trains = _involved(situation, point)
        runs = [each.run for train in trains for each in situation.traffic.runs(train)]
        most_km -= 2 * drivers.replications * sum(run.end - run.start for run in runs) / 1000
        trials.append((point, trains))
    found = {}
    for point, trains in trials:
        old, new = (_total_delays(situation, at, trains, drivers) for at in (point.old, point.new))
        saved = np.round(old - new)
        found[point.key] = Verdict(float(np.mean(np.sign(saved) + 1) / 2), float(np.median(saved)))
        if progress:
            progress("Driving both orders", len(found), len(trials))
    return found


def _involved(situation: Situation, point: TippingPoint) -> list[PlannedTrain]:
    """The late train, and those that are held or change places."""
    changed = [services_of(situation, plan) for plan in (point.old, point.new)]
    names = {change.other_train for change in point.changes}.union(*changed)
    return [train for train in situation.layout.trains if train.name in names]


def _total_delays(
    situation: Situation, plan: Plan, trains: Sequence[PlannedTrain], drivers: Drivers
) -> Floats:
    """Per replication."""
    changed = services_of(situation, plan)
    services = [changed.get(train.name) or on_its_own(train) for train in trains]
    totals = []
    for outcome in drivers.drive(situation.layout.with_trains(services), order="timetable"):
        calls = defaultdict(list)
        for call in outcome.calls:
            calls[call.train].append(call)
        totals.append(_total_delay(situation, trains, calls))
    return np.array(totals)


def _total_delay(
    situation: Situation, trains: Sequence[PlannedTrain], calls: Mapping[str, Sequence[KeptCall]]
) -> float:
    """As in the search: the late train's at its end, and each other vehicle's greatest."""
    late = situation.late
    lost: dict[int, float] = defaultdict(float)
    for train in trains:
        if train is not late.train:
            lost[train.working] = max(lost[train.working], *_delays(situation, train, calls))
    arrival = calls[late.train.name][-1].time_s if calls[late.train.name] else math.inf
    return max(arrival - late.due, 0.0) + sum(lost.values())


def _delays(
    situation: Situation, train: PlannedTrain, calls: Mapping[str, Sequence[KeptCall]]
) -> list[float]:
    """At both ends of each run."""
    own, start = calls[train.name], train.calls[0].departure or 0.0
    kept = [call for at, call in enumerate(own) if call.kind != "pass" or at in (0, len(own) - 1)]
    planned = [t for run in situation.traffic.runs(train) for t in (run.departure, run.arrival)]
    return [0.0, *(call.time_s - start - time for call, time in zip(kept, planned, strict=False))]
