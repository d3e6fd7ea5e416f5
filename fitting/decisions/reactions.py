"""Samples of the distributions that need the signals (thesis Tables 3.10 to 3.13)."""

import math
from collections.abc import Iterator

import numpy as np

from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE, KMH, ON_SIGHT_SPEED, atp_code
from fitting.decisions.moments import STEADY, Ride
from fitting.decisions.situations import HIGHER_SPEED, LOWER_SPEED, REACTION, TARGET_SPEED
from fitting.logs.matrics import MatricsLog
from fitting.logs.matrics.log import BRAKE, TRACTION
from fitting.logs.matrics.view import FLASHING_NUMBER, NUMBER, YELLOW
from rail_kit.spans import spans

_LEAST_GAIN = 20 * KMH  # of an acceleration, as in the thesis
_FREE = (HIGHER_SPEED, TARGET_SPEED)


def reaction_samples(log: MatricsLog) -> dict[str, list[float]]:
    """By the name of the model's parameter and in its unit, as a driver would draw them."""
    ride = Ride(log)
    return {
        "brake_release_s": list(_brake_releases(ride)),
        "limit_onset_s": list(_limit_onsets(ride)),
        "limit_end_kmh": list(_limit_ends(ride)),
        "acceleration_end_kmh": list(_acceleration_ends(ride)),
    }


def _brakings(ride: Ride) -> list[tuple[int, int]]:
    """The row at which each braking begins, and that at which the brake is off again."""
    return [span for span in spans(ride.action == BRAKE) if span[0] and span[1] < len(ride.action)]


def _brake_releases(ride: Ride) -> Iterator[float]:
    """From the first improvement that left no reason to brake, until the brake is off."""
    view, situation = ride.view, ride.situations.situation
    for first, off in _brakings(ride):
        rows = np.arange(first + 1, off + 1)
        freed = rows[view.improved[rows] & np.isin(situation[rows], _FREE)]
        if not len(freed) or situation[off] not in _FREE:
            continue
        time = float(view.time[off] - view.improved_at[freed[0]])
        if 0.0 < time <= REACTION:
            yield time


def _limit_onsets(ride: Ride) -> Iterator[float]:
    """The time to a yellow at the onset of braking, where the ATB leaves no choice but to brake."""
    view, onsets = ride.view, np.array([first for first, _ in _brakings(ride)], int)
    for row in view.entries[1:]:
        warns = view.one[row - 1] in (YELLOW, NUMBER, FLASHING_NUMBER)
        forced = ride.speed[row] > atp_code(view.limit_passed[row]) + ATP_TOLERANCE
        # A braking for the signal before, or for a platform behind this one, is not for this one.
        fresh = view.limit_passed[row - 1] == math.inf or view.asked[row - 1] == math.inf
        if not (warns and forced and fresh and view.signal_at[row] < ride.situations.stop_at[row]):
            continue
        in_time = onsets[view.time[onsets] <= view.time[row] + 2.0 * ATP_GRACE]
        if not len(in_time) or ride.end_of(onset := in_time[-1]) < row:
            continue
        seen = view.block[onset] == view.block[row - 1] and view.seen[onset]
        if (seen or onset >= row) and ride.speed[onset] > 0.0:
            yield float((view.passed_at[row] - view.position[onset]) / ride.speed[onset])


def _limit_ends(ride: Ride) -> Iterator[float]:
    """The end speed of a braking over the number or the ATB code that it was for."""
    view, situations = ride.view, ride.situations
    for first, off in _brakings(ride):
        signal = view.asked[off] if view.passed[off] != YELLOW else math.inf
        if view.seen[off] and view.allowed[off] > ON_SIGHT_SPEED:
            signal = min(signal, view.allowed[off])
        over = float(ride.speed[off] - min(signal, situations.sign_speed[off]))
        for_limit = (
            situations.situation[first] == LOWER_SPEED and situations.situation[off] in _FREE
        )
        if for_limit and not view.improved[first : off + 1].any() and abs(over) <= ATP_TOLERANCE:
            yield over / KMH


def _acceleration_ends(ride: Ride) -> Iterator[float]:
    """A speed within 5 km/h of the ATB code shows that the code is the limit, not rounded up."""
    view, speed = ride.view, ride.speed
    for first, past in spans((ride.action == TRACTION) & (ride.acceleration > STEADY)):
        if past == len(speed) or speed[past] - speed[first] < _LEAST_GAIN:
            continue
        code = view.atb[past]
        unhindered = ride.situations.situation[past] in _FREE and view.asked[past] == math.inf
        unhindered = unhindered and code + ATP_TOLERANCE <= ride.log.top_speed_ms
        if unhindered and abs(over := float(speed[past] - code)) <= ATP_TOLERANCE:
            yield over / KMH
