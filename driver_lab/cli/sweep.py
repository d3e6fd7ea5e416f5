"""`driver-agent sweep`."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn

if TYPE_CHECKING:
    from driver_lab.studies.sweep import Sweep
    from rail_kit.parallel import Progress

_FILES = ("sweep.csv", "driving_times.csv", "report.html")


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A sweep file, or a scenario.")],
    out: options.OutFolder,
    driver: Annotated[
        list[str] | None, Option(metavar="NAME", help="A driver to try. Repeat it.")
    ] = None,
    preset: Annotated[
        list[str] | None, Option(metavar="NAME", help="A preset to try, such as AU. Repeat it.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="Values to try: scenario.line.block_length_m=1500,1000."),
    ] = None,
    observed: Annotated[
        Path | None,
        Option(metavar="FILE", help="Real driving times, or GPS logs, to score the variants on."),
    ] = None,
    model: options.ModelFile = "published",
    replications: Annotated[
        int | None, Option(min=1, help="Per variant; else the sweep file's number, or 20.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Answer a "what if": run variants of a scenario on the same random numbers."""
    from driver_agent import InputError, load_model
    from driver_lab.studies.sweep import sweep
    from driver_lab.studies.sweep.plans import crossed, parse_values, read_plan
    from rail_kit.output import check_results
    from rail_sim.replications.simulation import cluster

    check_results([out / name for name in _FILES], [file, observed, model])
    lists = {"driver": driver, "preset": preset} | dict(map(parse_values, vary or []))
    values = {key: listed for key, listed in lists.items() if listed}
    variants = read_plan(file).variants
    if not variants and not values:
        raise InputError(f"{file}: it has no variants; give --driver, --preset or --vary")
    unfinished = out / ".unfinished"
    with cluster(scheduler), progress_bars() as progress:
        result = sweep(
            file,
            crossed(variants, values),
            model=load_model(model),
            observed=observed,
            replications=replications,
            seed=seed,
            jobs=jobs,
            resume=unfinished,
            progress=progress,
        )
        _save(result, out, progress)
    shutil.rmtree(unfinished, ignore_errors=True)
    _show(result)
    say(f"Wrote {out}")


def _save(result: "Sweep", out: Path, progress: "Progress") -> None:
    import pandas as pd

    from driver_lab.report import sweep_report
    from rail_kit.output import write_files
    from rail_kit.tables import to_csv

    rides = {name: each.driving_times for name, each in result.simulations.items()}
    contents = (
        to_csv(result.table.round(4).reset_index()),
        to_csv(pd.concat(rides, names=["variant"]).reset_index(level=0).round(3)),
        sweep_report(result, progress=progress),
    )
    write_files({out / name: content for name, content in zip(_FILES, contents, strict=True)})


def _show(result: "Sweep") -> None:
    from driver_lab.report.pages.gallery import fault_cautions
    from driver_lab.studies.sweep import finding

    say(finding.finding(result))
    show_table(*finding.outcome_table(result))
    if result.comparison:
        show_table(*finding.error_table(result))
    faults = fault_cautions({name: [each] for name, each in result.simulations.items()})
    for caution in (*faults, *finding.cautions(result)):
        warn(caution)
