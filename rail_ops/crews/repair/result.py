"""What a repair gives: the new duties, who took over what, and what nobody can drive."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rail_kit.phrases import clock, counted, listed
from rail_ops.crews.repair.drivers import Driver, Leg, Plan, drives_of
from rail_ops.crews.repair.rows import Itinerary, itinerary, new_duty, write_out
from rail_ops.crews.repair.situation import Situation
from rail_ops.crews.tables.duties import duties_frame
from rail_ops.crews.tables.timetable import timetable_frame
from rail_ops.crews.tasks import tasks_frame

_CHANGES = (
    "duty",
    "base",
    "hit",
    "changed",
    "standby",
    "overtime_min",
    "break_moved",
    "taxis",
    "cost",
)


@dataclass(frozen=True)
class Rescheduling:
    """The tables that `driver-agent reschedule` writes. `before` has the duties as given."""

    duties: pd.DataFrame
    timetable: pd.DataFrame
    uncovered: pd.DataFrame
    takeovers: pd.DataFrame
    changes: pd.DataFrame
    before: pd.DataFrame
    summary: dict[str, Any]

    @property
    def cautions(self) -> list[str]:
        return list(self.summary["cautions"])

    @property
    def finding(self) -> str:
        """The outcome in two sentences."""
        facts = self.summary
        left = facts["uncovered"] - facts["deferred"]
        covered = f"{counted(left, 'task')} {'has' if left == 1 else 'have'} no driver"
        covered = covered if left else "Every task has a driver"
        if facts["deferred"]:
            covered += f", apart from {facts['deferred']:,} put off until later"
        changed = facts["changed_duties"]
        means = [
            f"{facts['overtime_min']:,.0f} min of overtime" * (facts["overtime_min"] >= 0.5),
            counted(facts["standbys_used"], "stand-by") * bool(facts["standbys_used"]),
            counted(facts["taxis"], "taxi") * bool(facts["taxis"]),
        ]
        duties = "1 duty changes" if changed == 1 else f"{changed or 'No'} duties change"
        with_what = f", with {listed([*filter(None, means)])}" * any(means)
        return f"{covered}. {duties}{with_what}."


Itineraries = dict[Driver, Itinerary]


def itineraries(situation: Situation, plan: Plan) -> Itineraries:
    """Whoever would ride a task that has no driver drives it, if the route is known."""
    router, left = situation.router, set(situation.uncovered(plan))
    found = {driver: write_out(router, driver, each) for driver, each in plan.items()}
    for driver, ahead in found.items():
        takes = {t for _, t, _ in ahead.legs if t is not None and t in left and driver.may_drive(t)}
        if takes and not all(map(situation.is_deferred, takes)):
            legs = [_driven(leg) if leg.task in takes else leg for leg in ahead.legs]
            found[driver] = itinerary(router, driver, legs) or ahead
            left -= takes
    return found


def _driven(leg: Leg) -> Leg:
    return leg._replace(row=leg.row._replace(kind="drive"))


def left_by(situation: Situation, found: Itineraries) -> list[int]:
    return sorted(situation.needed.difference(*(drives_of(each.legs) for each in found.values())))


def total_cost(situation: Situation, found: Itineraries) -> float:
    penalties = sum(map(situation.penalty, left_by(situation, found)))
    return penalties + sum(each.cost for each in found.values())


def outcome(situation: Situation, found: Itineraries, facts: dict[str, Any]) -> Rescheduling:
    """`facts` are added to the summary."""
    network, left = situation.network, left_by(situation, found)
    changes = pd.DataFrame(list(_changes(found)), columns=_CHANGES)
    summary = {
        "now": clock(situation.now),
        "duties": len(found),
        "hit_duties": sum(driver.is_hit for driver in found),
        "changed_duties": int(changes["changed"].sum()),
        "standbys_used": int((changes["changed"] & changes["standby"]).sum()),
        "overtime_min": round(sum(each.finish - d.end for d, each in found.items()) / 60, 2),
        "breaks_moved": int(changes["break_moved"].sum()),
        "taxis": int(changes["taxis"].sum()),
        "uncovered": len(left),
        "deferred": sum(map(situation.is_deferred, left)),
        "cost": round(total_cost(situation, found), 2),
        "breaches": {driver.duty.name: driver.breaches for driver in found if driver.breaches},
        "cautions": [*situation.cautions, *_stranded(situation, found, left)],
    }
    reasons = [_reason(situation, task) for task in left]
    return Rescheduling(
        duties=duties_frame(new_duty(network, *each) for each in found.items()),
        timetable=timetable_frame(situation.timetable),
        uncovered=tasks_frame(network.tasks[task] for task in left).assign(reason=reasons),
        takeovers=_takeovers(situation, found),
        changes=changes,
        before=duties_frame(driver.duty for driver in found),
        summary=summary | facts,
    )


def _changes(found: Itineraries) -> Iterator[tuple[object, ...]]:
    for driver, ahead in found.items():
        duty, overtime = driver.duty, round((ahead.finish - driver.end) / 60, 2)
        if driver.is_hit or ahead.is_changed or ahead.moves_break or overtime:
            what = driver.is_hit, ahead.is_changed, duty.is_standby, overtime, ahead.moves_break
            yield duty.name, duty.base, *what, ahead.taxis, round(ahead.cost, 2)


def _takeovers(situation: Situation, found: Itineraries) -> pd.DataFrame:
    taken = sorted(
        (task, driver.duty.name)
        for driver, ahead in found.items()
        for task in drives_of(ahead.legs)
        if situation.owner.get(task) != driver.duty.name
    )
    return tasks_frame(situation.network.tasks[task] for task, _ in taken).assign(
        was=[situation.owner.get(task, "") for task, _ in taken], duty=[name for _, name in taken]
    )


def _stranded(situation: Situation, found: Itineraries, left: list[int]) -> Iterator[str]:
    """Only a ride that is already fixed can be on a train without a driver."""
    tasks = {task for task in left if situation.network.departure[task] >= situation.now}
    for driver in found:
        for row, task, _ in driver.past:
            if task in tasks and not situation.is_deferred(task):
                yield (
                    f"Duty {driver.duty.name} is to ride train {row.train} from {row.origin}, "
                    "which has no driver. That ride is fixed: ask this driver to take the train."
                )


def _reason(situation: Situation, task: int) -> str:
    """The furthest that any driver gets with it."""
    network, router = situation.network, situation.router
    if network.departure[task] < network.since:
        return f"it leaves before {clock(network.since)}, too soon for a change of driver"
    if situation.is_deferred(task):
        return "put off: it lies beyond the horizon"
    drivers = [driver for driver in situation.drivers if driver.is_available]
    drivers = [driver for driver in drivers if driver.latest > network.departure[task]]
    if not network.runs[task]:
        return "no driver who knows the route could be found"
    if not (drivers := [each for each in drivers if network.reaches(each.spot, task)]):
        return "no driver can get there in time"
    if not (drivers := [each for each in drivers if each.may_drive(task)]):
        return "no driver who can get there knows the route"
    if not (drivers := [each for each in drivers if router.homes(each, task)]):
        return "no driver who can get there would be home within the overtime allowed"
    if not any(router.complete(each, (task,)) for each in drivers):
        return "no driver who can get there would have a legal meal break"
    return "each driver who could take it is needed for other tasks"
