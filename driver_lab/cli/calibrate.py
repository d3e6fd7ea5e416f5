"""`driver-agent calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn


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
    from driver_lab.calibration.table import calibrate
    from driver_lab.comparison import wording
    from driver_lab.output import check_writable, write_files
    from fitting.distributions.curves import moments

    check_writable(out)
    base = load_model(model)
    with progress_bars() as progress:
        done = calibrate(observed, scenario, model=base, seed=seed, jobs=jobs, progress=progress)
    write_files({out: done.model.to_json()})
    for cause, count in done.left_out.items():
        warn(f"left out {wording.counted(count, 'ride')}: {cause}")
    pairs = (
        (name, base.distributions[name], law) for name, law in done.model.distributions.items()
    )
    rows = [
        (name, *("{:.3g} ± {:.2g}".format(*moments(law)) for law in (before, after)))
        for name, before, after in pairs
        if before != after
    ]
    show_table(("Parameter", "Before", "Calibrated"), rows)
    say("\nOn sections that were held out of the tuning, in seconds:")
    show_table(*wording.score_table(done.held_out))
    say(f"Wrote {out}")
