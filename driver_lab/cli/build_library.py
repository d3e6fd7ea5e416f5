"""`driver-agent build-library`."""

from driver_lab.cli import options
from driver_lab.cli.terminal import say
from rail_kit.output import write_files


def command(out: options.OutFolder) -> None:
    """Compile the C library and its header, for this Python environment."""
    from driver_agent.embed.library import compile_library

    files = {out / name: content for name, content in compile_library().items()}
    write_files(files)
    say(f"Wrote {' and '.join(map(str, files))}")
