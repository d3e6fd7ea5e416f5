"""Sets routes one at a time, frees zones behind the tail, and wakes the trains that wait."""

import math
from collections import deque
from heapq import heappop, heappush

from rail_sim.layout import Layout
from rail_sim.layout.stint import Stint
from rail_sim.network.moves import Berth, staying_at
from rail_sim.signalling.arbiter import Arbiter
from rail_sim.signalling.occupant import CHECK, Hindrance, Occupant
from rail_sim.signalling.order import Order
from rail_sim.signalling.policies import Policy


class Interlocking:
    """A route is never taken back, so what a driver was told stays safe.

    After anything that it is told, a host calls `next_helped` until that gives None.
    """

    def __init__(self, layout: Layout, policy: Policy | None = None) -> None:
        self._holders: list[Occupant | None] = [None] * layout.zones
        self._counts = [0] * layout.zones  # a train may hold a zone for more than one route
        self.present: dict[int, Occupant] = {}  # by working
        self._order = None if policy is None else Order(layout, policy, self.present)
        self._arbiter = Arbiter(layout, self._holders, self.present, self._order)
        self._gates: dict[object, deque[Occupant]] = {}
        self._watchers: dict[int, list[Occupant]] = {}
        self._tail_watchers: dict[int, list[Occupant]] = {}
        self._alarms: list[tuple[float, int]] = []
        self._woken: list[tuple[bool, float, int]] = []
        self._jammed: list[Occupant] = []  # each waits, in the end, for trains in a circle
        self._has_jam = self._changed = False

    def first_red(self, train: Occupant) -> int:
        """The count of the signals, if none that could matter is red."""
        return train.red

    def next_alarm(self) -> float:
        return self._alarms[0][0] if self._alarms else math.inf

    def arrive(self, train: Occupant, time: float) -> None:
        """It is due at its first call. Of those that start alike, one at a time asks."""
        self.present[train.working] = train
        gate = self._gates.setdefault(self._gate_of(train), deque())
        gate.append(train)
        if len(gate) == 1:
            self._wake(train, time)
        else:
            train.hinder(Hindrance("train", gate[-2].stint.train.name, gate[-2].working), time)

    def _gate_of(self, train: Occupant) -> object:
        if self._order is not None:
            return train
        leg = train.stint.leg
        return leg.berth if leg.lanes else leg.start

    def turn(self, train: Occupant, stint: Stint, time: float) -> None:
        """It is ready to reverse, or to become another train."""
        train.hinder(None, time)
        train.next_stint = stint
        self._wake(train, time)

    def replan(self, train: Occupant, berth: Berth, time: float) -> bool:
        """It stands where it turns, and takes on the calls of this berth if they have a witness."""
        if not self._arbiter.witness.admit(train.working, staying_at(berth)):
            return False
        train.berth = berth
        self._alert(train, time)
        return True

    def look_ahead(self, train: Occupant, time: float, pressed: bool = False) -> None:
        """Ask for the routes that the train needs by now.

        It stops at a change of route: the host takes up the new leg, and then asks again.
        """
        stint = train.stint
        while train.needs_next_route():
            waits = train.stint is not stint or self._is_barred(train, time) or train.asleep
            if waits or not self._ask(train, time, pressed):
                train.show(refused=True)
                return
            pressed = False
        train.show(refused=False)

    def _is_barred(self, train: Occupant, time: float) -> bool:
        signal = train.set_to
        if train.closed_exits and signal == train.closed_exits[0]:
            return True
        if train.checked and signal == train.checked[0]:
            train.hinder(CHECK, time)
            train.asleep = False  # the check's end is its cue to ask
            return True
        until = train.stint.leg.holds.get(signal, -math.inf)
        if time < until and not train.asleep:
            self._sleep(train, Hindrance("hold", until=until), [], until, time)
        return time < until

    def _ask(self, train: Occupant, time: float, pressed: bool) -> bool:
        number, arbiter = train.next_move(), self._arbiter
        if number < len(train.wanted.leg.moves):
            stint = arbiter.decide(train, time, pressed)
            if stint is None:
                self._changed = self._changed or not pressed
                self._sleep(train, arbiter.hindrance, arbiter.watch, arbiter.until, time)
                return False
            self._set_route(train, stint, number, time)
        train.hinder(None, time)
        train.set_to += number > 0
        return True

    def _set_route(self, train: Occupant, stint: Stint, number: int, time: float) -> None:
        leg = stint.leg
        for index in range(train.held_to if number else 0, leg.upto[number]):
            self._holders[leg.zones[index]] = train
            self._counts[leg.zones[index]] += 1
        if number == 0:
            if train.held_to == 0:
                self._pass_gate(train, time)
            self._free(train, train.held_to)
            train.begin(stint)
        elif stint is not train.stint:
            train.follow(stint)
        train.berth, train.held_to, train.may_free = (
            leg.moves[number].to,
            leg.upto[number],
            leg.free[number],
        )
        self._free(train, min(train.cleared, train.may_free))
        self._alert(train, time)

    def _pass_gate(self, train: Occupant, time: float) -> None:
        key = self._gate_of(train)
        gate = self._gates.pop(key)
        gate.popleft()
        if gate:
            self._gates[key] = gate
            self._wake(gate[0], time)

    def clear_tail(self, train: Occupant, zones: int, time: float) -> None:
        """The tail has left this many of the leg's zones."""
        train.cleared = zones
        self._free(train, min(zones, train.may_free))
        self._wake_all(self._tail_watchers, train, time)

    def remove(self, train: Occupant, time: float) -> None:
        self._free(train, train.held_to)
        self._arbiter.witness.forget(train.working)
        if self._order is not None:
            self._order.leave(train)
        self.present.pop(train.working, None)
        train.hindrance, train.asleep = None, False
        self._alert(train, time)

    def _free(self, train: Occupant, up_to: int) -> None:
        zones = train.stint.leg.zones
        while train.held_from < up_to:
            zone = zones[train.held_from]
            train.held_from += 1
            self._counts[zone] -= 1
            if self._counts[zone] == 0:
                self._holders[zone] = None

    def _sleep(
        self,
        train: Occupant,
        hindrance: Hindrance | None,
        watch: list[int],
        until: float,
        time: float,
    ) -> None:
        train.hinder(hindrance, time)
        train.asleep = True
        watchers = self._tail_watchers if self._arbiter.needs_track else self._watchers
        for working in watch:
            watchers.setdefault(working, []).append(train)
        if until < math.inf:
            heappush(self._alarms, (until, train.working))
        if not train.stint.leg.fixed or self._order is not None:
            self._has_jam = self._has_jam or bool(self.circle_ahead_of(train))

    def _alert(self, train: Occupant, time: float) -> None:
        """It has been given a route, or is gone."""
        self._changed = True
        self._wake_all(self._watchers, train, time)
        self._wake_all(self._tail_watchers, train, time)

    def _wake_all(self, watchers: dict[int, list[Occupant]], train: Occupant, time: float) -> None:
        if train.working in watchers:
            for other in watchers.pop(train.working):
                if other.asleep:
                    self._wake(other, time)

    def _wake(self, train: Occupant, time: float) -> None:
        """Automatic signals clear before any route is set."""
        train.asleep = False
        asks = train.next_stint is not None or not train.stint.leg.is_automatic(train.set_to)
        rank = min(train.asked_at, time) if self._order is None else self._order.rank(train, time)
        heappush(self._woken, (asks, rank, train.working))

    def next_helped(self, time: float) -> Occupant | None:
        """A train that has just been let in, let turn, or given a route."""
        while self._alarms and self._alarms[0][0] <= time:
            train = self.present.get(heappop(self._alarms)[1])
            if train is not None and train.asleep:
                self._wake(train, time)
        while self._woken or self._jammed or self._finds_jam():
            pressed = not self._woken
            train = self._jammed.pop() if pressed else self.present.get(heappop(self._woken)[2])
            if train is None or (pressed and not (train.asleep and self.circle_ahead_of(train))):
                continue
            if (pressed or not train.asleep) and self._retry(train, time, pressed):
                return train
        return None

    def _retry(self, train: Occupant, time: float, pressed: bool) -> bool:
        train.asleep = False
        if train.next_stint is not None:
            return self._ask(train, time, pressed)
        before = train.set_to
        self.look_ahead(train, time, pressed)
        return train.set_to != before

    def _finds_jam(self) -> bool:
        """Trains that wait for one another try every route, whatever the policy says."""
        if self._has_jam and self._changed:
            waiting = [each for each in self.present.values() if each.asleep]
            self._jammed = [each for each in waiting if self.circle_ahead_of(each)]
            self._jammed.sort(key=lambda each: (_gives_way(each), -each.asked_at))
            self._has_jam, self._changed = bool(self._jammed), False
        return bool(self._jammed)

    def circle_ahead_of(self, train: Occupant) -> list[Occupant]:
        """The trains that wait for one another, if this one waits for them in the end."""
        chain: list[Occupant] = []
        link: Occupant | None = train
        while link is not None and link.hindrance is not None:
            if link in chain:
                return chain[chain.index(link) :]
            chain.append(link)
            link = self.present.get(link.hindrance.working)
        return []


def _gives_way(train: Occupant) -> bool:
    return train.hindrance is not None and train.hindrance.cause == "order"
