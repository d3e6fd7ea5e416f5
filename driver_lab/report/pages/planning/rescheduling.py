"""The report of a repair of duties."""

from driver_lab.report.figures.planning.duty_bars import plot_duties
from driver_lab.report.pages.rendering import embed, number, render
from rail_kit.phrases import Table, listed
from rail_ops.crews.repair.result import Rescheduling

_DRAWN, _IN_A_FIGURE = 100, 25
_LISTED = 500
_TASK = ("Train", "From", "Departure", "To", "Arrival")


def rescheduling_report(result: Rescheduling) -> str:
    """One HTML page that needs no other file."""
    facts = result.summary
    changes = result.changes.sort_values(["changed", "hit"], ascending=False, kind="stable")
    names = list(changes["duty"][:_DRAWN])
    groups = [names[start : start + _IN_A_FIGURE] for start in range(0, len(names), _IN_A_FIGURE)]
    return render(
        "planning/rescheduling.html",
        title=f"Duties as repaired at {facts['now']}",
        finding=result.finding,
        explanation=_explanation(result),
        cautions=result.cautions,
        facts={
            "Duties": number(facts["duties"]),
            "Hit": number(facts["hit_duties"]),
            "Changed": number(facts["changed_duties"]),
            "Breaks moved": number(facts["breaks_moved"]),
            "Cost": number(facts["cost"]),
            "Method": facts["method"],
        },
        bars=[embed(plot_duties(result, each), f"Duties {listed(each)}") for each in groups],
        undrawn=len(changes) - len(names),
        uncovered=((*_TASK, "Why"), result.uncovered.to_numpy().tolist()),
        takeovers=(
            (*_TASK, "Was", "Now"),
            result.takeovers.replace("", "nobody").to_numpy().tolist(),
        ),
        changes=_changes(changes.to_numpy().tolist()),
        listed=_LISTED,
    )


def _explanation(result: Rescheduling) -> str:
    facts = result.summary
    given = listed(facts["disruptions"]) or "the timetable as given"
    saved = facts["exchange_cost"] - facts["cost"]
    across = f" Trading across teams saved {number(saved)} on the cost of task exchange alone."
    return f"Repaired for {given}." + (across if saved >= 0.5 else "")


def _changes(rows: list[list[object]]) -> Table:
    header = ("Duty", "Base", "Role", "Overtime (min)", "Break moved", "Taxis", "Cost")
    return header, [
        (
            str(duty),
            str(base),
            "hit" if hit else "delayed" if not changed else "stand-by" if standby else "helps",
            f"{overtime:,.0f}",
            "yes" if moved else "",
            str(taxis or ""),
            f"{cost:,.0f}",
        )
        for duty, base, hit, changed, standby, overtime, moved, taxis, cost in rows
    ]
