"""Finds the decisions in a log, and the events that led to none."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from driver_agent.railway import ATP_TOLERANCE, atp_code, uzi_speed
from driver_agent.situations import Cab, Choice
from fitting.decisions.situations import HIGHER_SPEED, PLANNED_STOP, TARGET_SPEED, Situations
from fitting.logs.matrics import MatricsLog
from fitting.logs.matrics.log import ASPECTS, AT_REST, BRAKE, COAST, LEVERS, TRACTION, last_where
from fitting.logs.matrics.runs import legs, planned_time
from fitting.logs.matrics.view import View, rises
from rail_kit.arrays import Ints

STEADY = 0.01  # m/s2; a train that gains or loses less is holding its speed
_OPENED = 10.0  # percent more traction, with which a driver who held a speed decides to leave it


class Moment(NamedTuple):
    row: int
    situation: int
    choice: Choice
    event: int  # the row of the latest event


class Ride:
    """A log with the driver's view of it."""

    def __init__(self, log: MatricsLog) -> None:
        self.log, self.view = log, View(log)
        self.situations = Situations(log, self.view)
        self.speed, self.action = self.situations.speed, log.codes("action")
        self.acceleration = log.column("acceleration_ms2")
        self.onsets: list[int] = np.diff(self.action, prepend=-1).nonzero()[0].tolist()
        self._last_rise = last_where(self.situations.rise)
        sets_off = self.action[0] == TRACTION and self.speed[0] < AT_REST
        self._before_log = BRAKE if sets_off else COAST
        self._brakings = [0]  # begun since the last traction, as of each onset
        for action in self.action[self.onsets[1:]]:
            self._brakings.append(
                0 if action == TRACTION else self._brakings[-1] + (action == BRAKE)
            )
        timed = log.calls[log.calls["delay_s"].notna()]
        self._delay_times, self._delays = timed["time_s"].tolist(), [math.nan, *timed["delay_s"]]
        self._plans = [(a.time_s, b.time_s, planned_time(a, b)) for a, b in legs(log)]

    def moments(self) -> list[Moment]:
        """In order. An event is the start of a situation, a new signal in sight, or a rise."""
        situations, decisions = self.situations, self._decisions()
        changes = np.diff(situations.situation, prepend=-1) != 0
        news = rises(self.view.seen * 1.0) | situations.rise
        news[self.view.entries] |= self.view.seen[self.view.entries]
        events = (changes | (news & (situations.situation == HIGHER_SPEED))).nonzero()[0]
        latest = events[events.searchsorted(decisions, "right") - 1]
        moments = [
            Moment(row, self._situation_of(row), LEVERS[self.action[row]], event)
            for row, event in zip(decisions.tolist(), latest.tolist(), strict=True)
        ]
        for row in np.setdiff1d(events[events > 0], latest).tolist():
            moments.append(Moment(row, int(situations.situation[row]), "nothing", row))
        return sorted(moments)

    def _decisions(self) -> Ints:
        """Each change between traction, coasting and braking, and each start from a held speed."""
        opened = np.diff(self.log.column("traction_lever")) >= _OPENED
        leaves = (np.abs(self.acceleration[:-1]) < STEADY) & (self.acceleration[1:] > STEADY)
        leaves &= opened & (self.action[1:] == TRACTION)
        return np.flatnonzero(leaves | (np.diff(self.action) != 0)) + 1

    def _situation_of(self, row: int) -> int:
        """To ease off on reaching the speed that one aimed for is no answer to what lies ahead."""
        situations = self.situations
        situation = int(situations.situation[row])
        if situation == PLANNED_STOP and self._answers_rise(row):
            return HIGHER_SPEED
        if situation == HIGHER_SPEED:
            ends = self.action[row - 1] == BRAKE or self.action[row] == COAST
        else:
            ends = self.action[row] == COAST and self.action[row - 1] == TRACTION
            ends = ends and self.acceleration[row - 1] > STEADY
        at_target = abs(self.speed[row] - situations.target[row]) <= ATP_TOLERANCE
        return TARGET_SPEED if ends and at_target else situation

    def _answers_rise(self, row: int) -> bool:
        """A train that was held up before a station may still speed up once it is let go."""
        if not self.situations.after_rise[row] or BRAKE in self.action[row - 1 : row + 1]:
            return False
        since = slice(self._last_rise[row], row)
        return not ((self.action[since] == TRACTION) & (self.acceleration[since] > STEADY)).any()

    def end_of(self, row: int) -> int:
        """The row at which the action that holds at `row` ends, or else the last."""
        index = bisect_right(self.onsets, row)
        return self.onsets[index] if index < len(self.onsets) else len(self.action) - 1

    def cab(self, row: int) -> Cab:
        """As the driver was before whatever they did at `row`."""
        view, time = self.view, float(self.view.time[row])
        index = bisect_right(self.onsets, row - 1) - 1
        onset = self.onsets[index]
        line = float(view.line[row])
        expected = min(float(view.allowed[row]), line)
        planned = next((plan for start, end, plan in self._plans if start <= time <= end), math.nan)
        return Cab(
            speed=float(self.speed[row]),
            max_deceleration=self.log.max_deceleration,
            signal_one=ASPECTS[view.one[row]],
            signal_two=ASPECTS[view.two[row]],
            distance=float(self.situations.distance[row]),
            sight=self.log.sight_m,
            atp_speed=float(view.atb[row]),
            expected_speed=expected,
            expected_atp_speed=atp_code(expected),
            uzi_speed=min(uzi_speed(planned), line) if planned > 0.0 else math.nan,
            delay=self._delays[bisect_right(self._delay_times, time)],
            action=LEVERS[self.action[onset]],
            previous_action=LEVERS[self.action[onset - 1] if onset else self._before_log],
            time_in_action=time - view.time[onset],
            distance_in_action=view.position[row] - view.position[onset],
            speed_change_in_action=self.speed[row] - self.speed[onset],
            time_since_improvement=time - view.improved_at[row],
            brakings=int(self._brakings[index]),
        )
