"""`driver-agent request`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from driver_lab.cli import options as shared
from driver_lab.cli.planning.results import ResultFolder
from driver_lab.cli.terminal import progress_bars, say, show_first, show_table, warn

if TYPE_CHECKING:
    from rail_ops.requests.result import PathRequests

_TABLES = (
    "answers",
    "options",
    "paths",
    "in_the_way",
    "plan_rules",
    "subscriptions",
    "areas",
    "talk",
)
_WAITING = ("asked", "proposed")
_SHOWN = 10


def command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file.")],
    orders: Annotated[Path, Argument(metavar="ORDERS", help="A table of orders for trains.")],
    out: shared.OutFolder,
    margin: Annotated[
        Literal["flat", "norms", "blocking"], Option(help="What keeps trains apart.")
    ] = "blocking",
    supplement: Annotated[float, Option(help="The share added to the fastest run.")] = 0.1,
    buffer: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Added to the margin: 60 for blocking, and otherwise 0."),
    ] = None,
    temper: Annotated[
        Literal["friendly", "choosy", "stubborn", "evil"],
        Option(help="How soon local agents offer their lesser tracks."),
    ] = "friendly",
    automation: Annotated[
        Literal["propose", "assisted", "automatic"],
        Option(help="Commit no path, only the safe ones, or all."),
    ] = "automatic",
    threshold: Annotated[
        float, Option(help="The chance of a conflict above which assisted asks a person.")
    ] = 0.2,
    options: Annotated[int, Option(help="How many paths to offer for an order.")] = 3,
    areas: Annotated[Path | None, Option(metavar="FILE", help="Regroup the agents' areas.")] = None,
    norms: Annotated[Path | None, Option(metavar="FILE", help="Other norm tables.")] = None,
    subscriptions: Annotated[
        Path | None, Option(metavar="FILE", help="Standing wishes for tracks.")
    ] = None,
    model: shared.ModelFile = "published",
    replications: Annotated[
        int, Option(help="How often drivers try each train; with 0, no chance is given.")
    ] = 10,
    seed: shared.Seed = 0,
    report: Annotated[bool, Option(help="Draw report.html.")] = True,
) -> None:
    """Find paths for extra trains that move no other train."""
    from driver_lab import report as pages
    from rail_ops.requests.requesting import request

    files = [*(f"{name}.csv" for name in _TABLES), "scenario.toml", "summary.json"]
    folder = ResultFolder(
        out, files, report, [scenario, orders, areas, norms, subscriptions, model]
    )
    with progress_bars() as progress:
        result = request(
            scenario,
            orders,
            margin=margin,
            supplement=supplement,
            buffer_s=buffer,
            temper=temper,
            automation=automation,
            threshold=threshold,
            options=options,
            areas=areas,
            norms=norms,
            subscriptions=subscriptions,
            model=model,
            replications=replications,
            seed=seed,
            progress=progress,
        )
    folder.write(result, lambda: pages.requests_report(result), _show)


def _show(result: "PathRequests") -> None:
    say(result.finding)
    show_first(_SHOWN, result.overview(), "answers.csv", names=4)
    for train, reason in result.answers[["train", "reason"]].to_numpy()[:_SHOWN]:
        if reason:
            say(f"{train}: {reason}.")
    header, rows = result.choices()
    if len(rows) > _SHOWN:
        answers = result.answers[:_SHOWN]
        header, rows = result.choices(set(answers["train"][answers["status"].isin(_WAITING)]))
    if rows:
        say("\nTo choose an option, put its number in the order's column `option` and run again.")
        show_table(header, rows, names=3)
    for caution in result.cautions:
        warn(caution)
