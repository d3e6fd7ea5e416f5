"""Cuts a ride at its stops."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fitting.places.chains import slack_over
from fitting.rides import Ride, Stop
from rail_kit.arrays import Floats

_LAYOVER = 300.0  # s at rest, after which a train may go either way
_QUICKEST_TURN = 75.0  # s
_MIRRORED = 6  # stops on either side that are compared
_MOST_STOPS = 80  # in one trip, so that endless rounds of a ring take no endless matching


def between(ride: Ride, stops: Sequence[Stop]) -> Ride:
    """The part of a ride from the first of these stops to the last."""
    first, last = stops[0], stops[-1]
    fixes = ride.fixes[ride.fixes["time_s"].between(first.departure_s, last.arrival_s)]
    ends = replace(first, arrival_s=first.departure_s), replace(last, departure_s=last.arrival_s)
    return replace(
        ride,
        fixes=fixes.assign(distance_m=fixes["distance_m"] - first.distance_m).reset_index(
            drop=True
        ),
        stops=tuple(
            replace(stop, distance_m=stop.distance_m - first.distance_m)
            for stop in (ends[0], *stops[1:-1], ends[1])
        ),
    )


def trips_of(ride: Ride) -> list[Ride]:
    """A recorder counts on where its train reverses, so its day is cut wherever that may be."""
    stood = np.array([stop.departure_s - stop.arrival_s for stop in ride.stops])
    along = np.array([stop.distance_m for stop in ride.stops])
    if len(stood) < 3:
        return [ride]
    long = max(_QUICKEST_TURN, 1.5 * float(np.median(stood)))
    cuts = [0]
    for at in range(1, len(stood) - 1):
        turns = stood[at] >= long and _is_mirror(along[cuts[-1] :], at - cuts[-1])
        if turns or stood[at] >= _LAYOVER or at - cuts[-1] >= _MOST_STOPS:
            cuts.append(at)
    if len(cuts) == 1:
        return [ride]
    trips = [between(ride, ride.stops[a : b + 1]) for a, b in pairwise([*cuts, len(stood) - 1])]
    return [trip for trip in trips if len(trip.fixes) > 1]


def _is_mirror(along: Floats, at: int) -> bool:
    """Whether the stops after this one are those before it, in the opposite order."""
    before, after = (along[at] - along[:at])[::-1], along[at + 1 :] - along[at]
    before, after = before[:_MIRRORED], after[:_MIRRORED]
    met = np.abs(before[:, None] - after) < slack_over(before)[:, None]
    return bool(met.any(axis=1).sum() >= 0.6 * min(len(before), len(after)))
