"""`driver-agent simulate`."""

import shutil
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.terminal import progress_bars, say, show_sections, warn, warn_of_leftovers

if TYPE_CHECKING:
    from rail_sim.replications.simulation import Simulation

_DRAWN = 20  # replications whose trajectories the report draws
_DRAWN_RIDES = 40_000  # on a large network it draws fewer, with about so many rides in all


class Host(StrEnum):
    builtin = "builtin"
    sumo = "sumo"


def command(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file.")],
    out: options.OutFolder,
    model: options.ModelFile = "published",
    driver: options.DriverName = "agent",
    preset: options.Preset = None,
    replications: options.Replications = 1,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    host: Annotated[Host, Option(help="The simulator that moves the trains.")] = Host.builtin,
    step: Annotated[float | None, Option(help="SUMO's time step, in seconds.")] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Keep every message and reply.")
    ] = None,
    no_checks: Annotated[
        bool, Option("--no-checks", help="Leave out the scenario's signal checks.")
    ] = False,
    calls: Annotated[
        bool, Option("--calls", help="Also write calls.csv: every departure, arrival and pass.")
    ] = False,
    occupations: Annotated[
        bool, Option("--occupations", help="Also write occupations.csv: who was on which track.")
    ] = False,
    delays: Annotated[
        bool, Option("--delays", help="Also write delays.csv: each train's delay, by cause.")
    ] = False,
    report: Annotated[bool, Option("--report", help="Also draw report.html.")] = False,
) -> None:
    """Drive the trains of a scenario. An interrupted run resumes when it is started again."""
    from driver_agent import load_model, settings
    from rail_kit.output import check_results
    from rail_sim.replications.simulation import cluster, open_sound, simulate
    from rail_sim.scenario.format import NetworkScenario, without_checks

    tables = {"calls": calls, "occupations": occupations, "delays": delays}
    names = ["driving_times.csv", "summary.json", *["report.html"] * report]
    names += [f"{name}.csv" for name, wanted in tables.items() if wanted]
    check_results([*(out / name for name in names), record], [scenario, model])
    unfinished = out / ".unfinished"
    with cluster(scheduler), progress_bars() as progress:
        sound = open_sound(scenario)
        on_network = isinstance(sound, NetworkScenario)
        rides = sum(service.count * (len(service.calls) - 1) for service in sound.trains)
        drawn = min(_DRAWN, max(_DRAWN_RIDES // rides, 1)) if on_network else _DRAWN
        simulation = simulate(
            without_checks(sound) if no_checks else sound,
            model=load_model(model),
            driver=driver,
            settings=None if preset is None else settings.preset(preset),
            replications=replications,
            seed=seed,
            jobs=jobs,
            host=host.value,
            step=step,
            trajectories=drawn if report else 0,
            calls=calls,
            occupations=occupations,
            delays=delays or (report and on_network),
            record=record,
            resume=unfinished,
            progress=progress,
        )
    save(simulation, out, report=report, tables=[name for name in tables if tables[name]])
    shutil.rmtree(unfinished, ignore_errors=True)
    show(simulation)
    optional = {f"{name}.csv": wanted for name, wanted in tables.items()}
    warn_of_leftovers(out, {"report.html": report, **optional})
    say(f"Wrote {out}")


def save(simulation: "Simulation", out: Path, *, report: bool, tables: Sequence[str] = ()) -> None:
    from rail_kit.output import write_files
    from rail_kit.tables import to_csv

    files: dict[Path, str | bytes] = {
        out / "driving_times.csv": to_csv(simulation.driving_times.round(3)),
        out / "summary.json": simulation.summary_json(),
    }
    for name in tables:
        files[out / f"{name}.csv"] = to_csv(getattr(simulation, name).round(3))
    if report:
        from driver_lab.report import simulation_report

        with progress_bars() as progress:
            files[out / "report.html"] = simulation_report(simulation, progress=progress)
    write_files(files)


def show(simulation: "Simulation") -> None:
    summary = simulation.summary
    show_sections(simulation.driving_times, {"5%": 0.05, "Median": 0.5, "95%": 0.95})
    faults = summary["faults"]
    verdict = "; summary.json counts the faults" if faults else ", without a fault"
    say(
        f"{summary['finished']:,} of {summary['trains']:,} trains finished "
        f"({summary['train_km']:,.0f} train-km, driver {simulation.driver}){verdict}."
    )
    for warning in (*faults[:5], *simulation.cautions):
        warn(warning)
