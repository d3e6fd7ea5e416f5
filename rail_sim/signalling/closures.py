"""Keeps trains off closed track, and sends them round it where their calls allow."""

import math
from typing import Final

from rail_sim.layout import Layout
from rail_sim.layout.legs.on_network import ClosedTracks
from rail_sim.layout.stint import Stint
from rail_sim.network.lanes import Lane
from rail_sim.network.moves import END, OUTSIDE, Berth, Move
from rail_sim.signalling.lock_ins import locked_in_with
from rail_sim.signalling.occupant import Hindrance, Occupant

# A train may run this much faster or slower than planned, and still be reckoned with.
_FASTER: Final = 0.6
SLOWER: Final = 1.2
MARGIN: Final = 60.0  # s


class _Site:
    """`zones` lie on a closure's tracks alone. `places` are their nodes and stations."""

    def __init__(self, closure: ClosedTracks, lanes: list[Lane]) -> None:
        self.start, self.until = closure.start, closure.until
        own = [lane for lane in lanes if lane.name in closure.tracks]
        beside = [each for lane in own for each in lane.joins if each.name not in closure.tracks]
        self.zones = {span.zone for lane in own for span in lane.spans}
        self.zones -= {span.zone for lane in beside for span in lane.spans}
        self.places = {lane.end_node for lane in own} | {at.station for at in own if at.station}


class Closures:
    """A train that is on the tracks of a closure may always run on off them."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._all = layout.closures
        self._sites = [_Site(each, layout.network.graph.lanes) for each in self._all]

    def berth_of(self, train: Occupant, time: float) -> Berth:
        """Where it stands, with the moves that suit the closures it would now meet."""
        berth, stint = train.berth, train.wanted
        coming = [each for each in self._all if each.until > time]
        closed = {name for each in coming if each.tracks <= berth.closed for name in each.tracks}
        for each in coming:
            if self._meets(train, stint, each, time, math.inf):
                closed |= each.tracks
        if closed == berth.closed:
            return berth
        routing, planned = self._layout.network.routing, stint.train
        return routing.avoiding(frozenset(closed), berth, planned.vehicle, planned.service.kind)

    def hindrance(self, train: Occupant, stint: Stint, time: float) -> Hindrance | None:
        """Of the train's next route, were it to take this leg."""
        leg, number = stint.leg, train.next_move()
        end = leg.ends[leg.upto[number] - 1]
        for each in self._all:
            if each.until > time and self._meets(train, stint, each, time, end - 1e-3):
                return Hindrance("closure", until=each.until)
        return None

    def lock_in(
        self, train: Occupant, move: Move, berths: dict[int, Berth], time: float
    ) -> tuple[list[int], float]:
        """The trains with which this move would have it wait for a closure, and until when."""
        if move.automatic or move.to.place is END:
            return [], time
        near = [at for at in self._sites if at.until > time and self._passes(train, at, time)]
        zones = {zone for each in near for zone in each.zones}
        if not zones:
            return [], time
        return locked_in_with(berths, train.working, move, zones), min([at.until for at in near])

    def _passes(self, train: Occupant, site: _Site, time: float) -> bool:
        """Whether it is due beside the tracks while they are shut."""
        stint, leg = train.wanted, train.wanted.leg
        here = leg.start if train.next_stint is not None else train.position
        for lane, origin in zip(leg.lanes, leg.origins, strict=True):
            end = origin + lane.length
            if end > here and (lane.end_node in site.places or lane.station in site.places):
                due = time + stint.planned_at(end) - stint.planned_at(here)
                if site.start - MARGIN < due < site.until:
                    return True
        return False

    def _clears_at(self, stint: Stint, end: float) -> float:
        """As planned. A train that turns on the tracks is there until it leaves as the next."""
        train, head = stint.train, end + stint.train.vehicle.length
        stays = stint.leg.turns and head > stint.leg.halts[-1].position
        if stays and stint.last == len(train.calls) - 1 and train.becomes is not None:
            following = self._layout.trains[train.becomes].calls[0]
            return max(following.departure or 0.0, stint.planned_at(head))
        return stint.planned_at(head)

    def _meets(
        self, train: Occupant, stint: Stint, closure: ClosedTracks, time: float, before: float
    ) -> bool:
        """Whether it would come onto the tracks before a position, and be on them while shut.

        With no such position, it leaves out tracks that the train will reach only once open.
        """
        leg, number = stint.leg, train.next_move()
        signal = leg.start if number == 0 else leg.way.signals[train.set_to]
        here = leg.start if number == 0 else train.position
        appears = train.berth.place is OUTSIDE
        for start, end in _closed_stretches(stint, closure):
            ahead = start >= signal or (appears and end > signal - stint.train.vehicle.length)
            if ahead and start < min(before, leg.halts[-1].position):
                planned = stint.planned_at(here)
                clear = stint.planned_at(end + stint.train.vehicle.length)
                enters = time + _FASTER * (stint.planned_at(start) - planned) - MARGIN
                clears = (
                    max(time + SLOWER * (clear - planned), self._clears_at(stint, end)) + MARGIN
                )
                if clears > closure.start and (before < math.inf or enters < closure.until):
                    return True
        return False


def _closed_stretches(stint: Stint, closure: ClosedTracks) -> list[tuple[float, float]]:
    stretches: list[tuple[float, float]] = []
    follows = False
    for lane, origin in zip(stint.leg.lanes, stint.leg.origins, strict=True):
        if lane.name in closure.tracks:
            stretches.append((stretches.pop()[0] if follows else origin, origin + lane.length))
        follows = lane.name in closure.tracks
    return stretches
