"""The `driver-agent` command. Nothing is loaded before `main` can answer Ctrl-C."""

import gc
import signal
import sys
from typing import TYPE_CHECKING

from rail_kit.lazy import on_first_use

if TYPE_CHECKING:
    from driver_lab.cli.commands import app as app
else:
    __getattr__ = on_first_use(__name__, {"app": "driver_lab.cli.commands"})

_INTERRUPTED = 128 + signal.SIGINT
_NEW_OBJECTS = 50_000  # between two looks for garbage; at the usual 700 those take a tenth of a run


def main() -> None:
    gc.set_threshold(_NEW_OBJECTS)
    interrupts: list[object] = []

    def interrupt(*how: object) -> None:
        interrupts.append(how)
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if usual:
            signal.signal(signal.SIGINT, interrupt)
    except ValueError:  # not the main thread
        usual = False
    try:
        from driver_lab.cli.commands import run

        run()
    except (KeyboardInterrupt, Exception):
        # A library that is interrupted while it loads raises errors of its own.
        if not interrupts:
            raise
        sys.exit(_INTERRUPTED)
    finally:
        if usual:
            signal.signal(signal.SIGINT, signal.default_int_handler)
