"""`driver-agent build-library`."""

from typing import Annotated

from typer import Option

from driver_lab.cli import options
from driver_lab.cli.terminal import say
from rail_kit.output import write_files

_TARGETS = (
    "windows for a DLL, or portable for this system: both link to no Python, and can be shipped. "
    "in-process, the default on Linux, is faster and tied to this Python."
)


def command(
    out: options.OutFolder,
    target: Annotated[str | None, Option(metavar="NAME", help=_TARGETS)] = None,
) -> None:
    """Compile a C library and its header."""
    from driver_agent.embed.library import compile_library

    files = {out / name: content for name, content in compile_library(target).items()}
    write_files(files)
    *others, last = map(str, files)
    say(f"Wrote {', '.join(others)} and {last}")
