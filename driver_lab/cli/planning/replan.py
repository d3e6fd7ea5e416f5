"""`driver-agent replan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from driver_lab.cli import options as shared
from driver_lab.cli.planning.results import ResultFolder
from driver_lab.cli.terminal import progress_bars, say, show_first, warn, warn_of_leftovers

if TYPE_CHECKING:
    from rail_ops.replanning.result import Replanning

_TABLES = ("arrivals", "tipping_points", "holds", "handling")
_PLAN = "scenario.toml"
_SHOWN = 12


def command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file.")],
    train: Annotated[str, Option(metavar="NAME", help="The train that is late at its first call.")],
    out: shared.OutFolder,
    rigid: Annotated[bool, Option("--rigid", help="Hold no other train.")] = False,
    late: Annotated[
        float | None, Option(metavar="SECONDS", help=f"Write the plan for this delay as {_PLAN}.")
    ] = None,
    rule: Annotated[
        Literal["last_chance", "least_delay", "short_hold", "no_hold"],
        Option(help="Which plan is best; last_chance gives the earliest arrival."),
    ] = "last_chance",
    until: Annotated[float, Option(metavar="SECONDS", help="The last delay to plan for.")] = 3600,
    max_hold: Annotated[
        float, Option(metavar="SECONDS", help="No train is held for longer.")
    ] = 900,
    short_hold: Annotated[
        float, Option(metavar="SECONDS", help="The longest hold of the rule short_hold.")
    ] = 180,
    supplement: Annotated[
        float | None,
        Option(help="The share that a late train adds to its fastest run; drivers find it."),
    ] = None,
    model: shared.ModelFile = "published",
    replications: Annotated[
        int | None,
        Option(help="How often drivers try both orders: 10, on a busy line for the first points."),
    ] = None,
    seed: shared.Seed = 0,
    report: Annotated[bool, Option(help="Draw report.html.")] = True,
) -> None:
    """Find at what delay of one train the order of trains should change."""
    from driver_lab import report as pages
    from rail_ops.replanning.replanning import replan

    files = [*(f"{name}.csv" for name in _TABLES), "summary.json", *[_PLAN] * (late is not None)]
    folder = ResultFolder(out, files, report, [scenario, model])
    with progress_bars() as progress:
        result = replan(
            scenario,
            train,
            rigid=rigid,
            late_s=late,
            rule=rule,
            until_s=until,
            max_hold_s=max_hold,
            short_hold_s=short_hold,
            supplement=supplement,
            model=model,
            replications=replications,
            seed=seed,
            progress=progress,
        )
    folder.write(result, lambda: pages.replanning_report(result), _show)
    warn_of_leftovers(
        out, {_PLAN: late is not None or scenario.resolve() == (out / _PLAN).resolve()}
    )


def _show(result: "Replanning") -> None:
    say(result.finding)
    tables = ((result.document(), 3, "handling"), (result.overview(), 2, "tipping_points"))
    for table, names, file in tables:
        if table[1]:
            say("")
            show_first(_SHOWN, table, f"{file}.csv", names=names)
    for caution in result.cautions:
        warn(caution)
