"""One driver: a message updates the beliefs, the pilot and safety plan, and a reply results."""

import math
from typing import Final

from driver_agent.beliefs.base import BRAKE, COAST, HOLD, TRACTION, UNSURE, Beliefs
from driver_agent.drivers.pilot import Pilot
from driver_agent.messages import (
    Action,
    AtpImproved,
    DepartureAllowed,
    DesiredPositionReached,
    DesiredSpeedReached,
    Event,
    RealisationTrainActivity,
    Reply,
    SignalAspectImprovedOfNextSignal,
    SignalPassageFrontTrain,
    SpeedAdvice,
    SpeedSignPassageFrontTrain,
    SwitchPassageFrontTrain,
    TrainCameToRest,
)
from driver_agent.plan import Plan
from driver_agent.safety import Safety, is_in_place

NOTHING: Final = Reply()
_LEAST_STEP: Final = 0.1  # metres; every position request lies at least this far ahead


class Driver:
    def __init__(self, beliefs: Beliefs, pilot: Pilot) -> None:
        self.beliefs = beliefs
        self.plan = Plan()
        self._pilot = pilot
        self._safety = Safety(beliefs)
        self._running = False
        self._awaits_onset = False

    def perceive(self, message: Event) -> bool:
        """Update the beliefs, and say whether there is anything to think about."""
        beliefs = self.beliefs
        if type(message) is SignalPassageFrontTrain:
            if beliefs.lookout.stays_clear(message.signals):
                return beliefs.mode == UNSURE
            beliefs.lookout.pass_signal(beliefs.position, message.signals)
        elif type(message) is DesiredPositionReached:
            beliefs.reach_position()
        elif type(message) is DesiredSpeedReached:
            held = beliefs.mode == HOLD
            if self._awaits_onset:
                beliefs.mode, beliefs.target = UNSURE, 0.0
            beliefs.reach_speed()
            return not held or beliefs.mode != HOLD
        else:
            self._perceive_rarer(message)
        return True

    def _perceive_rarer(self, message: Event) -> None:
        beliefs = self.beliefs
        if type(message) is SignalAspectImprovedOfNextSignal:
            beliefs.lookout.improve(message.signals)
        elif type(message) is SpeedSignPassageFrontTrain:
            beliefs.limits.read(message.signs, beliefs.lookout.positions())
        elif type(message) is DepartureAllowed:
            beliefs.may_depart = True
        elif type(message) is AtpImproved:
            beliefs.lookout.improve_atp(message.speed)
        elif type(message) is SwitchPassageFrontTrain:
            beliefs.lookout.pass_switch(message.switch.position)
        elif type(message) is SpeedAdvice:
            beliefs.advice = math.inf if message.speed is None else message.speed
        elif type(message) is TrainCameToRest:
            if beliefs.mode == TRACTION:
                self._pilot.traction.open_fully()
            beliefs.mode, beliefs.speed, beliefs.request = UNSURE, 0.0, math.inf

    def realise(self, message: RealisationTrainActivity) -> Reply:
        """An activity carries no state, so its reply can only hold a train that arrived."""
        beliefs = self.beliefs
        beliefs.journey.realise(message)
        beliefs.time = message.time
        if message.kind == "departure":
            beliefs.may_depart = True
        if message.kind != "arrival":
            return NOTHING
        beliefs.speed, beliefs.may_depart, self._running = 0.0, False, False
        beliefs.request = math.inf  # a host may well drop it at a stop
        if beliefs.mode == BRAKE and beliefs.target == 0.0:
            beliefs.mode = HOLD
        return self._stand("planned_stop: dwell")

    def think(self) -> Reply:
        beliefs, plan = self.beliefs, self.plan
        beliefs.look()
        if not self._running:
            if not beliefs.may_depart or self._waits_for_better_than_yellow():
                return self._stand("departure: wait")
            self._running = True
            beliefs.begin_run()
            self._pilot.begin_run(beliefs)
        if beliefs.speed == 0.0 and is_in_place(beliefs):
            return self._stand("red: wait" if beliefs.red < beliefs.stop else "planned_stop: wait")
        plan.clear()
        self._pilot.advise(beliefs, plan)
        self._safety.restrain(beliefs, plan)
        plan.settle(beliefs)
        if plan.mode == TRACTION:
            self._pilot.traction.set_lever(beliefs, plan)
        self._pilot.watch(beliefs, plan)
        self._safety.watch(beliefs, plan)
        plan.wake_at(
            min(beliefs.limits.wake, beliefs.lookout.changes_at, beliefs.slopes.changes_at)
        )
        return self._reply()

    def _waits_for_better_than_yellow(self) -> bool:
        """A yellow that only guards the next platform would never improve, so it holds no train."""
        beliefs = self.beliefs
        if not beliefs.waits_at_yellow or beliefs.speed > 0.0:
            return False
        return (
            beliefs.lookout.aspects(beliefs.position)[0] == "yellow" and beliefs.red < beliefs.stop
        )

    def _stand(self, rule: str) -> Reply:
        beliefs = self.beliefs
        if (beliefs.mode == HOLD or beliefs.mode == BRAKE) and beliefs.target == 0.0:
            return NOTHING
        self.plan.rule, self._awaits_onset = rule, False
        beliefs.lever = beliefs.stock.firm_deceleration / beliefs.stock.max_deceleration
        beliefs.mode, beliefs.target = BRAKE, 0.0
        beliefs.note_action("brake")
        return Reply(Action(0.0, 100.0 * beliefs.lever, 0.0, beliefs.position))

    def _reply(self) -> Reply:
        beliefs = self.beliefs
        wake = max(self.plan.wake, beliefs.position + _LEAST_STEP)
        action = self._action(wake)
        if wake == math.inf or abs(wake - beliefs.request) < 1e-3:
            return NOTHING if action is None else Reply(action)
        beliefs.request = wake
        return Reply(action, wake)

    def _action(self, wake: float) -> Action | None:
        """None where the action in force is the planned one."""
        beliefs, plan = self.beliefs, self.plan
        mode = plan.mode
        # A coast without a floor is safe only where the host would report a train that stopped.
        defers = mode == COAST and plan.onset == wake and wake < math.inf
        defers = defers and beliefs.host_reports_rest and beliefs.slopes.pull == 0.0
        same = mode == beliefs.mode and abs(plan.target - beliefs.target) < 1e-3
        if (
            same
            and (mode == HOLD or abs(plan.lever - beliefs.lever) < 2e-4)
            and not self._awaits_onset
        ):
            if mode == HOLD:
                beliefs.note_holding()
            return None
        at_rest = beliefs.speed == 0.0
        beliefs.take_action(mode, plan.lever, plan.target)
        self._awaits_onset = defers
        if defers:
            lever = min(100.0 * plan.onset_lever / beliefs.stock.max_deceleration, 100.0)
            return Action(0.0, lever, plan.onset_target, plan.onset)
        lever = 100.0 * beliefs.lever
        if beliefs.action == "brake":
            return Action(0.0, lever, plan.target, beliefs.position)
        delay = self._pilot.reaction_at_rest(beliefs) if at_rest else 0.0
        return Action(lever, 0.0, plan.target, beliefs.position, delay)
