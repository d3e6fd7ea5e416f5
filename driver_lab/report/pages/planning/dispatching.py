"""The report of a dispatching study."""

import math

from markupsafe import Markup

from driver_lab.report.figures.planning import dispatching as figures
from driver_lab.report.pages.planning.dispatch_tables import by_line, side_by_side, violations
from driver_lab.report.pages.rendering import embed, number, render
from rail_kit.phrases import Table, clock
from rail_ops.dispatching.result import Dispatch, details, headline

_LINES_DRAWN = 8
_LINES_COMPARED = 1  # of those, under the other strategies too
_DUTIES_LISTED = 100


def dispatch_report(result: Dispatch) -> str:
    """One HTML page that needs no other file."""
    facts, compared = result.summary, result.compared or (result,)
    theory, lines = facts["fleet_in_theory"], _lines_to_draw(result)
    others = [each for each in compared if each.summary["strategy"] != facts["strategy"]]
    return render(
        "planning/dispatching.html",
        title=f"{facts['scenario'] or 'The lines'} without a timetable",
        finding=headline(facts),
        details=details(facts),
        cautions=[*facts["faults"][:5], *result.cautions],
        facts={
            "Measured": f"{_clock(facts['measured_from_s'])} to {_clock(facts['end_s'])}",
            "Replications": number(facts["replications"]),
            "Driver": facts["driver"],
            "Crews": facts["crews"],
            "Trips": number(len(result.departures)),
            "Longest gap": f"{number(facts['longest_gap_s'] / 60)} min",
        },
        theory={turning: number(math.ceil(trains)) for turning, trains in theory.items()},
        replicated=facts["replications"] > 1,
        strategy=facts["strategy"],
        strategies=side_by_side(compared),
        dots=embed(figures.draw_strategies(compared), "The measures of each strategy, by line"),
        fleets=side_by_side(result.searched) if result.searched else None,
        fleet_curve=figures.draw_fleets(result) if result.searched else None,
        lines=by_line(result),
        diagrams=[_diagram(result, line) for line in lines]
        + [_diagram(other, line) for line in lines[:_LINES_COMPARED] for other in others],
        hours_drawn=figures.HOURS_DRAWN,
        hours=None if result.drivers.empty else figures.draw_hours(result),
        violations=violations(compared),
        duties=_duties(result),
    )


def _lines_to_draw(result: Dispatch) -> list[str]:
    """Those with the most stops first, and none that lies wholly along one of them."""
    drawn: dict[str, set[str]] = {}
    for line in sorted(result.scenario.lines, key=lambda each: -len(each.stations)):
        if not any(set(line.stations) <= stations for stations in drawn.values()):
            drawn[line.name] = set(line.stations)
    return list(drawn)[:_LINES_DRAWN] if result.trajectories else []


def _diagram(result: Dispatch, line: str) -> tuple[str, Markup]:
    title = f"Along {line}, under {result.summary['strategy']}"
    return title, embed(figures.plot_dispatch(result, line), title)


def _duties(result: Dispatch) -> Table:
    header = ("Driver", "Base", "On", "Planned end", "Off", "Duty (h)", "Longest spell (h)")
    first = result.drivers[result.drivers["replication"] == 0][:_DUTIES_LISTED]
    return (*header, "Breaks"), [
        (
            *(duty.driver, duty.base, *map(_clock, (duty.on_s, duty.planned_end_s, duty.off_s))),
            *(number(duty.duty_s / 3600, 1), number(duty.longest_spell_s / 3600, 1), duty.breaks),
        )
        for duty in first.itertuples()
    ]


def _clock(time: float) -> str:
    """A duty may have begun on the day before."""
    if math.isnan(time):
        return number(None)
    return clock(60 * round((time if time >= 0 else time % 86_400) / 60))
