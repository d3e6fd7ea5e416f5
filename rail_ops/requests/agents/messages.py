"""All that agents say to one another. Each message can also put itself in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rail_kit.phrases import counted, full_clock, listed
from rail_ops.capacity.paths import Timing
from rail_ops.capacity.search import Node, Step
from rail_ops.capacity.uses import Use
from rail_ops.capacity.windows import Window

_SPELLED_OUT = 3  # routes, or windows of one, in a message's words


class PartialPath(NamedTuple):
    """A way as far as a region's border, as a search label has it but without its past."""

    number: int
    node: Node
    ready: tuple[Window, ...]
    soonest: int
    least: int
    latest: int
    cost: int


class Slot(NamedTuple):
    """A route from a time. Only a stay has an `end` of its own."""

    route: int
    start: int
    end: int


class Blocker(NamedTuple):
    train: str
    place: str
    time: int  # at which the new train would be there


class Portion(NamedTuple):
    """The steps between two borders, with the least times from the origin and to the end."""

    region: str
    steps: Sequence[Step]
    so_far: Mapping[Node, int]
    to_go: Mapping[Node, int]
    exits: frozenset[Node]


@dataclass(frozen=True)
class Routes:
    """The order desk times a train's routes through an agent's own places."""

    train: str
    freight: bool
    routes: Mapping[int, Use]

    def __str__(self) -> str:
        places = list(dict.fromkeys(use.place for use in self.routes.values()))
        return f"{self.train} has {counted(len(self.routes), 'route')} through {listed(places)}"


@dataclass(frozen=True)
class Portions:
    """The order desk gives a region its own steps, by their number along the way."""

    portions: Mapping[int, Portion]

    def __str__(self) -> str:
        steps = sum(len(each.steps) for each in self.portions.values())
        return f"{counted(steps, 'run')} and stops lie in your region"


@dataclass(frozen=True)
class Extend:
    """The lead asks a region to take these paths on. `last` means that no more time is left."""

    portion: int
    paths: Sequence[PartialPath]
    ready: int
    limit: int
    round: int
    last: bool

    def __str__(self) -> str:
        return f"take on {counted(len(self.paths), 'path')}, to arrive by {full_clock(self.limit)}"


@dataclass(frozen=True)
class Extended:
    paths: Sequence[PartialPath]
    more: bool

    def __str__(self) -> str:
        return f"{counted(len(self.paths), 'path')} through my region"


@dataclass(frozen=True)
class Enquiry:
    wanted: Mapping[int, Window]
    round: int
    last: bool

    def __str__(self) -> str:
        times = [time for window in self.wanted.values() for time in window]
        span = f"{full_clock(min(times))} and {full_clock(max(times))}"
        call = "; last call" * self.last
        return f"when are {counted(len(self.wanted), 'route')} free between {span}{call}"


@dataclass(frozen=True)
class Offer:
    """With `more`, the agent will give way further in the next round."""

    windows: Mapping[int, Sequence[Window]]
    more: bool

    def __str__(self) -> str:
        offered = [route for route, windows in self.windows.items() if windows]
        said = [f"route {route} {_spans(self.windows[route])}" for route in offered[:_SPELLED_OUT]]
        if len(offered) > _SPELLED_OUT:
            said.append(f"windows on {len(offered) - _SPELLED_OUT} more")
        return "; ".join([*(said or ["nothing is free"]), *["more next round"] * self.more])


@dataclass(frozen=True)
class Trace:
    """The lead asks for the times of a partial path that is at the border at `time`."""

    portion: int
    path: int
    ready: int
    time: int

    def __str__(self) -> str:
        return f"give the times of path {self.path}, which ends at {full_clock(self.time)}"


@dataclass(frozen=True)
class Traced:
    timings: Sequence[Timing]
    path: int
    time: int

    def __str__(self) -> str:
        return f"it takes on path {self.path} at {full_clock(self.time)}"


@dataclass(frozen=True)
class Check:
    """Who is in the way of these? An `exact` check goes by bare blocking times."""

    slots: Sequence[Slot]
    exact: bool = False

    def __str__(self) -> str:
        how = "overlaps the blocking times" if self.exact else "is in the way"
        return f"who {how} of {_slots(self.slots)}"


@dataclass(frozen=True)
class Blockers:
    blockers: Sequence[Blocker]

    def __str__(self) -> str:
        said = [f"{each.train} at {each.place}" for each in self.blockers]
        return listed(list(dict.fromkeys(said))) or "nobody"


@dataclass(frozen=True)
class Announcement:
    slots: Sequence[Slot]

    def __str__(self) -> str:
        return f"the train gets {_slots(self.slots)}"


Message = Routes | Portions | Extend | Enquiry | Trace | Check | Announcement
Reply = Extended | Offer | Traced | Blockers | None


def _spans(windows: Sequence[Window]) -> str:
    said = [f"{full_clock(first)}-{full_clock(last)}" for first, last in windows[:_SPELLED_OUT]]
    return ", ".join([*said, *["..."] * (len(windows) > _SPELLED_OUT)])


def _slots(slots: Sequence[Slot]) -> str:
    return listed(
        [f"route {slot.route} at {full_clock(slot.start)}" for slot in slots], _SPELLED_OUT
    )
