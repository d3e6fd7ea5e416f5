"""Finds the manner that keeps the plan, and thinks again when the run goes otherwise."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE
from driver_agent.beliefs.habits import ease_between
from driver_agent.beliefs.limits import Limits
from driver_agent.manoeuvres.mind import Mind
from driver_agent.manoeuvres.traction import Traction
from driver_agent.plan import is_due
from driver_agent.styles import Pace
from driver_agent.timekeeping.forecast import Forecast
from driver_agent.timekeeping.goals import IN_HASTE, Goal, Times, goals_of_run, in_mind
from driver_agent.timekeeping.manner import (
    EASIEST,
    HURRIED,
    OWN_WAY,
    Habits,
    Manner,
    habitual_stop,
)
from driver_agent.timekeeping.search import Picture, Search, keeps, noticed

_TOO_LATE: Final = 45.0  # s before a goal, from when nothing is rethought
_GLANCE: Final = 15.0  # s; a driver looks at the clock no more often
_RUN_IN: Final = 1500.0  # m before a stop, whose limits set the speed at which it is approached
_LONG: Final = 8000.0  # m; a hilly run longer than this is pictured afresh on the way


class Timekeeper:
    """Lasts for one run. `manner` is the driver's own way until the clock has had a say."""

    def __init__(self, beliefs: Beliefs, mind: Mind, traction: Traction) -> None:
        self._mind, self._traction = mind, traction
        self._habits = Habits(
            mind.draws, beliefs.stock, mind.anticipation, mind.constant("stop_onset_factor")
        )
        self._aim = mind.draws.draw("arrival_aim_s")
        self._goals: list[Goal] = []
        self._end = math.inf  # of the run, as the goals have it
        self._stop = habitual_stop(
            self._habits, mind.formulas, beliefs.stock, self._run_in(beliefs)
        )
        self.manner = Manner(self._habits, self._stop, OWN_WAY, math.inf)
        self._forecast: Forecast | None = None
        self._goal_time = self._glanced = self._holds_until = 0.0

    def _run_in(self, beliefs: Beliefs) -> float:
        stop = beliefs.stop if beliefs.stop < math.inf else beliefs.position
        limit = beliefs.limits.highest(max(stop - _RUN_IN, beliefs.position), stop)
        return self._habits.pace * min(limit, beliefs.stock.top_speed)

    def reconsider(self) -> None:
        """After a hindrance. A driver who was too late already has nothing to think over."""
        forecast = self._forecast
        hurries = forecast is not None and forecast.manner.ease == HURRIED
        if not (hurries and len(self._goals) == 1):
            self._forecast = None

    def forget_goals(self) -> None:
        self._end = math.inf

    def keep_time(self, beliefs: Beliefs) -> bool:
        """Bring the manner up to date. False while the run's end is unknown, or reached."""
        end = beliefs.journey.end_position()
        if end == math.inf or end <= beliefs.position + 1.0:
            return False
        if end != self._end:
            self._end, self._forecast = end, None
            self._goals = goals_of_run(
                beliefs, self._times(beliefs), self._aim, self._mind.settings.maintain_max
            )
        if self._forecast is None or self._is_outdated(beliefs, self._forecast):
            self._think_ahead(beliefs)
        return True

    def _times(self, beliefs: Beliefs) -> Times:
        """The usual time is the minimum with the supplement, the model's extra and local habits."""
        journey, after_passes, cost = beliefs.journey, 1.0, 0.0
        least = journey.end.minimum_running_time
        passes = journey.timed_passes() if journey.end.time is None else []
        slowed = beliefs.limits is not beliefs.posted and journey.end.time is None
        if least is None or passes or slowed:
            fastest = self._in_haste(beliefs, beliefs.posted)
            whole = max(fastest.time - beliefs.departed, 1.0)
            least = whole / IN_HASTE if least is None else least
            if passes:
                after_passes = (fastest.time - fastest.time_at(passes[-1][0])) / whole
            if slowed:
                cost = self._in_haste(beliefs, beliefs.limits).time - fastest.time
        share = 1.0 + beliefs.supplement + ease_between(beliefs.route, beliefs.origin, self._end)
        extra = self._mind.formulas["extra_time_s"].at(least)
        return Times(least, share * least + extra + cost, after_passes)

    def _in_haste(self, beliefs: Beliefs, limits: Limits) -> Forecast:
        picture = Picture(beliefs, limits, [self._end], self._traction)
        return picture.drive(Manner(self._habits, self._stop, HURRIED, math.inf))

    def pace(self, beliefs: Beliefs) -> Pace:
        position, forecast = beliefs.position, self._forecast
        assert forecast is not None
        for coast in forecast.coasts:
            if not is_due(coast.start - position, beliefs.speed):
                return Pace(self.manner.cruise, None, min(coast.start, self._holds_until))
            if not is_due(coast.end - position, beliefs.speed):
                return Pace(coast.floor, None, self._wake_at_end(beliefs, coast.end))
        return Pace(self.manner.cruise, None, self._holds_until)

    def _wake_at_end(self, beliefs: Beliefs, end: float) -> float:
        return min(end if end < beliefs.stop - 1.0 else math.inf, self._holds_until)

    def _is_outdated(self, beliefs: Beliefs, forecast: Forecast) -> bool:
        position = beliefs.position
        if is_due(self._holds_until - position, beliefs.speed):
            return True
        if beliefs.time < self._glanced + _GLANCE or beliefs.controls.mode is BRAKE:
            return False
        self._glanced = beliefs.time
        left = min(self._goal_time, forecast.time) - beliefs.time
        if left < _TOO_LATE or beliefs.is_checked():
            return False  # under a restrictive signal, the clock can wait
        behind = beliefs.time - forecast.time_at(position)
        slower = forecast.speed_at(position) - beliefs.speed
        behind += _TOO_LATE * slower / max(beliefs.speed, 5.0)
        if self.manner.ease == (HURRIED if behind > 0.0 else EASIEST):
            return False
        return abs(behind) > noticed(left)

    def _think_ahead(self, beliefs: Beliefs) -> None:
        goals = in_mind(self._goals, beliefs.position)
        picture = Picture(
            beliefs, beliefs.limits, [goal.position for goal in goals], self._traction
        )
        # A driver stays with a manner that still does.
        forecast = None if self._forecast is None else picture.drive(self.manner)
        if forecast is None or not keeps(goals, forecast, beliefs.time):
            forecast = self._choose(beliefs, picture, goals)
        self._forecast, self.manner, self._glanced = forecast, forecast.manner, beliefs.time
        self._goal_time = goals[0].time
        self._holds_until = self._next_look(beliefs, goals[0].position)

    def _choose(self, beliefs: Beliefs, picture: Picture, goals: list[Goal]) -> Forecast:
        habits = self._habits
        hurried = picture.drive(Manner(habits, self._stop, HURRIED, math.inf))
        peak = max(min(hurried.peak, habits.pace * picture.highest), 1.0)
        speed = min(self._run_in(beliefs), max(peak, beliefs.speed))
        self._stop = habitual_stop(habits, self._mind.formulas, beliefs.stock, speed)
        return Search(picture, habits, self._stop, peak, hurried).keeping(goals)

    def _next_look(self, beliefs: Beliefs, goal: float) -> float:
        position = beliefs.position
        if goal - position > _LONG and not beliefs.slopes.level:
            return (position + goal) / 2
        return goal if goal < self._end else math.inf
