"""How `agent` means to drive one run: its own habits, hurried or eased by a single figure."""

import math
from typing import Final

from driver_agent.beliefs.stock import Stock
from driver_agent.draws import Draws
from driver_agent.formula import Formula
from driver_agent.railway import (
    KMH,
    ON_SIGHT_SPEED,
    braking_distance,
    deceleration_over,
    speed_after,
)
from driver_agent.safety import OVERSPEED

HURRIED: Final = -1.0
OWN_WAY: Final = 0.0
EASIEST: Final = 2.5

GENTLEST: Final = 0.1  # m/s2; where less would do, a driver coasts and brakes later
SLOW: Final = ON_SIGHT_SPEED + OVERSPEED  # a train no faster than this skips the first braking
_HARDEST: Final = 0.92  # of the service deceleration; no driver plans on all of it
_OWN_COAST: Final = 0.4  # of a driver's longest coast, with neither haste nor ease
_SHORTEST_ROLL: Final = 3.0  # s; for less, the brake is not released


class Habits:
    """What the driver would do on this run with no clock in the cab."""

    def __init__(
        self, draws: Draws, stock: Stock, anticipation: float, onset_factor: float
    ) -> None:
        service = stock.service_deceleration
        self.pace = min(max(draws.draw("pace_share"), 0.3), 1.1)
        self.limit_rate = max(min(draws.draw("limit_braking_ms2"), service), GENTLEST)
        self.coast_ahead = anticipation * max(draws.draw("coast_ahead_s"), 0.0)
        self.firm_rate = min(max(draws.draw("firm_braking_share"), 0.2), _HARDEST) * service
        self.coasting = min(max(draws.draw("coasting_share"), 0.0), 0.7)
        self.due = anticipation * onset_factor * max(draws.draw("stop_onset_due_s"), 0.0)
        self.due_fall = draws.draw("stop_due_fall_s")
        self.roll_speed = max(draws.draw("stop_first_end_kmh") * KMH, 1.0)
        self.final_scatter = draws.draw("stop_final_scatter_m")


class StopShape:
    """A first braking, a roll at `speed` for `roll` seconds, and a final braking."""

    def __init__(self, first_rate: float, speed: float, roll: float, final_rate: float) -> None:
        self.first_rate = first_rate
        self.speed = speed
        self.roll = roll
        self.final_rate = final_rate
        self.final_distance = braking_distance(speed, 0.0, final_rate)
        self.roll_distance = self.final_distance + roll * speed  # from the roll's start to the stop

    def speed_at(self, left: float) -> float:
        """With this distance left to the stop."""
        if left < self.final_distance:
            return speed_after(left, 0.0, self.final_rate)
        return speed_after(max(left - self.roll_distance, 0.0), self.speed, self.first_rate)


def habitual_stop(
    habits: Habits, formulas: dict[str, Formula], stock: Stock, speed: float
) -> StopShape:
    """The stop that section 3.4.3 gives for these draws, coming in at this speed."""
    hardest = _HARDEST * stock.service_deceleration
    onset = habits.due * speed + braking_distance(speed, 0.0, stock.max_deceleration)
    rolling, left = speed, onset
    if speed > SLOW:
        rolling = min(habits.roll_speed, speed)
        left = formulas["stop_first_end_m"].at(max(habits.due - habits.due_fall, 0.0))
    final = formulas["stop_final_onset_m"].at(rolling / KMH) + habits.final_scatter
    final_rate = min(max(deceleration_over(min(final, left), rolling, 0.0), GENTLEST), hardest)
    first_rate = max(
        deceleration_over(onset - left, speed, rolling), deceleration_over(onset, speed, 0.0)
    )
    first_rate = min(max(first_rate, GENTLEST), hardest)
    # Where the brakes or comfort bound a rate, the roll gives way and the onset stays.
    left = onset - braking_distance(speed, rolling, first_rate)
    roll = max(left - braking_distance(rolling, 0.0, final_rate), 0.0) / rolling
    return StopShape(first_rate, rolling, roll, final_rate)


class Manner:
    """`ease` runs from HURRIED through the driver's OWN_WAY to the EASIEST.

    Haste takes the habits away one by one, down to the limit and one firm braking. Ease goes first
    into longer coasts and gentler braking, then more and more into a cruising speed under `peak`.
    """

    def __init__(self, habits: Habits, stop: StopShape, ease: float, peak: float) -> None:
        self.ease = ease
        self.haste = haste = max(-ease, 0.0)
        self.pace = habits.pace + haste * max(1.0 - habits.pace, 0.0)  # as a share of the limit
        self.coast_ahead = (1.0 - haste) * habits.coast_ahead
        self.peak = peak
        liking = _OWN_COAST * (1.0 - haste)
        self.cruise = self.ceiling = math.inf  # traction ends at one, and a descent at the other
        gentler = 1.0
        if ease > 0.0:
            # These forms make `ease` about the share by which a run takes longer.
            liking += (1.0 - _OWN_COAST) * ease / (ease + 0.2)
            self.cruise = peak / (1.0 + ease * ease / (ease + 0.15))
            self.ceiling = self.cruise * (1.0 + 1.0 / ease)
            gentler = 1.0 - 0.25 * ease / (ease + 0.15)
        self.coast_loss = liking * habits.coasting  # the share of its speed lost before a braking
        firm = max(habits.firm_rate, stop.first_rate)
        self.limit_rate = gentler * _towards(habits.limit_rate, max(firm, habits.limit_rate), haste)
        roll = (1.0 - haste) * stop.roll
        self.stop = StopShape(
            gentler * _towards(stop.first_rate, firm, haste),
            stop.speed,
            roll if roll >= _SHORTEST_ROLL else 0.0,
            gentler * _towards(stop.final_rate, firm, haste),
        )


def _towards(rate: float, firm: float, haste: float) -> float:
    """Evenly in the time that the braking takes."""
    return 1.0 / ((1.0 - haste) / rate + haste / firm)
