"""The best ways under a rule, as tables."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from rail_ops.capacity.search import Piece
from rail_ops.replanning.flex.plans import Plan, plan_of
from rail_ops.replanning.flex.problem import Rule
from rail_ops.replanning.orders import TippingPoint, action, changes, order_of, planned_order
from rail_ops.replanning.railway.situation import Situation
from rail_ops.replanning.railway.timetables import broken_turns
from rail_ops.replanning.trials import Verdict

_LATE = ("late_from_s", "late_until_s")
_ARRIVAL = ("arrival_from_s", "arrival_until_s")


class Held(NamedTuple):
    train: str
    station: str


def arrivals(situation: Situation, pieces: Sequence[Piece]) -> pd.DataFrame:
    """Each row begins where the last ends. At that very delay, the earlier row counts."""
    rows: list[tuple[int, int, int, int]] = []
    leaves = situation.late.leaves
    for first, last, label in pieces:
        first = max(first - 1, leaves)
        row = (first - leaves, last - leaves, label.at(first), label.at(last))
        if rows and _goes_on(rows[-1], row):
            start, _, arrival, _ = rows.pop()
            row = (start, row[1], arrival, row[3])
        rows.append(row)
    return pd.DataFrame(rows, columns=[*_LATE, *_ARRIVAL])


def _goes_on(one: tuple[int, int, int, int], other: tuple[int, int, int, int]) -> bool:
    straight = (one[3] - one[2]) * (other[1] - other[0]) == (other[3] - other[2]) * (
        one[1] - one[0]
    )
    return one[3] == other[2] and straight


def tipping(
    points: Mapping[str, Sequence[TippingPoint]], verdicts: Mapping[Hashable, Verdict]
) -> pd.DataFrame:
    """A row for each train that changes places at a tipping point."""
    rows = []
    for kind, own in points.items():
        for point in own:
            said, verdict = action(point.changes), verdicts.get(point.key, Verdict())
            rows += [
                (kind, point.late, name, station, order, said, *verdict)
                for order, name, station in point.changes
            ]
    columns = ["kind", "late_s", "other_train", "station", "order", "action"]
    return pd.DataFrame(rows, columns=[*columns, "chance_better", "saving_s"])


def held_in(situation: Situation, plan: Plan) -> dict[Held, int]:
    """By how much each train must leave late, at the stops where that adds to its delay."""
    found = {}
    for number, lateness in plan.lateness.items():
        carried, recoveries = 0, situation.others.slack.recoveries[number]
        for run, late, won in zip(situation.others.runs[number], lateness, recoveries, strict=True):
            if late.leaves > carried:
                found[Held(run.train.name, run.origin)] = late.leaves
            carried = max(late.arrives - won.standing, 0)
    return found


def holds(situation: Situation, pieces: Sequence[Piece]) -> pd.DataFrame:
    rows = []
    leaves = situation.late.leaves
    for first, last, label in pieces:
        first = max(first - 1, leaves)
        start, end = (
            held_in(situation, plan_of(situation.problem, label, t)) for t in (first, last)
        )
        rows += [
            (first - leaves, last - leaves, *held, start.get(held, 0), end.get(held, 0))
            for held in start | end
        ]
    return pd.DataFrame(rows, columns=[*_LATE, *Held._fields, "hold_from_s", "hold_until_s"])


def handling(
    situation: Situation, rule: Rule, points: Sequence[TippingPoint], held: pd.DataFrame
) -> pd.DataFrame:
    """A row per order of trains. Its `action` says what changes from the row before."""
    leaves = situation.late.leaves
    first = changes(
        situation, planned_order(situation), order_of(situation, situation.plan(rule, 0))
    )
    starts = [(0, first), *((point.late + 1, point.changes) for point in points)]
    ends = [*(point.late for point in points), situation.until]
    rows = []
    for (start, changed), end in zip(starts, ends, strict=True):
        plans = [situation.plan(rule, late) for late in (start, end)]
        said = action(changed) or "keep the planned order"
        own = held[held["late_until_s"].between(start, end)]
        times = (plan.arrival for plan in plans)
        stock = "; ".join(_stock(situation, plans[1]))
        rows.append((start, plans[1].ready - leaves, said, "; ".join(_held(own)), stock, *times))
    return pd.DataFrame(rows, columns=[*_LATE, "action", "holds", "stock", *_ARRIVAL])


def _held(holds: pd.DataFrame) -> Iterator[str]:
    for (train, station), own in holds.groupby(list(Held._fields), sort=False):
        most = own[["hold_from_s", "hold_until_s"]].to_numpy().max()
        yield f"{train} at {station}, up to {minutes(most)}"


def _stock(situation: Situation, plan: Plan) -> Iterator[str]:
    late, trains = situation.late.train, situation.layout.trains
    for train in broken_turns(situation, plan):
        if train is late:
            yield f"{trains[late.becomes or 0].name} needs another vehicle"
        else:
            yield f"{late.name} must wait clear of its platform at {late.calls[0].station}"


def minutes(seconds: float) -> str:
    whole, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' * (round(seconds) < 0)}{whole}:{rest:02}"
