"""`driver-agent inspect`."""

from typing import Annotated

from typer import Argument

from driver_agent.errors import InputError
from driver_lab.cli.terminal import say, show_table, warn


def command(
    source: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="A model or a scenario; the name of a model that ships; or `stock`.",
        ),
    ],
) -> None:
    """Show a model, a scenario or the stock library in readable form, with any problems."""
    from driver_lab.studies.inspection import inspect

    inspection = inspect(source)
    for line in inspection.summary:
        say(line)
    for table in inspection.tables:
        say(f"\n{table.title}")
        show_table(table.header, table.rows, names=table.names)
    say("" if inspection.warnings or inspection.error else "\nNo problems found.")
    for warning in inspection.warnings:
        warn(warning)
    if inspection.error:
        raise InputError(f"{source}: {inspection.error}")
