"""`driver-agent observe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from driver_lab.cli import log_options, options
from driver_lab.cli.terminal import progress_bars, say, show_sections, warn
from rail_kit.phrases import counted, listed

if TYPE_CHECKING:
    from driver_lab.studies.observation import Observation


def command(
    logs: options.Logs,
    out: options.OutFile,
    scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Take the stations from this scenario.")
    ] = None,
    stations: log_options.Stations = None,
    column: log_options.Columns = None,
    clean: log_options.Cleaning = None,
    time_zone: log_options.TimeZone = None,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
) -> None:
    """Measure the driving times between stations in GPS rides."""
    from driver_lab.studies.observation import observe
    from fitting.logs.files import find_logs
    from rail_kit.output import check_results, write_files
    from rail_kit.tables import to_csv

    settings = log_options.gps_options(column, clean, time_zone)
    check_results([out], [scenario, stations, *find_logs(logs)])
    with progress_bars() as progress:
        seen = observe(
            logs,
            scenario,
            stations=stations,
            options=settings,
            strict=strict,
            jobs=jobs,
            progress=progress,
        )
    write_files({out: to_csv(seen.driving_times)})
    log_options.show_reading(seen.reading)
    _show(seen)
    say(f"Wrote {counted(len(seen.runs), 'driving time')} to {out}")


def _show(seen: "Observation") -> None:
    used = {(run.log, run.ride) for run in seen.runs}
    if idle := [ride.name for ride in seen.reading.rides if (ride.log, ride.name) not in used]:
        warn(f"no run between two stations in {counted(len(idle), 'ride')}: {listed(idle)}")
    for caution in seen.cautions:
        warn(caution)
    show_sections(seen.driving_times, {"Least": 0.0, "Median": 0.5, "Most": 1.0})
