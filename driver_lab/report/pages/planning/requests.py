"""The report of a queue of orders for extra trains."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure
from msgspec.structs import replace

from driver_lab.report.figures.planning.planned_paths import Calls, draw_among_others
from driver_lab.report.pages.rendering import embed, number, percent, render
from rail_ops.capacity.traffic import Traffic
from rail_ops.requests.result import PathRequests
from rail_sim.replications.batches import layout_of

_DRAWN, _LISTED = 6, 500
_SHOWS = {"accepted": "its path", "refused": "refused; this is its fastest run"}


def requests_report(result: PathRequests) -> str:
    """One HTML page that needs no other file."""
    answers, facts = result.answers, result.summary
    header, rows = result.overview()
    titles, options = result.choices()
    figures = [(title, embed(figure, title)) for title, figure in draw_orders(result)]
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
        figures=figures,
        undrawn=len(answers) - len(figures),
        options=(titles, options[:_LISTED]),
    )


def draw_orders(result: PathRequests) -> Iterator[tuple[str, Figure]]:
    """With their titles. Of many, the first that were accepted and the first that were not."""
    answers, unplaced = result.answers, result.unplaced[: _DRAWN // 2]
    hidden = {service.name for service in unplaced}
    drawn = hidden | set(answers["train"][answers["accepted"]][: _DRAWN - len(hidden)])
    traffic = Traffic(
        layout_of(replace(result.scenario, trains=(*result.scenario.trains, *unplaced)))
    )
    for train, status, taken in answers[["train", "status", "option"]].to_numpy():
        if train in drawn:
            refused = status == "refused"
            others = result.paths[result.paths["train"] == train]
            others = others[
                others["option"] != (taken if status == "accepted" else int(not refused))
            ]
            options = {
                f"{'alternative' if refused else 'option'} {number}": _calls(own)
                for number, own in others.groupby("option")
            }
            blockers = set(result.in_the_way["other_train"][result.in_the_way["train"] == train])
            figure = draw_among_others(
                traffic, train, in_the_way=blockers, hidden=hidden - {train}, options=options
            )
            yield f"{train}: {_SHOWS.get(status, 'its first option')}", figure


def _calls(path: pd.DataFrame) -> Calls:
    rows = path[["station", "arrival_s", "departure_s"]].to_numpy()
    return [(station, time) for station, *times in rows for time in times]
