"""The belief base: one driver's picture of the train, the line and the timetable."""

import math
from typing import Final

from msgspec.structs import replace

from driver_agent.beliefs.controls import BRAKE, COAST, HAIR, Controls
from driver_agent.beliefs.habits import slowed
from driver_agent.beliefs.host import Host
from driver_agent.beliefs.journey import Journey
from driver_agent.beliefs.limits import Limits
from driver_agent.beliefs.lookout import Lookout
from driver_agent.beliefs.run_ups import RunUps
from driver_agent.beliefs.slopes import Slopes
from driver_agent.beliefs.stock import Stock
from driver_agent.messages import (
    PlaceTrainInModel,
    RealisationTrainActivity,
    RouteChanged,
    ScenarioSettings,
    Train,
)
from driver_agent.railway import atp_code, braking_distance, uzi_speed
from driver_agent.settings import Settings
from driver_agent.situations import Cab, Lever

_AT_REST: Final = 0.01


class Beliefs:
    """Only its own methods change it. Manoeuvres read it, and write their wishes on the plan."""

    def __init__(
        self,
        train: Train,
        placed: PlaceTrainInModel,
        host: ScenarioSettings,
        settings: Settings,
        sight: float,
        has_habits: bool,
    ) -> None:
        state = placed.state
        self.stock = stock = Stock(train, settings)
        self._rotating_mass_factor = train.rotating_mass_factor or 1.0
        self._has_habits = has_habits
        self.lookout = Lookout(
            placed, sight, host.good_sight, stock.length, stock.service_deceleration
        )
        self.journey = Journey(train, host.exit_signal_distance, state.speed < _AT_REST)
        self._learn_route(placed)
        self.host: Final = Host(host)
        self.controls: Final = Controls(
            stock, placed.time, state.position, self.journey.begins_at_rest
        )
        self.supplement: Final = settings.supplement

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
        self.improved_at: float | None = None  # when a signal last allowed more

        self.origin = state.position  # of the present run from stop to stop
        self.departed = placed.time
        self.planned_time = math.inf
        self._observe_placement(placed)

    def _learn_route(self, placed: PlaceTrainInModel) -> None:
        stock, position = self.stock, placed.state.position
        self.route = route = placed.route
        self.slopes = Slopes(route, self._rotating_mass_factor)
        self.posted = self._limits_of(placed)
        stops = sorted([at for at in self.journey.stops() if at > position])
        signalled = len(self.lookout.positions()) > 0
        self.run_ups = RunUps(self.slopes, self.posted, stock, [position, *stops], signalled)
        own = slowed(route, stock.length, self.run_ups) if self._has_habits and route else None
        # The posted limits, or lower ones where the driver is used to less.
        self.limits = self.posted if own is None else self._limits_of(replace(placed, route=own))
        self.limits.read(placed.signs, self.lookout.positions())

    def follow(self, change: RouteChanged) -> None:
        """What the signals behind have said still holds."""
        self.lookout.follow(change.route, change.signals)
        limit = self.posted.at(self.position)
        self._learn_route(
            PlaceTrainInModel(
                change.time, change.state, limit, None, (), change.signs, None, change.route
            )
        )

    def change_ends(self, placed: PlaceTrainInModel) -> None:
        self.lookout = self.lookout.afresh(placed)
        self._learn_route(placed)
        self.position, self.advice = placed.state.position, math.inf
        self.controls.change_ends(self.position)
        self._observe_placement(placed)

    def _limits_of(self, placed: PlaceTrainInModel) -> Limits:
        stock = self.stock
        return Limits(placed, stock.length, stock.service_deceleration, self._horizon(placed))

    def _horizon(self, placed: PlaceTrainInModel) -> float:
        """How far ahead limits matter: well beyond the longest braking on this line."""
        known = placed.route.limits if placed.route else ()
        fastest = min(max([speed for _, speed in known] or [90.0]), self.stock.top_speed)
        weakest = max(0.5 * (self.stock.service_deceleration - self.slopes.steepest), 0.005)
        return braking_distance(fastest + 2.0, 0.0, weakest) + 60.0 * fastest

    def _observe_placement(self, placed: PlaceTrainInModel) -> None:
        state = placed.state
        self.observe(placed.time, state.position, state.speed, state.acceleration)

    def observe(self, time: float, position: float, speed: float, acceleration: float) -> None:
        self.time = time
        self.position = max(self.position, position)
        self.speed = speed if speed >= _AT_REST else 0.0
        self.acceleration = acceleration
        if not self.slopes.known and self.speed > 0.0:
            self._feel_gradient()
        self.controls.check_hold(self.speed)

    def _feel_gradient(self) -> None:
        controls = self.controls
        if controls.mode is COAST:
            self.slopes.feel(self.acceleration + self.stock.resistance(self.speed))
        elif controls.mode is BRAKE and self.speed > controls.target + HAIR:
            self.slopes.feel(self.acceleration + controls.lever * self.stock.max_deceleration)

    def reach_speed(self) -> None:
        self.speed = self.controls.reach_speed(self.speed, self.acceleration)

    def reach_position(self) -> None:
        if self.position < self.controls.request < self.position + HAIR:
            self.position = self.controls.request
        self.controls.drop_request()

    def come_to_rest(self) -> None:
        self.speed = 0.0
        self.controls.come_to_rest()

    def allow_departure(self) -> None:
        self.may_depart = True

    def take_advice(self, speed: float | None) -> None:
        self.advice = math.inf if speed is None else speed

    def realise(self, message: RealisationTrainActivity) -> None:
        self.journey.realise(message)
        self.time = message.time
        if message.kind == "departure":
            self.may_depart = True
        elif message.kind == "arrival":
            self.speed, self.may_depart = 0.0, False
            self.controls.arrive()

    def look(self) -> None:
        """Bring up to date whatever the train has moved beyond."""
        position = self.position
        if position >= self.slopes.changes_at:
            self.slopes.move_to(position)
        if position >= self.run_ups.changes_at:
            self.run_ups.move_to(position)
        if position >= self.limits.changes_at:
            self.limits.move_to(position)
            self.outlook += 1
        if position >= self.lookout.changes_at:
            self._look_at_signals()
        if position > self.journey.stop + self.host.stop_window and self.speed > 0.0:
            self.journey.give_up_stop()
        self.ceiling = min(min(self.limits.in_force, self.lookout.limit), self.stock.top_speed)
        self.stop = self.journey.stop
        signal = self.lookout.red
        self.red = signal - self.host.red_margin
        if self.red < self.stop <= signal:
            # The margin gives way to a platform close behind the signal, so that the stop counts.
            closest = signal - 0.4 * min(self.host.red_margin, self.host.stop_window)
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
        self.controls.begin_run()
        self.journey.set_off(self.time)
        self.origin, self.departed = self.position, self.time
        arrival, departure = self.journey.arrival, self.journey.planned_departure()
        if arrival is not None and arrival.time is not None and departure is not None:
            self.planned_time = arrival.time - departure
        elif arrival is None:
            self.planned_time = math.inf
        else:
            self.planned_time = self.minimum_running_time() * (1.0 + self.supplement)

    def planned_arrival(self) -> float | None:
        arrival = self.journey.arrival
        return None if arrival is None else arrival.time

    def minimum_running_time(self) -> float:
        """Of the present run: the host's figure, or else a rough one."""
        given, stop = self.journey.end.minimum_running_time, self.journey.end_position()
        if given is not None:
            return given
        if stop == math.inf:
            return math.inf
        top = min(self.limits.highest(self.origin, stop), self.stock.top_speed)
        return self.limits.time_at(self.origin, stop, top) + top / self.stock.service_deceleration

    def is_checked(self) -> bool:
        """Whether a signal holds the train back, or is about to."""
        return self.lookout.limit < math.inf or len(self.lookout.ahead) > 0 or self.red < self.stop

    def needs_momentum(self) -> bool:
        """On a run-up; or checked before one, when every bit of speed that is left counts."""
        run_ups = self.run_ups
        return run_ups.needed or (run_ups.is_near(self.position) and self.is_checked())

    def coasting_acceleration(self) -> float:
        return self.slopes.pull - self.stock.resistance(self.speed)

    def cab(self, distance: float, action: Lever) -> Cab:
        """What a tree may ask about, with `action` taken to be the present one."""
        controls, improved = self.controls, self.improved_at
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
            previous_action=controls.previous_action,
            time_in_action=self.time - controls.since_time,
            distance_in_action=self.position - controls.since_position,
            speed_change_in_action=self.speed - controls.since_speed,
            time_since_improvement=math.nan if improved is None else self.time - improved,
            brakings=controls.brakings,
        )
