"""Each train's visit to every station on its way, also to those that the feed does not list."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from rail_sim.importers.schematic.distances import Hop, Place, places_of
from rail_sim.importers.schematic.lines import Lines
from rail_sim.importers.trains.services import Halt, Train

_START_OR_STOP_S = 30.0  # lost, against passing at speed


@dataclass(eq=False)
class Visit:
    train: Train
    place: Place
    halt: Halt
    listed: bool
    before: "Visit | None" = None
    after: "Visit | None" = None
    aside: bool = False  # it leaves on the second track

    @property
    def line_in(self) -> Hop | None:
        return (self.before.place, self.place) if self.before else None

    @property
    def line_out(self) -> Hop | None:
        return (self.place, self.after.place) if self.after else None


def journey(train: Train, lines: Lines) -> list[Visit]:
    places = places_of(train)
    visits = [Visit(train, places[0], train.halts[0], True)]
    for hop, (halt, after) in zip(pairwise(places), pairwise(train.halts), strict=True):
        path = lines.path(hop)
        *along, whole = accumulate(lines.course(line).length for line in pairwise(path))
        run = after.arrival - halt.departure
        lost = min(_START_OR_STOP_S, run / 6)
        for place, metres in zip(path[1:], along, strict=False):
            time = round(halt.departure + lost + (run - 2 * lost) * metres / whole)
            visits.append(Visit(train, place, Halt(place.station, time, time, stops=False), False))
        visits.append(Visit(train, hop[1], after, True))
    for visit, following in pairwise(visits):
        visit.after, following.before = following, visit
    return visits
