"""Dutch signalling rules and the kinematics that drivers, hosts and fitting all share."""

import math
from bisect import bisect_left
from typing import Final

from driver_agent.messages import Aspect

KMH: Final = 1 / 3.6  # one km/h in m/s
GRAVITY: Final = 9.81
ON_SIGHT_SPEED: Final = 40 / 3.6
ATP_TOLERANCE: Final = 5 / 3.6
ATP_GRACE: Final = 2.0  # seconds for a lower code to show, and as many again to start braking
BRAKING_CRITERION: Final = 0.19
SIGN_AT_SIGNAL: Final = 25.0  # a sign this close to a signal acts at the signal

_ATP_CODES: Final = [40 / 3.6, 60 / 3.6, 80 / 3.6, 130 / 3.6, 140 / 3.6]

# After a flashing yellow nothing is known, so the driver is ready for a red.
EXPECTED_NEXT: Final[dict[Aspect, Aspect]] = {
    "green": "green",
    "flashing_green": "green",
    "yellow_flashing_number": "yellow_number",
    "yellow_number": "yellow",
    "yellow": "red",
    "flashing_yellow": "red",
    "red": "red",
}


def aspect_speed(aspect: Aspect, number: float | None) -> float:
    """The speed that an aspect asks for in the block behind it. `number` is in m/s."""
    if aspect == "green":
        return math.inf
    if aspect == "red":
        return 0.0
    if number is None or aspect == "yellow" or aspect == "flashing_yellow":
        return ON_SIGHT_SPEED
    return number


def atp_code(limit: float) -> float:
    """The speed that ATB-EG supervises under a limit. Above 140 km/h it is the limit (assumed)."""
    for code in _ATP_CODES:
        if limit <= code + 1e-3:
            return code
    return limit


def atp_code_below(code: float) -> float:
    """The highest limit that gives a lower code than `code`; all limits under `code` exceed it."""
    below = [each for each in _ATP_CODES if each < code - 1e-3]
    return code if code > _ATP_CODES[-1] + 1e-3 else max(below, default=0.0)


def acts_at(sign: float, signals: list[float]) -> float:
    """Where a sign takes effect: at a signal within 25 m of it, or else where it stands."""
    index = bisect_left(signals, sign)
    for signal in signals[max(index - 1, 0) : index + 1]:
        if abs(signal - sign) <= SIGN_AT_SIGNAL:
            return signal
    return sign


def uzi_speed(planned_time: float) -> float:
    """The speed from which the UZI rule coasts on a run of up to 8 minutes; else infinite."""
    minutes = round(planned_time / 60)
    return 10 * (minutes + 6) * KMH if minutes <= 8 else math.inf


def deceleration_over(distance: float, speed: float, end_speed: float) -> float:
    """The constant deceleration that reaches `end_speed` in `distance` (equation 3.1)."""
    if distance <= 0.0:
        return math.inf if speed > end_speed else 0.0
    return (speed * speed - end_speed * end_speed) / (2.0 * distance)


def braking_distance(speed: float, end_speed: float, deceleration: float) -> float:
    return (speed * speed - end_speed * end_speed) / (2.0 * deceleration)


def speed_after(distance: float, speed: float, acceleration: float) -> float:
    """Equation 3.6, and zero where the train stops sooner."""
    return math.sqrt(max(speed * speed + 2.0 * acceleration * distance, 0.0))


def time_until_emergency_curve(distance: float, speed: float, max_deceleration: float) -> float:
    """The thesis's DUE: how long the train can keep its speed and still stop within `distance`."""
    if speed <= 0.0:
        return math.inf
    return (distance - braking_distance(speed, 0.0, max_deceleration)) / speed
