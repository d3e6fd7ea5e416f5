"""`driver-agent observe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from driver_agent.errors import InputError
from driver_lab.cli import log_options, options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn
from driver_lab.wording import counted

if TYPE_CHECKING:
    from driver_lab.observing import Observation

_ROWS = 20


def command(
    logs: options.Logs,
    out: options.OutFile,
    scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Take the stations from this scenario.")
    ] = None,
    column: log_options.Columns = None,
    clean: log_options.Cleaning = None,
    time_zone: log_options.TimeZone = None,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
) -> None:
    """Measure the driving times between stations in GPS rides."""
    from driver_lab.observing import observe
    from driver_lab.output import check_writable, write_files
    from fitting.tables import to_csv

    settings = log_options.gps_options(column, clean, time_zone)
    check_writable(out)
    with progress_bars() as progress:
        seen = observe(
            logs, scenario, options=settings, strict=strict, jobs=jobs, progress=progress
        )
    inputs = [scenario, *(log.path for log in seen.reading.logs)]
    if out.exists() and any(path and out.samefile(path) for path in inputs):
        raise InputError(f"{out}: it is also an input, and would be overwritten")
    write_files({out: to_csv(seen.driving_times)})
    log_options.show_reading(seen.reading)
    _show(seen)
    say(f"Wrote {counted(len(seen.runs), 'driving time')} to {out}")


def _show(seen: "Observation") -> None:
    used = {(run.log, run.ride) for run in seen.runs}
    if idle := [ride.name for ride in seen.reading.rides if (ride.log, ride.name) not in used]:
        names = ", ".join(idle[:5]) + ", ..." * (len(idle) > 5)
        warn(f"no run between two stations in {counted(len(idle), 'ride')}: {names}")
    sections = seen.driving_times.groupby(["from", "to"], sort=False)["driving_time_s"]
    rows = [
        (*section, len(times), *(f"{time:.0f}" for time in times.quantile([0, 0.5, 1])))
        for section, times in sections
    ]
    show_table(("From", "To", "Runs", "Least (s)", "Median (s)", "Most (s)"), rows[:_ROWS], names=2)
    if len(rows) > _ROWS:
        say(f"... and {counted(len(rows) - _ROWS, 'more section')}")
