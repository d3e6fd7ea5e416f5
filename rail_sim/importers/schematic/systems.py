"""Tells which routes share track."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from scipy.cluster.hierarchy import DisjointSet

from rail_sim.importers.trains.services import Train


def in_systems(trains: Sequence[Train]) -> list[Train]:
    """The routes of a mode make one system.

    Metros and routes with a frequency tend to have track of their own, though, also between two
    stations that they share. Those join only a route with which they have more in common.
    """
    hops: defaultdict[str, set[frozenset[str]]] = defaultdict(set)
    groups = {}
    for train in trains:
        route, headway = train.trip.route, train.trip.headway_s
        alone = route.mode == "metro" or (route.mode == "rail" and headway is not None)
        groups[train.name] = group = f"{route.mode} {route.id * alone}"
        hops[group] |= {
            frozenset((one.station, other.station)) for one, other in pairwise(train.halts)
        }
    stations = {group: frozenset().union(*own) for group, own in hops.items()}
    systems = DisjointSet(hops)
    for one, other in combinations(hops, 2):
        fewest = min(len(stations[one]), len(stations[other]))
        mostly = 2 * len(stations[one] & stations[other]) > fewest
        if one.split()[0] == other.split()[0] and (mostly or len(hops[one] & hops[other]) > 1):
            systems.merge(one, other)
    return [train._replace(system=systems[groups[train.name]]) for train in trains]
