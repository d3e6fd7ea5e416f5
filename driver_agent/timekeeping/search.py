"""Tries manners on the run ahead until one keeps the plan."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.limits import Limits
from driver_agent.manoeuvres.traction import Traction
from driver_agent.timekeeping.forecast import Forecast
from driver_agent.timekeeping.goals import Goal
from driver_agent.timekeeping.manner import EASIEST, HURRIED, OWN_WAY, Habits, Manner, StopShape
from driver_agent.timekeeping.terrain import terrain

_TRIES: Final = 7


class Picture:
    """The run from here to the last of `points`."""

    def __init__(
        self, beliefs: Beliefs, limits: Limits, points: list[float], traction: Traction
    ) -> None:
        self._beliefs, self._traction = beliefs, traction
        self._stretches = terrain(beliefs, limits, points)
        self._stops = points[-1] == beliefs.journey.stop
        self.now = beliefs.time
        self.highest = max([stretch.limit for stretch in self._stretches])

    def drive(self, manner: Manner) -> Forecast:
        return Forecast(self._beliefs, self._stretches, self._stops, manner, self._traction)


class Search:
    def __init__(
        self, picture: Picture, habits: Habits, stop: StopShape, peak: float, hurried: Forecast
    ) -> None:
        self._picture, self._habits, self._stop, self._peak = picture, habits, stop, peak
        self._tried = [hurried]

    def keeping(self, goals: list[Goal]) -> Forecast:
        """Aim for the farthest goal, unless a nearer one would then be missed."""
        goal = goals[-1]
        while True:
            forecast = self._reaching(goal)
            missed = _first_missed(goals, goal.position, forecast)
            if missed is None:
                return forecast
            goal = missed

    def _reaching(self, goal: Goal) -> Forecast:
        close = 1.0 + 0.003 * (goal.time - self._picture.now)
        best = self._tried[0]
        for _ in range(_TRIES):
            best, second = self._closest(goal)
            ease = self._next_ease(goal, best, second)
            if abs(_miss(best, goal)) < close or ease == best.manner.ease:
                return best
            manner = Manner(self._habits, self._stop, ease, self._peak)
            self._tried.append(self._picture.drive(manner))
        return self._closest(goal)[0]

    def _closest(self, goal: Goal) -> tuple[Forecast, Forecast]:
        """The two that come nearest; of equally near ones, the later tried."""
        best = second = self._tried[0]
        least, next_least = abs(_miss(best, goal)), math.inf
        for forecast in self._tried[1:]:
            miss = abs(_miss(forecast, goal))
            if miss <= least:
                best, second, least, next_least = forecast, best, miss, least
            elif miss <= next_least:
                second, next_least = forecast, miss
        return best, second

    def _next_ease(self, goal: Goal, best: Forecast, second: Forecast) -> float:
        """By the secant, kept between what is known to be too early and too late."""
        early, late = -math.inf, math.inf
        for forecast in self._tried:
            if _miss(forecast, goal) < 0.0:
                early = max(early, forecast.manner.ease)
            else:
                late = min(late, forecast.manner.ease)
        if late == HURRIED or early == EASIEST:
            return best.manner.ease
        if early < OWN_WAY < late:
            return OWN_WAY
        miss, ease = _miss(best, goal), best.manner.ease
        gained = miss - _miss(second, goal)
        if min(ease, second.manner.ease) < OWN_WAY <= early or gained == 0.0:
            # Haste says nothing of what ease will do.
            ease -= 1.2 * miss / max(goal.time + miss - self._picture.now, 1.0)
        else:
            ease -= miss * (ease - second.manner.ease) / gained
        if not early < ease < late:
            ease = (early + late) / 2 if late < math.inf else 2.0 * early + 0.1
        return min(min(ease, 4.0 * max(early, 0.0) + 0.6), EASIEST)


def _miss(forecast: Forecast, goal: Goal) -> float:
    return forecast.time_at(goal.position) - goal.time


def _first_missed(goals: list[Goal], before: float, forecast: Forecast) -> Goal | None:
    """The nearer edge of the first goal before a position that the forecast does not keep."""
    for goal in goals:
        miss = _miss(forecast, goal)
        if goal.position < before and abs(miss) > goal.leeway:
            return Goal(goal.position, goal.time + math.copysign(goal.leeway, miss), 0.0)
    return None


def noticed(left: float) -> float:
    """How far off the plan a driver must be to act on it, with this much time to go."""
    return 3.0 + 0.01 * max(left, 0.0)


def keeps(goals: list[Goal], forecast: Forecast, now: float) -> bool:
    for goal in goals:
        if abs(_miss(forecast, goal)) > goal.leeway + noticed(goal.time - now) / 2:
            return False
    return True
