"""The `driver-agent` command.

A command's module imports the scientific stack inside its function, so that `--help` is quick.
"""

import sys

import typer

from driver_agent.errors import InputError

app = typer.Typer(
    help="Human train drivers for railway simulators.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _group() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="driver-agent")
    except InputError as error:
        print(f"driver-agent: {error}", file=sys.stderr)
        sys.exit(2)
