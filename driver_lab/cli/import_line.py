"""`driver-agent import`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from driver_lab.cli import options
from driver_lab.cli.terminal import say
from rail_kit.output import check_results, write_files

_HEADER = """\
# Imported: stops, limits and gradients come from the source file, under its licence.
# The station names, the train and its departure are assumed.
# The line has no signals. Add block_length_m under [line] before you add trains.
"""


def command(
    file: Annotated[
        Path, Argument(metavar="LINE", help="A TTOBench track or a railtoolkit running path.")
    ],
    out: options.OutFile,
    stock: Annotated[
        str, Option(metavar="NAME", help="The train to run: intercity, sprinter or freight.")
    ] = "intercity",
    path: Annotated[
        str | None, Option(metavar="ID", help="Which running path, if the file has several.")
    ] = None,
) -> None:
    """Turn a published line into a scenario, with one train that calls at every stop."""
    from rail_sim.importers.lines import import_line

    check_results([out], [file])
    scenario = import_line(file, stock=stock, path=path)
    write_files({out: _HEADER + scenario.to_toml()})
    line = scenario.line
    say(
        f"Wrote {out}: {line.length_m / 1000:.1f} km; stops: {len(line.stations)}, "
        f"limits: {len(line.speed_limits)}, gradients: {len(line.gradients)}"
    )
