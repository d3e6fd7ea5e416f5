"""A line, or a leg over a network, as one stock and kind of train meets it."""

import math
from collections.abc import Sequence
from itertools import pairwise

from driver_agent.messages import Route, TrainKind
from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE
from rail_sim.layout.braking import BrakingCurves
from rail_sim.layout.profile import Profile
from rail_sim.layout.signalling import Signalling
from rail_sim.layout.signs import Signs
from rail_sim.layout.vehicle import Vehicle
from rail_sim.scenario.format import Habit, Line, Rules


class Way:
    """Its limits are those of the kind, and its gradients those that the stock feels."""

    def __init__(
        self,
        line: Line,
        rules: Rules,
        habits: Sequence[Habit],
        signals: list[float],
        vehicle: Vehicle,
        kind: TrainKind,
    ) -> None:
        limits = line.speed_limits_by_kind.get(kind, line.speed_limits)
        spread = vehicle.length if rules.mass == "spread" else 0.0
        self.vehicle, self.signals, self.rules = vehicle, signals, rules
        self._red_margin = rules.red_margin_m
        self.clearance = rules.stop_window_m + self._red_margin  # of a signal from a stop
        self.profile = profile = Profile(line, limits, signals, spread)
        self._braking = BrakingCurves(profile, vehicle)
        self.signs = Signs(profile, self._braking)
        self.signalling = Signalling(line, rules, signals, profile, self._braking)
        habits = habits if rules.habits else ()
        self.route = Route(
            tuple(profile.limits),
            tuple(profile.gradients),
            tuple(signals),
            tuple(sorted(set(line.switches_m))),
            tuple((each.from_m, each.to_m, each.pace, each.ease) for each in habits),
        )

    def warning_of(self, red: float) -> float:
        """Where a red must be announced, for the fastest that a train may come to it."""
        end, limits = red - self._red_margin, self.profile.limits
        warning = end
        for (start, limit), (until, _) in pairwise([*limits, (math.inf, 0.0)]):
            speed = min(limit, self.vehicle.top_speed) + ATP_TOLERANCE
            onset = self._braking.onset(speed, end, 0.0) - 2.0 * ATP_GRACE * speed
            if start < end and onset < until:
                warning = min(warning, max(onset, start))
        return warning

    def passing_speed(self, position: float, stop: float = math.inf) -> float:
        """The most that the limits here and ahead, and the next stop, allow at a position."""
        vehicle = self.vehicle
        speed = min(self.profile.limit_at(position, vehicle.length), vehicle.top_speed)
        for start, limit in [*self.profile.limits, (stop, 0.0)]:
            if position < start < math.inf:
                speed = self._in_time_for(position, speed, start, limit)
        return speed

    def under_signals(self, position: float, speed: float, signal: int, red: int) -> float:
        """No more of `speed` than lets a train obey the next signal, with this red ahead."""
        if signal == len(self.signals):
            return speed
        allowed = self.signalling.speed_at(signal, red)
        end = self.signals[signal] - self._red_margin
        return self._in_time_for(position, speed, end, allowed)

    def _in_time_for(self, position: float, speed: float, end: float, end_speed: float) -> float:
        if end_speed >= speed:
            return speed
        # A driver needs a moment. Half the distance bounds it, so that a slow train keeps moving.
        reacted = position + min(2.0 * ATP_GRACE * speed, max(end - position, 0.0) / 2)
        return min(speed, self._braking.speed_before(reacted, end, end_speed))
