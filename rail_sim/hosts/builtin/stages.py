"""The stages of a train in a host, and every way from one to the next."""

from enum import StrEnum
from typing import Final


class Stage(StrEnum):
    DWELLING = "at a platform, with its doors open"
    READY = "at a platform, before a red signal"
    TURNING = "at a platform, waiting for a route in its new direction or as its next train"
    ALLOWED = "told that it may leave"
    RUNNING = "between two stops"
    TRIPPED = "being stopped by the ATP"
    GONE = "off the line"


DWELLING: Final = Stage.DWELLING
READY: Final = Stage.READY
TURNING: Final = Stage.TURNING
ALLOWED: Final = Stage.ALLOWED
RUNNING: Final = Stage.RUNNING
TRIPPED: Final = Stage.TRIPPED
GONE: Final = Stage.GONE

# fmt: off
_NEXT: Final[dict[tuple[Stage, str], Stage]] = {
    (DWELLING, "dwell ends"):     READY,
    (DWELLING, "runs in"):        RUNNING,
    (DWELLING, "asks to turn"):   TURNING,
    (TURNING,  "reverses"):       DWELLING,
    (READY,    "signal clears"):  ALLOWED,
    (ALLOWED,  "moves"):          RUNNING,
    (RUNNING,  "arrives"):        DWELLING,
    (RUNNING,  "stops short"):    RUNNING,
    (RUNNING,  "ATP intervenes"): TRIPPED,
    (TRIPPED,  "arrives"):        DWELLING,
    (TRIPPED,  "stops short"):    RUNNING,
    **{(stage, "leaves"):         GONE for stage in Stage},
}
# fmt: on


def after(stage: Stage, event: str) -> Stage:
    following = _NEXT.get((stage, event))
    if following is None:
        raise AssertionError(f"a train that is {stage.value} has no event {event!r}")
    return following
