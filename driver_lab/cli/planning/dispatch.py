"""`driver-agent dispatch`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.planning.results import ResultFolder
from driver_lab.cli.terminal import progress_bars, say, show_first, show_table, warn

if TYPE_CHECKING:
    from rail_ops.dispatching.result import Dispatch

_SHOWN = 20


class Turning(StrEnum):
    stat = "stat"
    dyn = "dyn"


class Timing(StrEnum):
    asap = "asap"
    sync = "sync"


class Crews(StrEnum):
    none = "none"
    one_step = "one-step"
    two_step = "two-step"


def command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A network with lines.")],
    out: options.OutFolder,
    turning: Annotated[
        Turning, Option(help="stat keeps a train on its line; dyn gives it the one due first.")
    ] = Turning.dyn,
    timing: Annotated[
        Timing, Option(help="asap leaves when ready; sync also waits until the line is due.")
    ] = Timing.sync,
    crews: Annotated[
        Crews, Option(help="Mind drivers' hours for the next trip, or also for the way home.")
    ] = Crews.none,
    trains: Annotated[int | None, Option(min=1, metavar="N", help="The size of the fleet.")] = None,
    drivers: Annotated[int | None, Option(min=1, metavar="N", help="The size of a shift.")] = None,
    hours: Annotated[float | None, Option(metavar="H", help="For how long trains leave.")] = None,
    warm_up: Annotated[
        float, Option(metavar="H", help="Leave the first hours out of the measures.")
    ] = 0.0,
    least_fleet: Annotated[
        float | None,
        Option(metavar="FREQUENCY", help="Find the fewest trains that give every line, say, 0.95."),
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Also try the other strategies.")] = False,
    report: Annotated[
        bool, Option("--report", help="Also compare the strategies, and draw report.html.")
    ] = False,
    model: options.ModelFile = "published",
    driver: options.DriverName = "agent",
    replications: options.Replications = 1,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Keep lines running without a timetable, by rules that each terminal applies alone."""
    from driver_lab import report as pages
    from rail_ops.dispatching.study import dispatch
    from rail_sim.replications.simulation import cluster

    optional = {
        "drivers.csv": crews is not Crews.none,
        "strategies.csv": compare or report,
        "fleets.csv": least_fleet is not None,
    }
    files = ["departures.csv", "lines.csv", "summary.json"]
    folder = ResultFolder(out, files, report, [scenario, model], optional)
    with cluster(scheduler), progress_bars() as progress:
        result = dispatch(
            scenario,
            turning=turning.value,
            timing=timing.value,
            crews=crews.value,
            trains=trains,
            drivers=drivers,
            hours=hours,
            warm_up=warm_up,
            compare=compare or report,
            least_fleet=least_fleet,
            model=model,
            driver=driver,
            replications=replications,
            seed=seed,
            jobs=jobs,
            trajectories=int(report),
            progress=progress,
        )
    folder.write(result, lambda: pages.dispatch_report(result), _show)


def _show(result: "Dispatch") -> None:
    from driver_lab.report.pages.planning import dispatch_tables as tables

    say(result.finding)
    say("")
    show_first(_SHOWN, tables.by_line(result), "lines.csv", names=3)
    for results in filter(None, (result.searched, result.compared)):
        header, rows = tables.side_by_side(results)
        say("")
        show_table(header, [[" ".join(cell.split()) for cell in row] for row in rows])
    for warning in (*result.summary["faults"][:5], *result.cautions):
        warn(warning)
