"""The timetable sense of `agent`: coast when there is slack, press on when late."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.manoeuvres.mind import Mind
from driver_agent.plan import SAME_SPEED, is_due
from driver_agent.railway import speed_after
from driver_agent.styles import COAST_FLOOR, Pace, Run

_STOPPING_RATE: Final = 0.33  # m/s2 over a whole two-stage stop, as a driver reckons it
_EASIEST: Final = 0.7  # of the top speed; with more slack than that takes, a driver arrives early


class Punctuality:
    """Once coasting, the driver stays with it until a restriction intervenes, so nothing flaps."""

    def __init__(self, beliefs: Beliefs, mind: Mind) -> None:
        planned = beliefs.planned_arrival()
        self._timed = planned is not None
        self._aim = 0.0 if planned is None else planned + mind.draws.draw("arrival_aim_s")
        self._enough: float | None = None
        self._coast_from: float | None = None
        self._floor = 0.0  # of a coast, as the driver reckons it

    def reconsider(self) -> None:
        self._enough = self._coast_from = None

    def urge(self, beliefs: Beliefs, share: float) -> float:
        """The share of the limit to drive at: the driver's own, or more where that is too slow."""
        if not self._timed or share >= 1.0 or beliefs.stop == math.inf:
            return share
        top = min(beliefs.limits.highest(beliefs.position, beliefs.stop), beliefs.stock.top_speed)
        late = self._arrival(beliefs, share * top, beliefs.stop) > self._aim
        return 1.0 if late else share

    def pace(self, beliefs: Beliefs, run: Run) -> Pace | None:
        """None where the timetable gives no arrival, which leaves the pace to the style."""
        if not self._timed or beliefs.stop == math.inf:
            return None
        if self._enough is None:
            ahead = _top_ahead(beliefs, run.top)
            self._floor = COAST_FLOOR * ahead
            self._enough = self._enough_speed(beliefs, ahead)
        top = min(run.top, self._enough)
        if self._coast_from is None:
            if not run.up_to_speed and beliefs.speed < top - SAME_SPEED:
                return Pace(top)
            ahead = min(_top_ahead(beliefs, run.top), self._enough)
            self._coast_from = self._coasting_point(beliefs, ahead)
        if is_due(self._coast_from - beliefs.position, beliefs.speed):
            return Pace(COAST_FLOOR * run.top)
        return Pace(top, until=self._coast_from)

    def _enough_speed(self, beliefs: Beliefs, top: float) -> float:
        """Below `top` where even a coast from the moment of reaching it would arrive early."""
        if self._arrival_by_coast(beliefs, top) >= self._aim:
            return math.inf
        slow, fast = _EASIEST * top, top
        for _ in range(5):
            middle = (slow + fast) / 2
            if self._arrival_by_coast(beliefs, middle) > self._aim:
                slow = middle
            else:
                fast = middle
        return fast

    def _arrival_by_coast(self, beliefs: Beliefs, top: float) -> float:
        gain = max(top * top - beliefs.speed * beliefs.speed, 0.0)
        reached = beliefs.position + gain / beliefs.stock.starting_acceleration
        return self._arrival(beliefs, top, min(reached, beliefs.stop))

    def _coasting_point(self, beliefs: Beliefs, top: float) -> float:
        early, late = beliefs.position, beliefs.stop
        if self._arrival(beliefs, top, late) >= self._aim:
            return math.inf
        if self._arrival(beliefs, top, early) <= self._aim:
            return early
        for _ in range(8):
            middle = (early + late) / 2
            if self._arrival(beliefs, top, middle) > self._aim:
                early = middle
            else:
                late = middle
        return late

    def _arrival(self, beliefs: Beliefs, top: float, coast_from: float) -> float:
        """The time of arrival after cruising at `top` and coasting from a position on."""
        limits, position, stop = beliefs.limits, beliefs.position, beliefs.stop
        gained = max(top - beliefs.speed, 0.0)
        time = beliefs.time + limits.time_at(position, coast_from, top)
        time += gained * gained / (top * beliefs.stock.starting_acceleration)
        speed, step = top, (stop - coast_from) / 3
        for part in range(3 if step > 0.0 else 0):
            start = coast_from + part * step
            slowing = beliefs.slopes.work(start, start + step) / step - beliefs.stock.resistance(
                speed
            )
            after = min(max(speed_after(step, speed, slowing), self._floor), top)
            time += limits.time_at(start, start + step, (speed + after) / 2)
            speed = after
        return time + speed / (2.0 * min(_STOPPING_RATE, beliefs.stock.service_deceleration))


def _top_ahead(beliefs: Beliefs, top: float) -> float:
    """What a driver who takes the present limit as `top` makes of the highest before the stop."""
    highest = min(beliefs.limits.highest(beliefs.position, beliefs.stop), beliefs.stock.top_speed)
    return max(top, highest * top / beliefs.ceiling)
