"""The commands of `driver-agent`.

A command's module imports the scientific stack inside its function, so that `--help` is quick.
"""

import io
import sys
from typing import Annotated

import typer

from driver_agent.errors import InputError
from driver_lab.cli import (
    build_library,
    calibrate,
    compare,
    demo,
    fit,
    importing,
    inspect,
    observe,
    serve,
    simulate,
    study,
    survey,
    sweep,
)
from driver_lab.cli.planning import dispatch, duties, replan, request, reschedule
from driver_lab.cli.terminal import notices_shown, printable_lines, say

_COMMANDS = {
    "Start here": {"demo": demo, "study": study},
    "Fit drivers": {"survey": survey, "fit": fit, "observe": observe, "calibrate": calibrate},
    "Embed them in your simulator": {"serve": serve, "build-library": build_library},
    "Simulate and compare": {
        "simulate": simulate,
        "compare": compare,
        "sweep": sweep,
        "import": importing,
        "inspect": inspect,
    },
    "Plan": {
        "dispatch": dispatch,
        "request": request,
        "replan": replan,
        "reschedule": reschedule,
        "duties": duties,
    },
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _panel, _modules in _COMMANDS.items():
    for _name, _module in _modules.items():
        _parser = getattr(_module, "Command", None)
        app.command(_name, cls=_parser, rich_help_panel=_panel)(_module.command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        from driver_agent import switchboard

        build = "uncompiled" if switchboard.__file__.endswith(".py") else "compiled"
        say(f"driver-agent {version('driver-agent')} ({build})")
        raise typer.Exit


@app.callback()
def _group(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Human train drivers for railway simulators."""


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows has no arrows, for one
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with notices_shown():
            app(prog_name="driver-agent")
    except InputError as error:
        print(printable_lines(f"driver-agent: {error}"), file=sys.stderr)
        sys.exit(2)
