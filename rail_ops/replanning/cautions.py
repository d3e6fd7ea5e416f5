"""What a controller should know before trusting the plans."""

import pandas as pd

from rail_kit.phrases import listed
from rail_ops.replanning import tables
from rail_ops.replanning.railway.situation import Situation


def of_plans(situation: Situation, tipping: pd.DataFrame | None) -> list[str]:
    """`tipping` has the tipping points, if drivers were to try them."""
    undriven = [] if tipping is None else _undriven(tipping)
    return _conflicts(situation) + _crowding(situation) + undriven


def _conflicts(situation: Situation) -> list[str]:
    late, others = situation.late, situation.others
    overlapped = {
        others.name_of(taken): None
        for _, time, use in situation.traffic.bookings(late.train)
        for zone, start, end in use.claims
        for taken in others.slack.zones.get(zone, ())
        if taken.start < time + end and time + start < taken.end
    }
    own = {each.name for each in situation.layout.trains if each.working == late.train.working}
    names = [name for name in overlapped if name not in own]
    said = (
        f"Even on time, {late.train.name} needs track at the same time as {listed(names)}, "
        "so its plans differ from the timetable from the start."
    )
    return [said] * bool(names)


def _crowding(situation: Situation) -> list[str]:
    names = situation.others.in_conflict(situation.zones)
    said = (
        f"The timetable has conflicts among {listed(names, 4)}. Plans count on those trains "
        "running on time, so an arrival behind them may be later than promised."
    )
    return [said] * bool(names)


def _undriven(points: pd.DataFrame) -> list[str]:
    left = points["late_s"][points["chance_better"].isna()]
    if left.empty:
        return []
    return [
        f"To save time, the tipping points from {tables.minutes(left.min())} min on were not "
        "driven. Give a number of replications to drive them all."
    ]
