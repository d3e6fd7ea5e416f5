"""A driver at the moment of the repair: what is past, what was planned, and what a change costs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rail_ops.crews.network import Spot
from rail_ops.crews.tables.duties import Duty, Row


class Leg(NamedTuple):
    """A row that moves. A new taxi has no task, and a leg that was never planned no `source`."""

    row: Row
    task: int | None = None
    source: int | None = None  # its row in the planned duty


class Rest(NamedTuple):
    """A meal break, or the room for one."""

    station: int
    start: int
    end: int


class Prices(NamedTuple):
    joining: float  # for a change of any kind, with the price of a stand-by if the driver is one
    overtime: float  # per second
    meal_break: float
    taxi: float


@dataclass(eq=False)
class Driver:
    duty: Duty
    prices: Prices
    base: int
    past: list[Leg]  # and its breaks, all of which stay as they are
    spot: Spot  # where that leaves the driver
    planned: list[Leg]  # the rest, as far as its trains still run
    is_whole: bool  # whether that is all of it
    rest: Rest | None  # the planned meal break, if it is still to come
    rest_by: int  # the last moment to begin one
    work_until: int  # the last moment to sign off without one
    latest: int  # the last moment to sign off
    knows: frozenset[int] | None = None  # the tasks that the driver may drive
    is_hit: bool = False
    is_available: bool = True
    breaches: list[str] = field(default_factory=list)  # the rules that cannot be kept
    end: int = field(init=False)
    sign_off: int = field(init=False)
    own: tuple[int, ...] = field(init=False)

    def __post_init__(self) -> None:
        self.end, self.sign_off = self.duty.end, self.duty.rows[-1].length
        self.own = drives_of(self.planned)

    def finish(self, home: int) -> int:
        """One who is home early is on duty until the planned end."""
        return max(self.end, home + self.sign_off)

    def may_drive(self, task: int) -> bool:
        return self.knows is None or task in self.knows


def drives_of(legs: Sequence[Leg]) -> tuple[int, ...]:
    return tuple(leg.task for leg in legs if leg.row.kind == "drive" and leg.task is not None)


class Ending(NamedTuple):
    """A way home: perhaps a break first, then trains, then perhaps a taxi."""

    cost: float
    finish: int
    taxi_from: int | None
    rest: Rest | None = None


class Completion(NamedTuple):
    """A legal rest of a duty. The rides follow from the rest, and are looked up at the end."""

    drives: tuple[int, ...]
    cost: float
    ending: Ending | None = None  # none if the duty stays as planned
    rest: Rest | None = None
    rides: tuple[int, ...] = ()  # if given, the tasks that the way was found for, driven or not


Plan = dict[Driver, Completion]
