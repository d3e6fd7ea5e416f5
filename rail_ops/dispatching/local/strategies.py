"""Which line a train takes next, and when it leaves."""

from collections.abc import Sequence
from typing import NamedTuple

from driver_agent.errors import InputError

TURNINGS = ("stat", "dyn")
TIMINGS = ("asap", "sync")


class Choice(NamedTuple):
    """A line that the train could take. `last_s` is its latest departure from this terminal."""

    line: str
    to: str
    every_s: float
    trip_s: float
    last_s: float  # minus infinity before the first

    @property
    def due_s(self) -> float:
        return self.last_s + self.every_s


class Turn(NamedTuple):
    """A train has come in on `line`, and could leave at `ready_s`."""

    station: str
    train: int
    line: str
    ready_s: float
    choices: tuple[Choice, ...]  # in the order of the scenario's lines


class Strategy:
    """One of the four of van Lieshout et al. (2022). Override either method for another."""

    turning = "dyn"
    timing = "sync"

    def __init__(self, turning: str | None = None, timing: str | None = None) -> None:
        self.turning = one_of(turning or self.turning, TURNINGS, "turning")
        self.timing = one_of(timing or self.timing, TIMINGS, "timing")

    @property
    def name(self) -> str:
        own = type(self) is not Strategy
        return type(self).__name__ if own else f"{self.timing}-{self.turning}".upper()

    def lines(self, turn: Turn) -> Sequence[Choice]:
        """The best first. A later one is taken only if no driver can work an earlier one."""
        if self.turning == "stat":
            return [choice for choice in turn.choices if choice.line == turn.line]
        return sorted(turn.choices, key=lambda choice: choice.due_s)

    def departure(self, turn: Turn, choice: Choice) -> float:
        """A time before the train is ready means as soon as it is."""
        return choice.due_s if self.timing == "sync" else turn.ready_s


def one_of(name: str, known: Sequence[str], what: str) -> str:
    if name not in known:
        raise InputError(f"{what}: there is no {name!r}; choose from {', '.join(known)}")
    return name
