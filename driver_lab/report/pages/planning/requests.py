"""The report of a queue of orders for extra trains."""

from driver_lab.report.figures.planning.planned_paths import draw_among_others
from driver_lab.report.pages.rendering import embed, number, percent, render
from rail_ops.capacity.paths import clock
from rail_ops.capacity.traffic import Traffic
from rail_ops.requests.result import PathRequests
from rail_sim.replications.batches import layout_of

_DRAWN, _LISTED = 6, 500


def requests_report(result: PathRequests) -> str:
    """One HTML page that needs no other file."""
    answers, facts = result.answers, result.summary
    accepted = list(answers["train"][answers["accepted"]])
    traffic = Traffic(layout_of(result.scenario))
    header, rows = result.overview()
    options = [
        (train, "alternative" if other else str(at), stops, clock(start), clock(end), percent(risk))
        for train, at, other, start, end, stops, risk, _ in result.options.to_numpy()[:_LISTED]
    ]
    return render(
        "planning/requests.html",
        finding=result.finding,
        cautions=result.cautions,
        facts={
            "Margin": facts["margin"],
            "Supplement": percent(facts["supplement"]),
            "Buffer": f"{number(facts['buffer_s'])} s",
            "Automation": facts["automation"],
            "Messages": number(facts["messages"]),
        },
        answers=(header, rows[:_LISTED]),
        unlisted=max(len(rows) - _LISTED, 0),
        reasons=answers[answers["reason"] != ""][["train", "reason"]].to_numpy()[:_LISTED].tolist(),
        figures=[
            (train, embed(draw_among_others(traffic, train), f"{train} among the other trains"))
            for train in accepted[:_DRAWN]
        ],
        undrawn=max(len(accepted) - _DRAWN, 0),
        options=(("Train", "Option", "Stops", "Leaves", "Arrives", "Conflict"), options),
    )
