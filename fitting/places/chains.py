"""Pairs a ride's stops with a line's stations by the distances between them."""

import numpy as np

from rail_kit.arrays import Floats

CLEARLY = 0.25  # the lead that the best match needs over any that contradicts it

_SLACK = 100.0  # m by which the distance between two stops may be off, and on top of that
_SLACK_SHARE = 0.02
_MOST_SKIPPED = 8  # stops at signals between two calls


def slack_over(distance: Floats) -> Floats:
    return _SLACK + _SLACK_SHARE * np.abs(distance)


def best_chain(
    stops: Floats, positions: Floats, worth: Floats
) -> tuple[float, list[tuple[int, int]]]:
    """The pairs of stop and station, both in order, that are worth most after their misfits."""
    if not worth.size:
        return 0.0, []
    apart = positions[None, :] - positions[:, None]
    slack = slack_over(apart)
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
