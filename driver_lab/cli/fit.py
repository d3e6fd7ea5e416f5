"""`driver-agent fit`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from driver_lab.cli import log_options, options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn

if TYPE_CHECKING:
    from driver_lab.studies.model_fit import Fitted


class Method(StrEnum):
    likelihood = "likelihood"
    ks = "ks"


class Trees(StrEnum):
    auto = "auto"
    full = "full"
    small = "small"


def command(
    logs: options.Logs,
    out: options.OutFile,
    scenario: Annotated[
        Path | None,
        Option(metavar="FILE", help="The line and train of the GPS rides; else they are surveyed."),
    ] = None,
    method: Annotated[
        Method, Option(help="Maximum likelihood, or minimum Kolmogorov-Smirnov distance.")
    ] = Method.likelihood,
    trees: Annotated[
        Trees, Option(help="auto takes a full tree only where held-out rides favour it.")
    ] = Trees.auto,
    exclude: Annotated[
        Path | None, Option(metavar="FILE", help="A list of logs to leave out, one a line.")
    ] = None,
    credit: Annotated[
        str, Option(metavar="TEXT", help="Whose logs these are; the model keeps it.")
    ] = "",
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw the fit, as an HTML page.")
    ] = None,
    episodes: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the five episode tables, as CSV.")
    ] = None,
    columns: log_options.Columns = None,
    cleaning: log_options.Cleaning = None,
    time_zone: log_options.TimeZone = None,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Fit a driver model to GPS and MATRICS logs."""
    from driver_lab.studies.model_fit import fit
    from fitting.episodes.tables import COLUMNS
    from fitting.logs.files import find_logs, log_stem
    from rail_kit.output import check_results, write_files
    from rail_sim.replications.simulation import cluster

    tables = {name: episodes / f"{name}.csv" for name in COLUMNS} if episodes else {}
    check_results([out, report, *tables.values()], [scenario, exclude, *find_logs(logs)])
    with cluster(scheduler), progress_bars() as progress:
        fitted = fit(
            logs,
            scenario=scenario,
            method=method.value,
            trees=trees.value,
            exclude=exclude,
            name=log_stem(out),
            credit=credit,
            options=log_options.gps_options(columns, cleaning, time_zone),
            strict=strict,
            jobs=jobs,
            progress=progress,
        )
    write_files(_contents(fitted, out, report, tables))
    show(fitted)
    say(f"Wrote {', '.join(str(path) for path in (out, report, episodes) if path)}")


def _contents(
    fitted: "Fitted", out: Path, report: Path | None, tables: dict[str, Path]
) -> dict[Path, str | bytes]:
    from rail_kit.tables import to_csv

    files: dict[Path, str | bytes] = {out: fitted.model.to_json()}
    if tables:
        files |= {tables[name]: to_csv(table) for name, table in fitted.episodes().items()}
    if report:
        from driver_lab.report.pages.fit import fit_report

        files[report] = fit_report(fitted)
    return files


def show(fitted: "Fitted") -> None:
    from driver_lab.report.pages.fit_summary import changes, finding

    for caution in fitted.cautions:
        warn(caution)
    show_table(("Parameter", "Unit", "n", "Fitted", "Before", "Quality"), changes(fitted), names=2)
    say(finding(fitted))
