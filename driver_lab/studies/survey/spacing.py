"""Tells which stops are at which stations from the distances between them."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitting.rides import Ride
from rail_kit.arrays import Floats
from rail_sim.scenario.format import Station

_SLACK = 100.0  # m by which the distance between two stops may be off, and on top of that
_SLACK_SHARE = 0.02
_MOST_SKIPPED = 8  # stops at signals between two calls
_CLEARLY = 0.25  # the lead that the best match needs over any that contradicts it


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
    score, chain = _best_chain(stops, positions, worth)
    if len(chain) < 2:
        return dict(known)
    if not known:
        for stop, station in chain:
            worth[stop, station] = -np.inf
        rival, _ = _best_chain(stops, positions, worth)
        backwards, _ = _best_chain(-stops[::-1], positions, np.ones_like(worth))
        chance = 2 * len(chain) <= min(len(stops), len(stations))
        if chance or rival > score - _CLEARLY or backwards > score + _CLEARLY:
            return {}
    return {stop: names[station] for stop, station in chain} | dict(known)


def _best_chain(
    stops: Floats, positions: Floats, worth: Floats
) -> tuple[float, list[tuple[int, int]]]:
    """The pairs of stop and station, both in order, that are worth most after their misfits."""
    if not worth.size:
        return 0.0, []
    apart = positions[None, :] - positions[:, None]
    slack = _SLACK + _SLACK_SHARE * np.abs(apart)
    score = worth.copy()
    before: dict[tuple[int, int], tuple[int, int]] = {}
    for stop in range(len(stops)):
        for earlier in range(max(stop - _MOST_SKIPPED - 1, 0), stop):
            misfit = ((stops[stop] - stops[earlier] - apart) / slack) ** 2
            fits = (apart > 0) & (misfit < 1)
            offers = np.where(fits, score[earlier][:, None] - 0.9 * misfit, -np.inf) + worth[stop]
            for station in np.flatnonzero(offers.max(axis=0) > score[stop]).tolist():
                score[stop, station] = offers[:, station].max()
                before[stop, station] = (earlier, int(offers[:, station].argmax()))
    chain = [divmod(int(score.argmax()), len(positions))]
    while chain[-1] in before:
        chain.append(before[chain[-1]])
    return float(score.max()), chain[::-1]
