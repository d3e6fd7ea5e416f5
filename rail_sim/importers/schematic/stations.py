"""Divides each station into sides, each of which serves the trains of one direction."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from scipy.cluster.hierarchy import DisjointSet

from rail_sim.importers.schematic.distances import Hop, Place
from rail_sim.importers.schematic.journeys import Visit
from rail_sim.importers.schematic.lines import Lines

REVERSAL_S = 180.0
_TURNS_BACK = 135.0  # degrees

_Gate = tuple[Hop, bool]  # a line, and whether this is its far end


@dataclass(eq=False)
class Side:
    """Platforms between the lines that trains come in on and those that they go on by."""

    place: Place
    lines_in: list[Hop] = field(default_factory=list)
    lines_out: list[Hop] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    turns_to: list["Side"] = field(default_factory=list)  # over a crossover


def reverses(visit: Visit, lines: Lines) -> bool:
    if not (visit.before and visit.after and visit.halt.stops):
        return False
    before, after = visit.before.place, visit.after.place
    has_time = visit.halt.departure - visit.halt.arrival >= REVERSAL_S
    return before == after or (has_time and lines.turn(before, visit.place, after) > _TURNS_BACK)


def sides_of(visits: Sequence[Visit], lines: Lines) -> list[Side]:
    gates = DisjointSet(gate for visit in visits for gate in _gates(visit))
    turns = []
    for visit in visits:
        own = _gates(visit)
        if reverses(visit, lines):
            turns.append(own)
        else:
            gates.merge(own[0], own[-1])
    sides: dict[_Gate, Side] = {}
    for line, far in gates:
        side = sides.setdefault(gates[line, far], Side(line[far]))
        (side.lines_in if far else side.lines_out).append(line)
    for visit in visits:
        sides[gates[_gates(visit)[0]]].visits.append(visit)
    # At the end of a line there is always a way back, for whoever lets a train become another.
    for side in sides.values():
        backs = [(line[::-1], False) for line in side.lines_in if not side.lines_out]
        turns += [[(back[0][::-1], True), back] for back in backs if back in gates]
    for arrival, departure in turns:
        side, other = sides[gates[arrival]], sides[gates[departure]]
        if other is not side and other not in side.turns_to:
            side.turns_to.append(other)
    return list(sides.values())


def _gates(visit: Visit) -> list[_Gate]:
    gates = ((visit.line_in, True), (visit.line_out, False))
    return [(line, far) for line, far in gates if line]
