"""A train as route setting knows it: where it is, what it holds, and what it is shown."""

import math
from bisect import bisect_left
from typing import Final

from rail_sim.layout.signalling import LISTED, Signalling
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.network.moves import Berth


class Hindrance:
    """Why a route is not set. `cause` is train, order, closure, hold or check.

    `working` is the train that must first be given a route of its own, or -1.
    """

    def __init__(
        self, cause: str, train: str = "", working: int = -1, until: float = math.inf
    ) -> None:
        self.cause = cause
        self.train = train
        self.working = working
        self.until = until


CHECK: Final = Hindrance("check")


class Wait:
    def __init__(self, hindrance: Hindrance, place: str, start: float) -> None:
        self.hindrance = hindrance
        self.place = place
        self.start = start
        self.end = math.inf


class Occupant:
    """Lasts as long as the vehicle does, through all the trains that it becomes.

    Signals go by their index on the leg. `head` is the next, and the routes are set up to `set_to`.
    The driver is told of those before `shown`, as they are with the first red at `red`.
    """

    def __init__(self, train: PlannedTrain) -> None:
        self.working: int = train.number
        self.stint = Stint(train, train.legs[0], 0, train.calls)
        self.next_stint: Stint | None = self.stint  # while it waits to enter or to turn
        self.berth: Berth = train.legs[0].berth
        self.signalling: Signalling = train.way.signalling
        self.position: float = train.legs[0].start
        self.seen_at = 0.0  # when it was at that position
        self.head = self.in_view = self.set_to = self.red = self.shown = 0
        self.held_from = self.held_to = self.cleared = 0  # in the leg's zones
        self.may_free = 0
        self.served = 0  # how many of the leg's halts lie behind it
        self.closed_exits: list[int] = []  # red until it is ready to leave their station
        self.checked: list[int] = []  # signals that a check keeps red for this train
        self.hindrance: Hindrance | None = None
        self.asked_at = math.inf
        self.asleep = False  # refused, and nothing has changed since
        self.waits: list[Wait] | None = None  # if they are wanted
        self._exit = 0

    @property
    def wanted(self) -> Stint:
        """The one that its next route belongs to."""
        return self.next_stint or self.stint

    def next_move(self) -> int:
        """Its number on the wanted leg."""
        return 0 if self.next_stint is not None else self.set_to - self.stint.leg.base + 1

    def begin(self, stint: Stint) -> None:
        leg = stint.leg
        self.next_stint, self.position, self.served = None, leg.start, 1
        self.head = self.in_view = self.set_to = leg.base
        self.held_from = self.held_to = self.cleared = 0
        self.checked = []
        self.follow(stint)

    def follow(self, stint: Stint) -> None:
        """A leg that is the same as the present one as far as the routes are set."""
        self.stint, self.signalling = stint, stint.leg.way.signalling
        signals, ahead = stint.leg.way.signals, stint.leg.halts[self.served :]
        self.closed_exits = [bisect_left(signals, halt.position) for halt in ahead if halt.on_red]
        self._find_exit()

    def serve(self, halt: int) -> None:
        """It has passed this halt of the leg, or is ready to leave it."""
        if halt >= self.served:
            self.served = halt + 1
            if self.stint.leg.halts[halt].on_red:
                self.closed_exits.pop(0)
            if self.stint.leg.halts[halt].stops:
                self.in_view = max(self.in_view, self.head)
            self._find_exit()

    def _find_exit(self) -> None:
        exits = self.stint.leg.exits
        self._exit = len(self.stint.leg.way.signals)
        for index in range(self.served - 1, len(exits)):
            if exits[index] >= 0:
                self._exit = exits[index]
                return

    def expected_at(self, position: float) -> float:
        """When its head will leave a position ahead, at the timetable's pace and never early."""
        planned = self.stint.planned_at(position)
        late = self.seen_at - self.stint.planned_at(self.position)
        return planned + (max(late, 0.0) if self.stint.is_timed else late)

    def needs_next_route(self) -> bool:
        """Whether a red at `set_to` would by now change what the driver is told."""
        signal = self.set_to
        if signal >= self._exit:
            return False
        automatic = self.stint.leg.is_automatic(signal)
        told_up_to = self.head + LISTED - 1 if automatic else max(self.in_view, self.head - 1)
        return self.signalling.first_warning(signal) <= told_up_to

    def show(self, refused: bool) -> None:
        """A signal whose aspect still depends on a route that is not asked for is left out."""
        count = len(self.stint.leg.way.signals)
        self.red = self.set_to if refused else count
        if refused:
            self.shown = count
        elif self.set_to >= self._exit:
            self.shown = self._exit
        else:
            self.shown = self.signalling.first_warning(self.set_to)

    def hinder(self, hindrance: Hindrance | None, time: float) -> None:
        if self.waits is not None:
            if self.hindrance is not None and self.waits:
                self.waits[-1].end = time
            if hindrance is not None:
                leg = self.wanted.leg
                at = leg.start if self.next_stint is not None else leg.way.signals[self.set_to]
                self.waits.append(Wait(hindrance, leg.place_of(at), time))
        self.hindrance = hindrance
        self.asked_at = math.inf if hindrance is None else min(self.asked_at, time)
