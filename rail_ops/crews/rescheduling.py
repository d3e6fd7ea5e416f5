"""Repairs duties after a disruption."""

from collections.abc import Iterable
from typing import Any

from driver_agent.errors import InputError
from rail_kit.collector import collector_paused
from rail_kit.parallel import Progress
from rail_kit.tables.cells import TableSource, read_clock
from rail_ops.crews.disruptions import Closure, described, disrupted
from rail_ops.crews.repair.result import (
    Itineraries,
    Rescheduling,
    itineraries,
    left_by,
    outcome,
    total_cost,
)
from rail_ops.crews.repair.situation import Situation
from rail_ops.crews.rules import RulesSource, open_rules
from rail_ops.crews.search.analyser import Analyser
from rail_ops.crews.search.exchange import Exchange
from rail_ops.crews.search.improvement import improve
from rail_ops.crews.tables.duties import read_duties
from rail_ops.crews.tables.sources import TimetableSource, open_timetable
from rail_ops.crews.tasks import Task

METHODS = ("exchange", "best")


@collector_paused()
def reschedule(
    duties: TableSource,
    timetable: TimetableSource,
    now: str,
    *,
    close: Iterable[tuple[str, str, str, str]] = (),
    cancel: Iterable[str] = (),
    delay: Iterable[tuple[str, float]] = (),
    method: str = "best",
    rules: RulesSource = None,
    date: str | None = None,
    replication: int | None = None,
    progress: Progress | None = None,
) -> Rescheduling:
    """Repair the duties for the timetable as it is `now`, less what is closed, cancelled or late.

    `close` holds two stations and two times each, and `delay` a train and its minutes.
    """
    if method not in METHODS:
        raise InputError(f"--method: {method!r} is not exchange or best")
    time, settings = read_clock(now, "--now"), open_rules(rules)
    given, planned = open_timetable(timetable, date, replication), read_duties(duties, time)
    closures, delays = [Closure(*each) for each in close], list(delay)
    trains = [cancel] if isinstance(cancel, str) else list(cancel)
    revised = disrupted(given, time, closures, trains, delays)

    def attempt(name: str) -> tuple[Situation, Itineraries, dict[str, Any]]:
        """A task that has riders and no driver cannot run, so the search repeats without it."""
        barred: set[Task] = set()
        while True:
            situation = Situation(planned, given, revised, time, settings, barred)
            found, facts = _search(situation, name, progress)
            if not (stranded := _ridden_without_driver(situation, found)):
                return situation, found, facts
            barred |= stranded

    attempts = [attempt(method)]
    if method == "best" and any(each.knows is not None for each in settings.drivers.values()):
        attempts.append(attempt("exchange"))  # which may have had to bar other tasks
    said = described(closures, trains, delays)
    situation, found, facts = min(attempts, key=lambda each: total_cost(*each[:2]))
    return outcome(situation, found, {"method": method, "disruptions": said} | facts)


def _search(
    situation: Situation, method: str, progress: Progress | None
) -> tuple[Itineraries, dict[str, Any]]:
    analyser = Analyser(situation)
    exchange = Exchange(analyser)
    plan = exchange.run(progress)
    found = itineraries(situation, plan)
    facts = {
        "exchange_cost": round(total_cost(situation, found), 2),
        "teams": exchange.teams,
        "teams_cut_short": exchange.cut_short,
        "requests": dict(sorted(analyser.requests.items())),
    }
    if method == "best":
        better = itineraries(situation, improve(analyser, plan, progress))
        found = min(found, better, key=lambda each: total_cost(situation, each))
    return found, facts


def _ridden_without_driver(situation: Situation, found: Itineraries) -> set[Task]:
    left = {task for task in left_by(situation, found) if not situation.is_deferred(task)}
    ridden = {leg.task for each in found.values() for leg in each.legs}
    return {situation.network.tasks[task] for task in left if task in ridden}
