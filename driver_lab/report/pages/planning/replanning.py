"""The report of a late train, whose first page is the handling document."""

from driver_lab.report.figures.planning.arrivals import plot_arrivals
from driver_lab.report.figures.planning.planned_paths import draw_among_others
from driver_lab.report.pages.rendering import embed, render
from rail_kit.phrases import full_clock
from rail_ops.capacity.traffic import Traffic
from rail_ops.replanning.result import KINDS, Replanning
from rail_ops.replanning.tables import minutes
from rail_sim.replications.batches import layout_of


def replanning_report(result: Replanning) -> str:
    """One HTML page that needs no other file."""
    facts = result.summary
    return render(
        "planning/replanning.html",
        summary=facts,
        finding=result.finding,
        cautions=result.cautions,
        facts={
            "Timetable": facts["scenario"] or "unnamed",
            "Leaves": f"{facts['from']}, {full_clock(facts['departure_s'])}",
            "Due": f"{facts['to']}, {full_clock(facts['due_s'])}",
            "Rule": KINDS[facts["rule"]],
            "Longest hold": f"{minutes(facts['max_hold_s'])} min",
        },
        document=result.document(),
        points=result.overview(),
        short_hold=minutes(facts["short_hold_s"]),
        curves=embed(plot_arrivals(result), "The delay at the end against the delay at the start"),
        plans=[_drawn(result, late) for late in _delays_drawn(result)],
    )


def _delays_drawn(result: Replanning) -> list[int]:
    """The one that was asked for, or else both sides of the first tipping point."""
    if result.summary["late_s"] is not None:
        return [result.summary["late_s"]]
    late = int(result.handling["late_until_s"][0])
    return [late, late + 1] if len(result.handling) > 1 else []


def _drawn(result: Replanning, late: int) -> tuple[str, str]:
    holds, title = result.holds, f"The plan at {minutes(late)} min late"
    held = holds["train"][(holds["late_from_s"] < late) & (late <= holds["late_until_s"])]
    traffic = Traffic(layout_of(result.plan(late)))
    return title, embed(
        draw_among_others(traffic, result.summary["train"], in_the_way=set(held)), title
    )
