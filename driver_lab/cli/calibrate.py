"""`driver-agent calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn
from rail_kit.phrases import counted


def command(
    observed: Annotated[
        Path, Argument(metavar="OBSERVED", help="A table of realised driving times.")
    ],
    scenario: Annotated[
        Path, Option(metavar="FILE", help="The line and timetable that they were driven on.")
    ],
    out: options.OutFile,
    model: options.ModelFile = "published",
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
) -> None:
    """Tune a model to realised driving times, for lines without GPS logs."""
    from driver_agent import load_model
    from driver_lab.report.pages.fit_summary import brief, parameters
    from driver_lab.studies.calibration.from_table import calibrate
    from driver_lab.studies.comparison import verdict
    from rail_kit.output import check_results, write_files

    check_results([out], [observed, scenario, model])
    base = load_model(model)
    with progress_bars() as progress:
        done = calibrate(observed, scenario, model=base, seed=seed, jobs=jobs, progress=progress)
    write_files({out: done.model.to_json()})
    for cause, count in done.left_out.items():
        warn(f"left out {counted(count, 'ride')}: {cause}")
    before, after = parameters(base), parameters(done.model)
    rows = [(n, brief(before[n]), brief(after[n])) for n in after if before[n] != after[n]]
    show_table(("Parameter", "Before", "Calibrated"), rows)
    say("\nOn sections that were held out of the tuning, in seconds:")
    show_table(*verdict.score_table(done.held_out))
    say(f"Wrote {out}")
