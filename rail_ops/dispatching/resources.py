"""The trains and drivers that there are when control is lost, and where they are."""

import math
from collections import Counter
from collections.abc import Collection
from random import Random

from rail_ops.dispatching.local.crews import Driver
from rail_ops.dispatching.local.plan import LinePlan, Run
from rail_sim.scenario.format import Drivers
from rail_sim.scenario.soundness import require

_LAST_BREAK = 7200.0  # s before the start, within which the first shift's last break ended


def trains_needed(plan: LinePlan, turning: str) -> float:
    """For the full service, were every trip to take its least time and meet no other."""
    shares = [plan.cycle_s(run) / run.every_s for run in plan.runs[::2]]
    return sum(map(math.ceil, shares)) if turning == "stat" else sum(shares)


def first_runs(plan: LinePlan, trains: int, sidings: Collection[str]) -> list[Run]:
    """Each train goes to the line that is worst served so far, and to its ends in turn.

    A line's first train starts at the end that has the fewest for its departures.
    No train starts at an end without sidings.
    """
    on_line: Counter[str] = Counter()
    at_terminal: Counter[str] = Counter()
    latest: dict[str, Run] = {}
    runs = []
    for _ in range(trains):
        out = min(plan.runs[::2], key=lambda run: _served(plan, run, on_line[run.line]))
        ends = [plan.back(latest[out.line])] if out.line in latest else [out, plan.back(out)]
        run = min(ends, key=lambda end: (at_terminal[end.origin] + 0.5) / plan.demand(end.origin))
        run = run if run.origin in sidings else plan.back(run)
        latest[run.line] = run
        on_line[run.line] += 1
        at_terminal[run.origin] += 1
        runs.append(run)
    return runs


def _served(plan: LinePlan, run: Run, trains: int) -> tuple[float, float]:
    each = run.every_s / plan.cycle_s(run)
    return trains * each, each


def check_drivers(drivers: Drivers, plan: LinePlan) -> None:
    key, terminals = "dispatching.drivers", ", ".join(plan.leaving)
    for name in ("bases", "break_stations"):
        for station in getattr(drivers, name) or ():
            reason = f"no line ends at {station!r}; choose from {terminals}"
            require(station in plan.leaving, f"{key}.{name}", reason)
    for terminal, time in plan.journeys_to(bases_of(drivers, plan)).items():
        require(time < math.inf, f"{key}.bases", f"no lines lead from {terminal!r} to a base")
    early, late = drivers.relief_after_s
    reason = "give the earliest and then the latest, within planned_duty_s"
    require(early <= late <= drivers.planned_duty_s, f"{key}.relief_after_s", reason)
    reason = "it must be at least planned_duty_s"
    require(drivers.max_duty_s >= drivers.planned_duty_s, f"{key}.max_duty_s", reason)


def bases_of(drivers: Drivers, plan: LinePlan) -> list[str]:
    """By default, the busiest terminal of each group of lines that hang together."""
    bases = list(drivers.bases)
    for terminal in [] if bases else sorted(plan.leaving, key=plan.demand, reverse=True):
        if plan.journeys_to(bases)[terminal] == math.inf:
            bases.append(terminal)
    return bases


def draw_shifts(
    drivers: Drivers, plan: LinePlan, starts: list[Run], span: tuple[float, float], random: Random
) -> list[Driver]:
    """The first shift is under way at the start. Each place in it has the base nearest a train.

    Those who go and those who come do so at independent times, so a relief may be late.
    """
    journeys = {base: plan.journeys_to([base]) for base in bases_of(drivers, plan)}
    places = [starts[at % len(starts)].origin for at in range(drivers.per_shift or len(starts))]
    bases = [min((way[place], base) for base, way in journeys.items())[1] for place in places]
    (start, end), duty = span, drivers.planned_duty_s
    found: list[Driver] = []
    for shift in range(-1, math.ceil((end - start) / duty)):
        for base in bases:
            on = start + shift * duty + random.uniform(*drivers.relief_after_s)
            rested = max(on, start - random.uniform(0.0, _LAST_BREAK))
            if on < end:
                ends = (on + duty, on + drivers.max_duty_s)
                found.append(Driver(f"D{len(found) + 1}", base, on, *ends, rested, max(on, start)))
    return found
