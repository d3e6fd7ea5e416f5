"""One train between two far points, so that a network without a timetable runs."""

import math
from itertools import groupby

import numpy as np

from driver_agent.errors import InputError
from rail_sim.importers.tracks.plan import End, Plan
from rail_sim.importers.trains.edges import loose_ends, make_edges, open_ends
from rail_sim.importers.trains.ways import Ways
from rail_sim.scenario.format import Call, Service

_TRIED = 200  # starts, of a large network
_WORTH_RUNNING = 0.25  # of the longest way, for one between stations to be taken instead


def sample_train(plan: Plan, stock: str) -> Service:
    """It runs from station to station if it can, and else from or to an end of the track."""
    leg = _best_leg(plan)
    outer = [leg[0].other, leg[-1]]
    edges = make_edges(plan, [end for end in outer if not end.piece.station])
    passed = [edges.get(outer[0]), *(end.piece.station for end in leg), edges.get(outer[1])]
    first, *others = (name for name, _ in groupby(filter(None, passed)))
    plan.guesses.append(f"There is no timetable. One train runs from {first} to {others[-1]}.")
    calls = (Call(station=first, departure="08:00"), *(Call(station=name) for name in others))
    return Service(name="1", stock=stock, kind=stock, calls=calls)  # type: ignore[arg-type]


def _length(leg: tuple[End, ...]) -> float:
    return sum(end.piece.length for end in leg)


def _best_leg(plan: Plan) -> tuple[End, ...]:
    ways = Ways(plan, strict=True)
    stations = [[end for piece in own for end in piece.ends] for own in plan.stations().values()]
    for ends in (open_ends, loose_ends):
        places = [*stations, *([end] for end in ends(plan))]
        choices = ((stations, stations), (stations, places), (places, places))
        legs = [_longest(ways, starts, goals) for starts, goals in choices]
        if longest := max(map(_length, legs)):
            return next(leg for leg in legs if _length(leg) >= _WORTH_RUNNING * longest)
    raise InputError("no train can run on it: it has no way between two stations or ends")


def _longest(ways: Ways, starts: list[list[End]], places: list[list[End]]) -> tuple[End, ...]:
    """The longest of the quickest ways from a start to another place. The starts come first."""
    goals = [end for place in places for end in place]
    firsts = np.cumsum([0, *map(len, places)])
    best: tuple[End, ...] = ()
    for number in range(0, len(starts), len(starts) // _TRIED + 1):
        begun = ways.begin({end.other: 0.0 for end in starts[number]})
        costs, before = ways.search({end: way.cost for end, way in begun.items()})
        costs = ways.costs_at(goals, costs)
        nearest = np.minimum.reduceat(costs, firsts[:-1])
        nearest[number] = math.inf
        if np.isfinite(nearest).any():
            far = int(np.where(np.isfinite(nearest), nearest, -1).argmax())
            goal = places[far][costs[firsts[far] : firsts[far + 1]].argmin()]
            best = max(best, ways.leg_to(goal, before), key=_length)
    return best
