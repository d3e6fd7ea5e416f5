"""Whether a higher limit lasts long enough to be worth the effort."""

from typing import Final

from driver_agent.railway import KMH, braking_distance
from driver_agent.timekeeping.manner import Manner

_USEFUL_GAIN: Final = 10 * KMH  # a rise is worth using if this much more can be kept
_USEFUL_TIME: Final = 30.0  # for this long; in haste, for any time


def is_too_short(manner: Manner, speed: float, lower: float, distance: float) -> bool:
    """For a train at `speed` that must be down to `lower` in `distance`."""
    if speed > lower + _USEFUL_GAIN / 2:
        return False
    faster = lower + _USEFUL_GAIN
    there_and_back = 2.0 * braking_distance(faster, lower, manner.limit_rate)
    time = (1.0 - manner.haste) * _USEFUL_TIME + manner.coast_ahead
    return distance < there_and_back + time * faster
