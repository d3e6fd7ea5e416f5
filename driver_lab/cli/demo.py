"""`driver-agent demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from driver_lab.cli import simulate as simulating
from driver_lab.cli.study import check_folder, publish
from driver_lab.cli.terminal import progress_bars, say

_SYNTHETIC = "These logs are synthetic: agent drove them, so its lead here proves nothing."


def command(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")] = Path("demo"),
) -> None:
    """Study the bundled synthetic logs, then drive Venlo-Breda with the published model."""
    from driver_lab.shipped import shipped
    from driver_lab.studies.study import study
    from rail_sim.replications.simulation import simulate

    check_folder(out)
    say(f"1. A study of the bundled GPS logs. {_SYNTHETIC}")
    with progress_bars() as progress:
        done = study(shipped("logs") / "gps", folds=3, replications=40, progress=progress)
    publish(done, out, (_SYNTHETIC,))
    say("\n2. Venlo-Breda, with the published model.")
    with progress_bars() as progress:
        scenario = shipped("examples") / "venlo-breda.toml"
        simulation = simulate(scenario, replications=5, progress=progress)
    simulating.save(simulation, out / "venlo-breda", report=False)
    simulating.show(simulation)
    say(f"Wrote {out / 'venlo-breda'}")
