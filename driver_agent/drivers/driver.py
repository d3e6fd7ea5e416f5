"""One driver: a message updates the beliefs, the pilot and safety plan, and a reply results."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE, COAST, HOLD, TRACTION, UNSURE
from driver_agent.drivers.baselines import FlatOut
from driver_agent.drivers.pilot import Pilot
from driver_agent.messages import (
    Action,
    AtpImproved,
    DepartureAllowed,
    DesiredPositionReached,
    DesiredSpeedReached,
    Event,
    PlaceTrainInModel,
    RealisationTrainActivity,
    Reply,
    RouteChanged,
    SignalAspectImprovedOfNextSignal,
    SignalPassageFrontTrain,
    SpeedAdvice,
    SpeedSignPassageFrontTrain,
    SwitchPassageFrontTrain,
    TrainCameToRest,
)
from driver_agent.plan import Plan
from driver_agent.rules import Rule
from driver_agent.safety import Safety, is_in_place
from driver_agent.situations import Lever

NOTHING: Final = Reply()
_LEAST_STEP: Final = 0.1  # metres; every position request lies at least this far ahead

_DWELL: Final = Rule("planned_stop", "dwell")
_AWAIT_DEPARTURE: Final = Rule("departure", "wait")
_AWAIT_SIGNAL: Final = Rule("red", "wait")
_AT_PLATFORM: Final = Rule("planned_stop", "wait")


class Driver:
    def __init__(self, beliefs: Beliefs, pilot: Pilot) -> None:
        self.beliefs = beliefs
        self.plan = Plan()
        self._pilot = pilot
        self._climber = self._choose_climber()
        self._safety = Safety(beliefs)
        self._running = False

    def _choose_climber(self) -> Pilot:
        """Whoever drives, a climb that needs momentum is taken flat out."""
        return FlatOut(self.beliefs, "run_up") if self.beliefs.run_ups.edges else self._pilot

    def change_ends(self, placed: PlaceTrainInModel) -> None:
        self.beliefs.change_ends(placed)
        self._climber = self._choose_climber()

    def perceive(self, message: Event) -> bool:
        """Update the beliefs, and say whether there is anything to think about."""
        beliefs = self.beliefs
        if type(message) is SignalPassageFrontTrain:
            if beliefs.lookout.stays_clear(message.signals):
                return beliefs.controls.mode is UNSURE
            beliefs.lookout.pass_signal(beliefs.position, message.signals)
        elif type(message) is DesiredPositionReached:
            beliefs.reach_position()
        elif type(message) is DesiredSpeedReached:
            held = beliefs.controls.mode is HOLD
            beliefs.reach_speed()
            return not held or beliefs.controls.mode is not HOLD
        elif type(message) is SignalAspectImprovedOfNextSignal:
            if beliefs.lookout.stays_clear(message.signals):
                return beliefs.controls.mode is UNSURE
            beliefs.lookout.improve(message.signals)
        else:
            self._perceive_rarer(message)
        return True

    def _perceive_rarer(self, message: Event) -> None:
        beliefs = self.beliefs
        if type(message) is SpeedSignPassageFrontTrain:
            beliefs.limits.read(message.signs, beliefs.lookout.positions())
        elif type(message) is DepartureAllowed:
            beliefs.allow_departure()
        elif type(message) is AtpImproved:
            beliefs.lookout.improve_atp(message.speed)
        elif type(message) is SwitchPassageFrontTrain:
            beliefs.lookout.pass_switch(message.switch.position)
        elif type(message) is SpeedAdvice:
            beliefs.take_advice(message.speed)
        elif type(message) is RouteChanged:
            beliefs.follow(message)
            self._climber = self._choose_climber()
            self._pilot.rethink()
        elif type(message) is TrainCameToRest:
            if beliefs.controls.mode is TRACTION:
                self._pilot.traction.open_fully()
            beliefs.come_to_rest()

    def realise(self, message: RealisationTrainActivity) -> Reply:
        """An activity carries no state, so its reply can only hold a train that arrived."""
        self.beliefs.realise(message)
        if message.kind != "arrival":
            return NOTHING
        self._running = False
        return self._stand(_DWELL)

    def think(self) -> Reply:
        beliefs, plan = self.beliefs, self.plan
        beliefs.look()
        if not self._running:
            if not beliefs.may_depart or self._waits_for_better_than_yellow():
                return self._stand(_AWAIT_DEPARTURE)
            self._running = True
            beliefs.begin_run()
            self._pilot.begin_run(beliefs)
        if beliefs.speed == 0.0 and is_in_place(beliefs):
            return self._stand(_AWAIT_SIGNAL if beliefs.red < beliefs.stop else _AT_PLATFORM)
        plan.clear()
        pilot = self._climber if beliefs.needs_momentum() else self._pilot
        pilot.advise(beliefs, plan)
        self._safety.restrain(beliefs, plan)
        plan.settle(beliefs)
        if plan.mode is TRACTION:
            pilot.traction.set_lever(beliefs, plan)
        pilot.watch(beliefs, plan)
        self._safety.watch(beliefs, plan)
        plan.wake_at(
            min(min(beliefs.limits.wake, beliefs.lookout.changes_at), beliefs.slopes.changes_at)
        )
        plan.wake_at(beliefs.run_ups.changes_at)
        return self._reply()

    def _waits_for_better_than_yellow(self) -> bool:
        """A yellow that only guards the next platform would never improve, so it holds no train."""
        beliefs = self.beliefs
        if not beliefs.host.waits_at_yellow or beliefs.speed > 0.0:
            return False
        return (
            beliefs.lookout.aspects(beliefs.position)[0] == "yellow" and beliefs.red < beliefs.stop
        )

    def _stand(self, rule: Rule) -> Reply:
        beliefs = self.beliefs
        if (
            beliefs.controls.mode is HOLD or beliefs.controls.mode is BRAKE
        ) and beliefs.controls.target == 0.0:
            return NOTHING
        self.plan.rule = rule
        beliefs.controls.stand()
        self._remember("brake")
        return Reply(Action(0.0, 100.0 * beliefs.controls.lever, 0.0, beliefs.position))

    def _reply(self) -> Reply:
        beliefs = self.beliefs
        wake = max(self.plan.wake, beliefs.position + _LEAST_STEP)
        action = self._action(wake)
        if wake == math.inf or abs(wake - beliefs.controls.request) < 1e-3:
            return NOTHING if action is None else Reply(action)
        beliefs.controls.ask_for(wake)
        return Reply(action, wake)

    def _action(self, wake: float) -> Action | None:
        """None where the action in force is the planned one."""
        beliefs, plan, controls = self.beliefs, self.plan, self.beliefs.controls
        if self._is_in_force():
            if plan.mode is HOLD:
                self._remember(self._lever_in_use())
            return None
        # A coast without a floor is safe only where the host would report a train that stopped.
        defers = plan.mode is COAST and plan.onset == wake and wake < math.inf
        defers = defers and beliefs.host.reports_rest and beliefs.slopes.pull == 0.0
        lever = self._holding_lever() if plan.mode is HOLD else plan.lever
        controls.take(plan.mode, lever, plan.target, defers)
        self._remember(self._lever_in_use())
        if defers:
            percent = min(100.0 * plan.onset_lever / beliefs.stock.max_deceleration, 100.0)
            return Action(0.0, percent, plan.onset_target, plan.onset)
        if controls.action == "brake":
            return Action(0.0, 100.0 * lever, plan.target, beliefs.position)
        delay = self._pilot.reaction_at_rest(beliefs) if beliefs.speed == 0.0 else 0.0
        return Action(100.0 * lever, 0.0, plan.target, beliefs.position, delay)

    def _is_in_force(self) -> bool:
        plan, controls = self.plan, self.beliefs.controls
        if controls.awaits_onset or plan.mode is not controls.mode:
            return False
        same_lever = plan.mode is HOLD or abs(plan.lever - controls.lever) < 2e-4
        return same_lever and abs(plan.target - controls.target) < 1e-3

    def _holding_lever(self) -> float:
        """Any lever holds a speed that is already met; this one is about what it takes."""
        stock, gain = self.beliefs.stock, self.beliefs.coasting_acceleration()
        force = stock.max_deceleration if gain > 0.0 else stock.starting_acceleration
        return min(max(abs(gain) / force, 0.01), 1.0)

    def _lever_in_use(self) -> Lever:
        mode = self.plan.mode
        if mode is HOLD:
            return "brake" if self.beliefs.coasting_acceleration() > 0.0 else "traction"
        if mode is TRACTION:
            return "traction"
        return "coast" if mode is COAST else "brake"

    def _remember(self, action: Lever) -> None:
        beliefs = self.beliefs
        beliefs.controls.remember(action, beliefs.time, beliefs.position, beliefs.speed)
