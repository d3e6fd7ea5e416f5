"""Decides one request: which route a train gets, or why it gets none."""

import math
from typing import Final

from rail_sim.layout import Layout
from rail_sim.layout.stint import Stint
from rail_sim.network.moves import END, OUTSIDE, SIGNAL, Berth, Move
from rail_sim.signalling.closures import Closures
from rail_sim.signalling.occupant import Hindrance, Occupant
from rail_sim.signalling.order import Order
from rail_sim.signalling.witness import Witness

_THROAT: Final = 2500.0  # m before a platform, within which it is chosen
_WORTH_A_WAIT: Final = 60.0  # s, assumed, rather than a change of platform


class Arbiter:
    """After a refusal, `hindrance` is its first cause and `watch` has who could end it."""

    def __init__(
        self,
        layout: Layout,
        holders: list[Occupant | None],
        present: dict[int, Occupant],
        order: Order | None,
    ) -> None:
        self._layout, self._holders, self._present, self._order = layout, holders, present, order
        self._closures = Closures(layout) if layout.closures else None
        self.witness = Witness()
        self.hindrance: Hindrance | None = None
        self.watch: list[int] = []
        self.until = 0.0  # when to ask again in any case
        self.needs_track = False  # that another train's tail may soon clear
        self._unsafe = self._pressed = False

    def decide(self, train: Occupant, time: float, pressed: bool) -> Stint | None:
        """The leg with the route that it gets. A `pressed` train takes whatever it may."""
        self.hindrance, self.watch, self.until = None, [], math.inf
        self.needs_track = self._unsafe = False
        self._pressed = pressed
        stint, number = train.wanted, train.next_move()
        planned = stint.leg.moves[number]
        if self._order is not None and not pressed:
            hindrance = self._order.hindrance(train, time)
            if hindrance is not None:
                self._refuse(hindrance, hindrance.working)
                return None
        if stint.leg.fixed or planned.automatic:
            return self._try(train, train.berth, planned, time)
        berth = train.berth if self._closures is None else self._closures.berth_of(train, time)
        moves = [move for move in berth.moves() if move.to.place is END or move.to.best()]
        first = self._first_choices(train, berth, moves, time)
        for move in first:
            if granted := self._try(train, berth, move, time):
                return granted
        if pressed and (sure := self.witness.next_move(train.working)) and sure not in moves:
            moves = [*moves, sure]
        for move in moves if pressed or self._unsafe else []:
            if move not in first and (granted := self._try(train, berth, move, time)):
                return granted
        return None

    def _first_choices(
        self, train: Occupant, berth: Berth, moves: list[Move], time: float
    ) -> list[Move]:
        """A train waits for one that is passing, but not for one that has its platform."""
        if len(moves) == 1 or berth.place is OUTSIDE:
            return moves
        if not self._is_taken(train, moves[0], time):
            return moves[:1]
        return [move for move in moves[1:] if not self._is_taken(train, move, time)] + moves[:1]

    def _is_taken(self, train: Occupant, move: Move, time: float) -> bool:
        last, warned, distance = move, 0.0, 0.0  # `warned` is where the last but one begins
        while not last.stops and last.to.place is SIGNAL:
            warned, distance = distance, distance + last.end - last.start
            if distance >= _THROAT:
                break
            last = last.to.best() or last
        target = last if last.stops else move
        in_station = target.to.trail[-1].station is not None
        for zone in target.to.hold if not target.stops else _platform_zones(target):
            other = self._holders[zone]
            if other is not None and other is not train:
                if target is not move and _is_gone_in_time(other, zone, train, warned, time):
                    continue
                stays = in_station and zone in other.berth.hold
                if target.stops or stays or other.berth.against & move.uses:
                    self.watch.append(other.working)
                    self.needs_track = True
                    return True
        return False

    def _try(self, train: Occupant, berth: Berth, move: Move, time: float) -> Stint | None:
        for zone in move.zones:
            other = self._holders[zone]
            if other is not None and other is not train:
                lasting = zone in other.berth.hold or other.stint.leg.fixed
                name, self.needs_track = other.stint.train.name, True
                self._refuse(
                    Hindrance("train", name, other.working if lasting else -1), other.working
                )
                return None
        if self._closures is not None and self._is_kept_back(
            self._closures, train, berth, move, time
        ):
            return None
        if train.wanted.leg.fixed or self.witness.admit(train.working, move):
            return self._with(train, berth, move)
        self._unsafe = True
        for working in self.witness.in_the_way:
            self._refuse(
                Hindrance("train", self._present[working].stint.train.name, working), working
            )
        return None

    def _is_kept_back(
        self, closures: Closures, train: Occupant, berth: Berth, move: Move, time: float
    ) -> bool:
        hindrance = closures.hindrance(train, self._with(train, berth, move), time)
        if hindrance is not None:
            self._refuse(hindrance, -1)
            return True
        if self._pressed or train.wanted.leg.fixed:
            return False
        others, until = closures.lock_in(train, move, self.witness.berths, time)
        for working in others:
            name, self._unsafe = self._present[working].stint.train.name, True
            self._refuse(Hindrance("closure", name, working, until), working)
        return bool(others)

    def _with(self, train: Occupant, berth: Berth, move: Move) -> Stint:
        stint, number = train.wanted, train.next_move()
        leg = stint.leg
        if move is leg.moves[number]:
            return stint
        start = leg.berth if number else berth
        return self._layout.stint(stint.train, stint.first, start, [*leg.moves[:number], move])

    def _refuse(self, hindrance: Hindrance, working: int) -> None:
        self.hindrance = self.hindrance or hindrance
        self.until = min(self.until, hindrance.until)
        if working >= 0:
            self.watch.append(working)


def _platform_zones(move: Move) -> list[int]:
    lane = move.lanes[move.calls[-1]]
    return [span.zone for span in lane.spans if span.start <= lane.stop <= span.end]


def _is_gone_in_time(
    other: Occupant, zone: int, train: Occupant, distance: float, time: float
) -> bool:
    """Whether a platform should be free for a train that asks for it `distance` into its routes."""
    leg = other.stint.leg
    if other.hindrance is not None or (leg.turns and zone in leg.moves[-1].to.hold):
        return False
    end = leg.ends[leg.zones.index(zone, other.held_from)]
    clears = other.expected_at(end + other.stint.train.vehicle.length)
    stint, sets_off = train.wanted, train.next_stint is not None
    here = stint.leg.start if sets_off else train.position
    asks = distance + (here if sets_off else stint.leg.way.signals[train.set_to])
    return clears <= time + stint.planned_at(asks) - stint.planned_at(here) + _WORTH_A_WAIT
