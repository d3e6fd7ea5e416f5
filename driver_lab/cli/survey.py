"""`driver-agent survey`."""

from typing import TYPE_CHECKING

from driver_lab.cli import log_options, options
from driver_lab.cli.terminal import progress_bars, say, show_table, warn
from rail_kit.phrases import counted

if TYPE_CHECKING:
    from rail_sim.scenario.format import Scenario

_HEADER = (
    "Route",
    "Stations",
    "km",
    "Limits (km/h)",
    "Steepest (per mille)",
    "Braking (m/s2)",
    "Checks",
    "Habits",
)


def command(
    logs: options.Logs,
    out: options.OutFolder,
    stations: log_options.Stations = None,
    column: log_options.Columns = None,
    clean: log_options.Cleaning = None,
    time_zone: log_options.TimeZone = None,
    strict: options.Strict = False,
    jobs: options.Jobs = 1,
) -> None:
    """Find stations, limits and the train in GPS rides: a scenario per route and direction."""
    from driver_lab.studies.line_survey import survey
    from driver_lab.studies.survey import scenario_files
    from rail_kit.output import check_results, write_files

    settings = log_options.gps_options(column, clean, time_zone)
    check_results([out / "route.toml"])
    with progress_bars() as progress:
        found = survey(
            logs, stations=stations, options=settings, strict=strict, jobs=jobs, progress=progress
        )
    write_files({out / name: text for name, text in scenario_files(found.scenarios).items()})
    log_options.show_reading(found.reading)
    show_table(_HEADER, map(_row, found.scenarios))
    for caution in found.cautions:
        warn(caution)
    say(f"Wrote {counted(len(found.scenarios), 'scenario')} to {out}")


def _row(scenario: "Scenario") -> tuple[object, ...]:
    line, (stock,) = scenario.line, scenario.stock.values()
    limits = [limit for _, limit in line.speed_limits]
    return (
        scenario.name,
        len(line.stations),
        f"{line.length_m / 1000:.1f}",
        "-".join(f"{limit:g}" for limit in sorted({min(limits), max(limits)})),
        f"{max((abs(rise) for _, rise in line.gradients), default=0):g}",
        f"{stock.service_deceleration:.2f}",
        sum(check.position_m is not None for check in scenario.checks),
        len(scenario.habits),
    )
