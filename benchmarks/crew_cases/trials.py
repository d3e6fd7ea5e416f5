"""Random trials of the repair against the checker, and against the exact optimum."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random

from crew_cases import checker, made_up
from crew_cases.optimum import optimum
from driver_lab import Rescheduling, duties, reschedule


def checked(
    timetable, table, draws: Random, hours: tuple[int, ...], method: str
) -> Iterator[tuple[Rescheduling, list[str]]]:
    """A disruption between each two hours, each on the result of the last, and its faults."""
    for first, last in pairwise(hours):
        events = made_up.disruption(timetable, draws, first, last)
        result = reschedule(table, timetable, method=method, **events)
        yield result, checker.repair_faults(table, result, events["now"])
        table, timetable = result.duties, result.timetable


def is_declared(fault: str, result: Rescheduling) -> bool:
    """Whether the result itself says that this driver cannot keep this rule."""
    name, _, what = fault.partition(" ")
    word = {"has no legal break": "break", "ends too late": "overtime"}.get(what)
    return any(word and word in breach for breach in result.summary["breaches"].get(name, ()))


def against_the_optimum(seed: int) -> dict[str, float] | None:
    """The cost of each method on a small railway. None for a case that the oracle cannot take."""
    timetable = made_up.railway(seed, lines=2, hours=7)
    rules = {"relief": sorted(set(timetable["station"])), "labour": {"standby_share": 0.15}}
    made, events = (
        duties(timetable, rules=rules),
        made_up.disruption(timetable, Random(seed), 8, 11),
    )
    best = reschedule(made.duties, timetable, rules=rules, **events)
    if made.summary["taxis"] or best.summary["breaches"]:
        return None
    hit = set(best.changes["duty"][best.changes["hit"].astype(bool)])
    least, left = optimum(made.duties, best.timetable, events["now"], hit)
    found = {"optimum": least, "left": left, "drivers": best.summary["duties"]}
    for name, plain in (("exchange", False), ("plain", True)):
        settings = rules | {"search": {"plain": plain}}
        result = reschedule(made.duties, timetable, method="exchange", rules=settings, **events)
        found[name] = result.summary["cost"]
    return found | {"best": best.summary["cost"]}
