"""`driver-agent study`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from driver_lab.cli import log_options, options
from driver_lab.cli.compare import show_comparison
from driver_lab.cli.terminal import progress_bars, say, warn
from rail_kit.phrases import counted

if TYPE_CHECKING:
    from driver_lab.studies.study import Study

_RESULTS = ("model.json", "observed.csv", "comparison.json", "report.html", "scenarios/route.toml")


def command(
    logs: options.Logs,
    out: options.OutFolder,
    holdout: Annotated[
        list[Path] | None,
        Option(metavar="LOG", help="Score on this log or folder instead of cross-validating."),
    ] = None,
    folds: Annotated[int, Option(min=2, help="The most folds to cross-validate in.")] = 10,
    replications: options.Replications = 100,
    seed: options.Seed = 0,
    stations: log_options.Stations = None,
    column: log_options.Columns = None,
    clean: log_options.Cleaning = None,
    time_zone: log_options.TimeZone = None,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """From GPS logs to a fitted model, and a report that scores it on rides it never saw."""
    from driver_lab.studies.study import study
    from rail_sim.replications.simulation import cluster

    settings = log_options.gps_options(column, clean, time_zone)
    check_folder(out, [*logs, *(holdout or ()), *filter(None, [stations])])
    with cluster(scheduler), progress_bars() as progress:
        done = study(
            logs,
            holdout=holdout,
            stations=stations,
            folds=folds,
            replications=replications,
            seed=seed,
            options=settings,
            strict=strict,
            jobs=jobs,
            progress=progress,
        )
    publish(done, out)


def check_folder(out: Path, inputs: Sequence[Path] = ()) -> None:
    from rail_kit.output import check_results

    check_results([out / name for name in _RESULTS], inputs)


def publish(done: "Study", out: Path, cautions: tuple[str, ...] = ()) -> None:
    from driver_lab.studies.study.rivals import RIVALS
    from driver_lab.studies.survey import scenario_files
    from rail_kit.output import write_files
    from rail_kit.tables import to_csv

    with progress_bars() as progress:
        files: dict[Path, str | bytes] = {
            out / "model.json": done.model.to_json(),
            out / "observed.csv": to_csv(done.observed),
            out / "comparison.json": done.comparison.to_json(),
            out / "report.html": done.report(cautions=cautions, progress=progress),
        }
    files |= {out / "scenarios" / n: text for n, text in scenario_files(done.scenarios).items()}
    write_files(files)
    log_options.show_reading(done.reading)
    say(f"Found {counted(len(done.observed), 'held-out ride')} between stations.\n")
    show_comparison(done.comparison, RIVALS)
    for caution in done.cautions:
        warn(caution)
    say(f"Wrote {out}; open {out / 'report.html'}")
