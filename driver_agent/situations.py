"""The situations that have a tree, and the attributes that a tree may test (appendix 3).

Fitting and driving both fill in a `Cab` and read it through `ATTRIBUTES`, so an attribute means
the same in a log as in a simulation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from driver_agent.messages import Aspect
from driver_agent.railway import KMH, time_until_emergency_curve

Situation = Literal["lower_speed", "higher_speed", "red", "planned_stop"]
Choice = Literal["traction", "coast", "brake", "nothing"]
Lever = Literal["traction", "coast", "brake"]


@dataclass(frozen=True, slots=True)
class Cab:
    """What a driver sees, expects and remembers at one moment, in SI units. NaN is unknown."""

    speed: float
    max_deceleration: float
    signal_one: Aspect  # the next signal, as seen or else as expected
    signal_two: Aspect
    distance: float  # to the signal, sign or stopping position that the situation is about
    sight: float
    atp_speed: float
    expected_speed: float  # the maximum after the next signal
    expected_atp_speed: float
    uzi_speed: float
    delay: float
    action: Lever  # holding a speed counts as the lever that does it
    previous_action: Lever  # the one before `action`
    time_in_action: float
    distance_in_action: float
    speed_change_in_action: float
    time_since_improvement: float
    brakings: int  # begun so far in this approach


def _time_to_signal(cab: Cab) -> float:
    return cab.distance / cab.speed if cab.speed > 0 else math.nan


def _due(cab: Cab) -> float:
    if cab.speed <= 0:
        return math.nan
    return time_until_emergency_curve(cab.distance, cab.speed, cab.max_deceleration)


ATTRIBUTES: dict[str, Callable[[Cab], float | str]] = {
    "signal_one": lambda cab: cab.signal_one,
    "signal_two": lambda cab: cab.signal_two,
    "signal_one_blinking": lambda cab: "yes" if "flashing" in cab.signal_one else "no",
    "speed_kmh": lambda cab: cab.speed / KMH,
    "distance_m": lambda cab: cab.distance,
    "distance_to_view_point_m": lambda cab: cab.sight - cab.distance,
    "time_to_signal_s": _time_to_signal,
    "due_s": _due,
    "atp_difference_kmh": lambda cab: (cab.speed - cab.atp_speed) / KMH,
    "expected_atp_difference_kmh": lambda cab: (cab.speed - cab.expected_atp_speed) / KMH,
    "expected_max_kmh": lambda cab: cab.expected_speed / KMH,
    "uzi_difference_kmh": lambda cab: (cab.speed - cab.uzi_speed) / KMH,
    "delay_s": lambda cab: cab.delay,
    "current_action": lambda cab: cab.action,
    "previous_action": lambda cab: cab.previous_action,
    "previous_action_time_s": lambda cab: cab.time_in_action,
    "previous_action_distance_m": lambda cab: cab.distance_in_action,
    "previous_action_speed_difference_kmh": lambda cab: cab.speed_change_in_action / KMH,
    "time_since_improvement_s": lambda cab: cab.time_since_improvement,
    "braking_number": lambda cab: float(cab.brakings),
}

_ALWAYS = (
    "current_action",
    "signal_one",
    "speed_kmh",
    "atp_difference_kmh",
    "previous_action",
    "previous_action_time_s",
)
_LIMITS = (
    "signal_two",
    "expected_atp_difference_kmh",
    "expected_max_kmh",
    "previous_action_distance_m",
)
_STOPS = ("distance_m", "due_s", "braking_number", "previous_action_speed_difference_kmh")

SITUATION_ATTRIBUTES: dict[Situation, tuple[str, ...]] = {
    "lower_speed": (
        *_ALWAYS,
        *_LIMITS,
        "distance_m",
        "distance_to_view_point_m",
        "time_to_signal_s",
        "signal_one_blinking",
    ),
    "higher_speed": (
        *_ALWAYS,
        *_LIMITS,
        "uzi_difference_kmh",
        "delay_s",
        "time_since_improvement_s",
    ),
    "red": (*_ALWAYS, *_STOPS),
    "planned_stop": (*_ALWAYS, *_STOPS),
}
