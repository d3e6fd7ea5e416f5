"""The timetable sense of `agent`: coast when there is slack, press on when late."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.manoeuvres.mind import Mind
from driver_agent.plan import is_due
from driver_agent.railway import speed_after
from driver_agent.styles import COAST_FLOOR, Pace, Run

_STOPPING_RATE: Final = 0.33  # m/s2 over a whole two-stage stop, as a driver reckons it


class Punctuality:
    """Once coasting, the driver stays with it until a restriction intervenes, so nothing flaps."""

    def __init__(self, beliefs: Beliefs, mind: Mind) -> None:
        planned = beliefs.planned_arrival()
        self._aim = math.nan if planned is None else planned + mind.draws.draw("arrival_aim_s")
        self._coast_from = math.nan

    def reconsider(self) -> None:
        self._coast_from = math.nan

    def urge(self, beliefs: Beliefs, share: float) -> float:
        """The share of the limit to drive at: the driver's own, or more where that is too slow."""
        if math.isnan(self._aim) or share >= 1.0 or beliefs.stop == math.inf:
            return share
        top = min(beliefs.limits.highest(beliefs.position, beliefs.stop), beliefs.stock.top_speed)
        late = self._arrival(beliefs, share * top, beliefs.stop) > self._aim
        return 1.0 if late else share

    def pace(self, beliefs: Beliefs, run: Run) -> Pace | None:
        """None where the timetable gives no arrival, which leaves the pace to the style."""
        if math.isnan(self._aim) or beliefs.stop == math.inf:
            return None
        if not run.up_to_speed:
            return Pace(run.top)
        if math.isnan(self._coast_from):
            self._coast_from = self._coasting_point(beliefs, run.top)
        if is_due(self._coast_from - beliefs.position, beliefs.speed):
            return Pace(COAST_FLOOR * run.top)
        return Pace(run.top, until=self._coast_from)

    def _coasting_point(self, beliefs: Beliefs, top: float) -> float:
        early, late = beliefs.position, beliefs.stop
        top = max(
            top,
            min(beliefs.limits.highest(early, late), beliefs.stock.top_speed)
            * top
            / beliefs.ceiling,
        )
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
            after = min(max(speed_after(step, speed, slowing), COAST_FLOOR * top), top)
            time += limits.time_at(start, start + step, (speed + after) / 2)
            speed = after
        return time + speed / (2.0 * min(_STOPPING_RATE, beliefs.stock.service_deceleration))
