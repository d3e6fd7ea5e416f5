"""The `driver-agent` command.

A command's module imports the scientific stack inside its function, so that `--help` is quick.
"""

import importlib
import importlib.util
import sys

import typer

from driver_agent.errors import InputError
from driver_lab.cli.terminal import printable_lines

app = typer.Typer(
    help="Human train drivers for railway simulators.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _group() -> None:
    pass


for _name in ["demo", "study", "survey", "fit", "observe", "simulate", "compare", "sweep", "calibrate", "import", "inspect", "serve", "build-library"]:
    _module = f"{__name__}.{_name.replace('-', '_').replace('import', 'import_line')}"
    if importlib.util.find_spec(_module):
        app.command(_name)(importlib.import_module(_module).command)


def main() -> None:
    try:
        app(prog_name="driver-agent")
    except InputError as error:
        print(printable_lines(f"driver-agent: {error}"), file=sys.stderr)
        sys.exit(2)
