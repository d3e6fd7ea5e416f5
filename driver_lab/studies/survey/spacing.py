"""Tells which stops are at which stations from the distances between them."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitting.places.chains import CLEARLY, best_chain
from fitting.rides import Ride
from rail_sim.scenario.format import Station


def calls_by_spacing(
    ride: Ride, stations: Sequence[Station], known: Mapping[int, str]
) -> dict[int, str]:
    """The station of each stop that is a call, by the stop's index; only `known` if in doubt."""
    stops = np.array([stop.distance_m for stop in ride.stops])
    positions = np.array([station.position_m for station in stations])
    names = [station.name for station in stations]
    worth = np.ones((len(stops), len(stations)))
    worth[:, [station.latitude is not None for station in stations]] = -np.inf
    for stop, name in known.items():
        worth[stop] = -np.inf
        worth[stop, names.index(name)] = 3.0
    score, chain = best_chain(stops, positions, worth)
    if len(chain) < 2:
        return dict(known)
    if not known:
        for stop, station in chain:
            worth[stop, station] = -np.inf
        rival, _ = best_chain(stops, positions, worth)
        backwards, _ = best_chain(-stops[::-1], positions, np.ones_like(worth))
        chance = 2 * len(chain) <= min(len(stops), len(stations))
        if chance or rival > score - CLEARLY or backwards > score + CLEARLY:
            return {}
    return {stop: names[station] for stop, station in chain} | dict(known)
