"""Tells which situation the driver was in at each row of a log (appendix 3)."""

import math
from functools import cached_property

import numpy as np

from driver_agent.messages import ScenarioSettings
from driver_agent.railway import ATP_TOLERANCE
from driver_agent.situations import Situation
from fitting.logs.matrics import MatricsLog
from fitting.logs.matrics.log import AT_REST, carried, last_where
from fitting.logs.matrics.view import GREEN, RED, View, rises
from rail_kit.arrays import Floats, Ints, Mask

SITUATIONS: tuple[Situation, ...] = ("lower_speed", "higher_speed", "red", "planned_stop")
LOWER_SPEED, HIGHER_SPEED, TO_RED, PLANNED_STOP = range(4)
DEPARTURE, TARGET_SPEED = 4, 5  # the two that have no tree

REACTION = 20.0  # seconds within which a driver acts on an improvement
_NEAR_STOP = 1000.0  # m
_EARLY_DUE = 60.0  # s; from line speed a train begins to brake well before the last 1000 m
_SIGN_BRAKING = 0.5  # m/s2, assumed: a sign is announced at this braking distance


class Situations:
    """Arrays with a value per row of the log's states."""

    def __init__(self, log: MatricsLog, view: View) -> None:
        self._log, self._view = log, view
        self.speed = speed = log.column("speed_ms")
        arrivals = log.calls[log.calls["kind"] == "arrival"]
        leg = arrivals["time_s"].to_numpy().searchsorted(view.time)
        self.stop_at = np.append(arrivals["position_m"].to_numpy(), math.inf)[leg]
        to_stop, to_signal = self.stop_at - view.position, view.signal_at - view.position
        before_stop = view.signal_at < self.stop_at
        self.sign_speed = self._sign_speeds()

        too_fast = self._speed_at_signal(to_signal) > view.allowed + ATP_TOLERANCE
        ahead = view.seen & (view.one != RED) & too_fast & before_stop
        behind = speed > view.asked + ATP_TOLERANCE
        by_sign = speed > self.sign_speed + ATP_TOLERANCE
        self.rise = rises(view.atb) | view.improved
        self.after_rise = view.time - carried(view.time, self.rise) <= REACTION
        free = view.seen & (view.one != RED) & ((view.one == GREEN) | ~too_fast)
        # Where several hold, the first counts. Each has the distance that its tree is told.
        cases = (
            (speed < AT_REST, DEPARTURE, np.nan),
            ((view.one == RED) & before_stop, TO_RED, to_signal - ScenarioSettings().red_margin),
            (to_stop <= _NEAR_STOP, PLANNED_STOP, to_stop),
            (ahead, LOWER_SPEED, to_signal),
            (behind & before_stop, LOWER_SPEED, view.passed_at - view.position),
            (by_sign, LOWER_SPEED, np.nan),
            (self._nears_stop(to_stop, leg), PLANNED_STOP, to_stop),
            (free | self.after_rise, HIGHER_SPEED, to_signal),
        )
        holds, situations, distances = zip(*cases, strict=True)
        self.situation: Ints = np.select(holds, situations, TARGET_SPEED)
        self.distance: Floats = np.select(holds, distances, np.nan)

    @cached_property
    def target(self) -> Floats:
        """The lowest speed that the ATB, the signal behind or a sign ahead asks for."""
        return np.asarray(np.min([self._view.atb, self._view.asked, self.sign_speed], axis=0))

    def _speed_at_signal(self, distance: Floats) -> Floats:
        """If the driver were to carry on as they did until this row."""
        acceleration = np.nan_to_num(np.append(0.0, self._log.column("acceleration_ms2")[:-1]))
        gain = 2.0 * acceleration * np.clip(distance, 0.0, self._log.sight_m)
        reached = np.sqrt(np.maximum(self.speed**2 + gain, 0.0))
        return np.asarray(np.minimum(reached, np.maximum(self.speed, self._view.atb)))

    def _sign_speeds(self) -> Floats:
        """The logs hold no signs, but one must have announced each fall of the line's ATB code."""
        view = self._view
        speeds, fastest = view.line.copy(), self.speed.max()
        for row in rises(-view.line).nonzero()[0]:
            code, before = view.line[row], min(view.line[row - 1], fastest)
            reach = self._log.sight_m + (before**2 - code**2) / (2.0 * _SIGN_BRAKING)
            rows = slice(view.position.searchsorted(view.position[row] - reach), row)
            before_stop = self.stop_at[rows] > view.position[row]
            speeds[rows] = np.minimum(speeds[rows], np.where(before_stop, code, math.inf))
        return speeds

    def _nears_stop(self, to_stop: Floats, leg: Ints) -> Mask:
        """From when the DUE is low, since braking raises it again, until a stop or a rise."""
        speed = self.speed
        due_now = to_stop - speed**2 / (2.0 * self._log.max_deceleration) <= _EARLY_DUE * speed
        return last_where(due_now) >= last_where(self.rise | (np.diff(leg, prepend=-1) != 0))
