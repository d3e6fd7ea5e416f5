"""Keeps trains off closed track, and sends them round it where their calls allow."""

import math
from typing import Final

from rail_sim.layout import Layout
from rail_sim.layout.legs.on_network import ClosedTracks
from rail_sim.layout.stint import Stint
from rail_sim.network.moves import OUTSIDE, Berth
from rail_sim.signalling.occupant import Hindrance, Occupant

# A train may run this much faster or slower than planned, and still be reckoned with.
_FASTER: Final = 0.6
_SLOWER: Final = 1.2
_MARGIN: Final = 60.0  # s


class Closures:
    """A train that is on the tracks of a closure may always run on off them."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._all = layout.closures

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
                enters = time + _FASTER * (stint.planned_at(start) - planned) - _MARGIN
                clears = max(time + _SLOWER * (clear - planned), clear) + _MARGIN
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
