"""The belief base: one driver's picture of the train, the line and the timetable."""

import math
from typing import Final

from driver_agent.beliefs.journey import Journey
from driver_agent.beliefs.limits import Limits
from driver_agent.beliefs.lookout import Lookout
from driver_agent.beliefs.slopes import Slopes
from driver_agent.beliefs.stock import Stock
from driver_agent.messages import PlaceTrainInModel, ScenarioSettings, Train, TrainState
from driver_agent.railway import atp_code, braking_distance, uzi_speed
from driver_agent.settings import Settings
from driver_agent.situations import Cab, Lever

# What the train is doing. UNSURE makes the driver state their action afresh.
BRAKE: Final = 0
COAST: Final = 1
HOLD: Final = 2
TRACTION: Final = 3
UNSURE: Final = 4

_HAIR: Final = 0.3  # in m/s and in m: a report this close to what was asked for means just that
_AT_REST: Final = 0.01


class Beliefs:
    def __init__(
        self,
        train: Train,
        placed: PlaceTrainInModel,
        host: ScenarioSettings,
        settings: Settings,
        sight: float,
    ) -> None:
        state = placed.state
        self.stock = stock = Stock(train, settings)
        climbable = stock.starting_acceleration - stock.resistance(0.0) - 0.01
        self.slopes = Slopes(placed.route, train.rotating_mass_factor or 1.0, climbable)
        self.lookout = Lookout(
            placed, sight, host.good_sight, stock.length, stock.service_deceleration
        )
        self.limits = Limits(
            placed, stock.length, stock.service_deceleration, self._horizon(placed)
        )
        self.limits.read(placed.signs, self.lookout.positions())
        self.journey = Journey(train, host.exit_signal_distance, state.speed < _AT_REST)
        self.lateness = host.time_step  # how late the host may report an event
        self.red_margin = host.red_margin
        self.stop_window = host.stop_window
        self.waits_at_yellow = host.departs_on_better_than_yellow
        self.host_reports_rest = host.reports_rest
        self.host_holds_speed = True
        self.supplement = settings.supplement

        self.time = placed.time
        self.position = state.position
        self.speed = 0.0
        self.acceleration = 0.0
        self.advice = math.inf
        self.may_depart = not self.journey.begins_at_rest
        self.outlook = 0  # counts the changes of the restrictions ahead
        self.ceiling = 0.0  # the lowest of the signs, the signals and the train's top speed
        self.stop = math.inf  # where to stop the head for the next platform
        self.red = math.inf  # and for the next red signal
        self.improved_at = math.nan

        self.mode = HOLD if self.journey.begins_at_rest else UNSURE
        self.lever = 0.0  # from 0 to 1
        self.target = 0.0
        self.request = math.inf
        self.origin = state.position  # of the present run from stop to stop
        self.departed = placed.time
        self.planned_time = math.inf
        self.starting = True  # no coasting or braking yet on this run
        self.brakings = 0
        self.action: Lever = "brake" if self.journey.begins_at_rest else "coast"
        self._previous_action: Lever = "coast"
        self._action_time, self._action_position, self._action_speed = self.time, self.position, 0.0
        self.observe(placed.time, state)

    def _horizon(self, placed: PlaceTrainInModel) -> float:
        """How far ahead limits matter: well beyond the longest braking on this line."""
        known = placed.route.limits if placed.route else ()
        fastest = min(max([speed for _, speed in known] or [90.0]), self.stock.top_speed)
        weakest = max(0.5 * (self.stock.service_deceleration - self.slopes.steepest), 0.005)
        return braking_distance(fastest + 2.0, 0.0, weakest) + 60.0 * fastest

    def observe(self, time: float, state: TrainState) -> None:
        self.time = time
        self.position = max(self.position, state.position)
        speed = state.speed
        self.speed = speed if speed >= _AT_REST else 0.0
        self.acceleration = state.acceleration
        if not self.slopes.known and self.speed > 0.0:
            self._feel_gradient()
        if self.mode == HOLD and self.speed > self.target + _HAIR:
            self.host_holds_speed, self.mode = False, UNSURE

    def _feel_gradient(self) -> None:
        if self.mode == COAST:
            self.slopes.feel(self.acceleration + self.stock.resistance(self.speed))
        elif self.mode == BRAKE and self.speed > self.target + _HAIR:
            self.slopes.feel(self.acceleration + self.lever * self.stock.max_deceleration)

    def reach_speed(self) -> None:
        """The message settles that the target is met, whatever the last digits of the speed say."""
        if abs(self.speed - self.target) < _HAIR:
            self.speed = self.target
        if self.mode == COAST or self.mode == UNSURE:
            self.mode = UNSURE
            return
        overshoot = -self.acceleration if self.mode == BRAKE else self.acceleration
        if overshoot > 0.02 and self.speed > 0.0:
            self.host_holds_speed = False
        self.mode = HOLD if self.host_holds_speed or self.speed == 0.0 else UNSURE
        self.target = self.speed

    def reach_position(self) -> None:
        if self.position < self.request < self.position + _HAIR:
            self.position = self.request
        self.request = math.inf

    def look(self) -> None:
        """Bring up to date whatever the train has moved beyond."""
        position = self.position
        if position >= self.slopes.changes_at:
            self.slopes.move_to(position)
        if position >= self.limits.changes_at:
            self.limits.move_to(position)
            self.outlook += 1
        if position >= self.lookout.changes_at:
            self._look_at_signals()
        if position > self.journey.stop + self.stop_window and self.speed > 0.0:
            self.journey.give_up_stop()
        self.ceiling = min(self.limits.in_force, self.lookout.limit, self.stock.top_speed)
        self.stop = self.journey.stop
        signal = self.lookout.red
        self.red = signal - self.red_margin
        if self.red < self.stop <= signal:
            # The margin gives way to a platform close behind the signal, so that the stop counts.
            closest = signal - 0.4 * min(self.red_margin, self.stop_window)
            self.stop = self.red = min(self.stop, closest)

    def _look_at_signals(self) -> None:
        lookout = self.lookout
        red, limit, ahead = lookout.red, lookout.limit, lookout.ahead
        lookout.move_to(self.position, min(self.limits.in_force, self.stock.top_speed))
        lifted = [
            each for each in ahead if each.position > self.position and each not in lookout.ahead
        ]
        if lookout.red > red or lookout.limit > limit or lifted:
            self.improved_at = self.time
        self.outlook += 1

    def begin_run(self) -> None:
        """Set off for the next stop."""
        self.starting = True
        self.origin, self.departed, self.brakings = self.position, self.time, 0
        arrival, departure = self.journey.arrival, self.journey.planned_departure()
        if departure is not None:
            self.journey.delay = self.time - departure
        if arrival is not None and arrival.time is not None and departure is not None:
            self.planned_time = arrival.time - departure
        else:
            self.planned_time = self.minimum_running_time() * (1.0 + self.supplement)

    def planned_arrival(self) -> float | None:
        arrival = self.journey.arrival
        return None if arrival is None else arrival.time

    def minimum_running_time(self) -> float:
        """Of the present run: the host's figure, or else a rough one."""
        arrival, stop = self.journey.arrival, self.journey.stop
        if arrival is not None and arrival.minimum_running_time is not None:
            return arrival.minimum_running_time
        if stop == math.inf:
            return math.inf
        top = min(self.limits.highest(self.origin, stop), self.stock.top_speed)
        return self.limits.time_at(self.origin, stop, top) + top / self.stock.service_deceleration

    def coasting_acceleration(self) -> float:
        return self.slopes.pull - self.stock.resistance(self.speed)

    def take_action(self, mode: int, lever: float, target: float) -> None:
        self.mode, self.lever, self.target = mode, lever, target
        if mode == HOLD:
            # Any lever holds a speed that is already met; this one is about what it takes.
            gain = self.coasting_acceleration()
            force = self.stock.max_deceleration if gain > 0.0 else self.stock.starting_acceleration
            self.lever = min(max(abs(gain) / force, 0.01), 1.0)
            self.note_holding()
        elif mode == TRACTION:
            self.note_action("traction")
        else:
            self.starting = False
            self.note_action("coast" if mode == COAST else "brake")

    def note_holding(self) -> None:
        self.note_action("brake" if self.coasting_acceleration() > 0.0 else "traction")

    def note_action(self, action: Lever) -> None:
        if action != self.action:
            self._previous_action, self.action = self.action, action
            self._action_time, self._action_position = self.time, self.position
            self._action_speed = self.speed
            if action == "brake":
                self.brakings += 1
            elif action == "traction":
                self.brakings = 0

    def cab(self, distance: float, action: Lever) -> Cab:
        """What a tree may ask about, with `action` taken to be the present one."""
        one, two = self.lookout.aspects(self.position)
        line = atp_code(self.limits.in_force)  # MATRICS logs hold no signs, only this
        expected = min(self.lookout.expected_speed(self.position), line)
        return Cab(
            speed=self.speed,
            max_deceleration=self.stock.max_deceleration,
            signal_one=one,
            signal_two=two,
            distance=distance,
            sight=self.lookout.sight,
            atp_speed=min(self.lookout.atp, line),
            expected_speed=expected,
            expected_atp_speed=atp_code(expected),
            uzi_speed=min(uzi_speed(min(self.planned_time, 3600.0)), line),
            delay=self.journey.delay,
            action=action,
            previous_action=self._previous_action,
            time_in_action=self.time - self._action_time,
            distance_in_action=self.position - self._action_position,
            speed_change_in_action=self.speed - self._action_speed,
            time_since_improvement=self.time - self.improved_at,
            brakings=self.brakings,
        )
