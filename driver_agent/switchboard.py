"""Behind the hub: checks each message, and puts it through to its train's driver."""

from collections.abc import Callable

from driver_agent import checks
from driver_agent.draws import Draws
from driver_agent.drivers.driver import NOTHING, Driver
from driver_agent.drivers.roster import Roster
from driver_agent.errors import ProtocolError
from driver_agent.messages import (
    DesiredPositionReached,
    DesiredSpeedReached,
    Event,
    Message,
    PlaceTrainInModel,
    RealisationTrainActivity,
    Reply,
    Route,
    RouteChanged,
    ScenarioSettings,
    SignalAspectImprovedOfNextSignal,
    SignalPassageFrontTrain,
    StopSignalDetermined,
    TimeTable,
    Train,
    TrainRemoved,
    TrainReversed,
)
from driver_agent.trace import Decision, describe


class Switchboard:
    def __init__(self, roster: Roster, trace: Callable[[Decision], object] | None) -> None:
        self._roster = roster
        self._trace = trace
        self._host = ScenarioSettings()
        self._timetable: dict[str, Train] = {}
        self._drivers: dict[str, Driver] = {}
        self._draws: dict[str, Draws] = {}
        self._checked_route: Route | None = None
        self.actions = 0
        self.safety_actions = 0

    def send(self, message: Message) -> Reply:
        # On a msgspec class, isinstance takes several times as long as this.
        if (
            type(message) is SignalPassageFrontTrain
            or type(message) is SignalAspectImprovedOfNextSignal
        ):
            checks.check_signals(message.signals)
            return self._forward(message)
        if type(message) is DesiredPositionReached or type(message) is DesiredSpeedReached:
            return self._forward(message)
        if type(message) is RealisationTrainActivity:
            return self._realise(message)
        if type(message) is PlaceTrainInModel:
            return self._place(message)
        if type(message) is TimeTable:
            self._add(message.trains)
        elif type(message) is ScenarioSettings:
            checks.check_settings(message)
            self._host = message
        elif type(message) is TrainRemoved:
            self._remove(message)
        elif type(message) is TrainReversed:
            return self._reverse(message)
        else:
            checks.check_details(message)
            return self._forward(message, rare=True)
        return NOTHING

    def _forward(self, message: Event, rare: bool = False) -> Reply:
        time, state = message.time, message.state
        position, speed, acceleration = checks.check_state(time, state)
        name = state.train
        driver = self._driver(name, time)
        beliefs = driver.beliefs
        if position < beliefs.position - 1.0:
            raise ProtocolError(
                f"train {name!r} cannot move back, from {beliefs.position} to {position}"
            )
        if rare and type(message) is StopSignalDetermined:
            beliefs.journey.determine_stop(message)
        elif rare and type(message) is RouteChanged:
            beliefs.journey.revise(name, message.plan, False)
        beliefs.observe(time, position, speed, acceleration)
        return self._account(name, driver, driver.think()) if driver.perceive(message) else NOTHING

    def _driver(self, name: str, time: float) -> Driver:
        driver = self._drivers.get(name)
        if driver is None:
            if name in self._timetable:
                raise ProtocolError(f"train {name!r} has not been placed yet")
            raise ProtocolError(f"train {name!r} is unknown, or past its last timetable point")
        if time < driver.beliefs.time:
            raise ProtocolError(
                f"train {name!r}: time {time} is out of order, after {driver.beliefs.time}"
            )
        return driver

    def _account(self, name: str, driver: Driver, reply: Reply) -> Reply:
        action = None if reply is NOTHING else reply.action
        if action is not None:
            self.actions += 1
            if driver.plan.rule.by_safety:
                self.safety_actions += 1
            if self._trace is not None:
                draws = self._draws[name]
                drawn, draws.log = draws.log or {}, {}
                self._trace(describe(name, driver.beliefs, driver.plan.rule, action, drawn))
        return reply

    def _realise(self, message: RealisationTrainActivity) -> Reply:
        checks.within("time", message.time, -checks.LATEST, checks.LATEST)
        driver = self._driver(message.train, message.time)
        reply = self._account(message.train, driver, driver.realise(message))
        if driver.beliefs.journey.finished:
            self._drop(message.train)
        return reply

    def _add(self, trains: tuple[Train, ...]) -> None:
        new: dict[str, Train] = {}
        for train in trains:
            checks.check_train(train)
            if train.name in new or train.name in self._drivers:
                raise ProtocolError(f"there already is a train {train.name!r}")
            new[train.name] = train
        self._timetable.update(new)

    def _place(self, placed: PlaceTrainInModel) -> Reply:
        checks.check_placement(placed)
        if placed.route is not None and placed.route is not self._checked_route:
            checks.check_route(placed.route)
            self._checked_route = placed.route
        name = placed.state.train
        if name not in self._timetable:
            known = "is placed already" if name in self._drivers else "is in no timetable"
            raise ProtocolError(f"train {name!r} {known}")
        train = self._timetable.pop(name)
        draws = self._roster.draws_for(train)
        if self._trace is not None:
            draws.log, self._draws[name] = {}, draws
        driver = self._drivers[name] = self._roster.driver_for(train, placed, self._host, draws)
        return self._account(name, driver, driver.think())

    def _reverse(self, message: TrainReversed) -> Reply:
        time, state = message.time, message.state
        limits = (message.max_speed_signs, message.max_speed_signals)
        placed = PlaceTrainInModel(
            time, state, *limits, message.signals, message.signs, None, message.route
        )
        checks.check_placement(placed)
        checks.check_route(message.route or Route())
        checks.check_plan(message.plan)
        driver = self._driver(state.train, time)
        if state.speed > 0.0 or driver.beliefs.may_depart:
            raise ProtocolError(f"train {state.train!r} can reverse only while it dwells at a stop")
        driver.beliefs.journey.revise(state.train, message.plan, True)
        driver.change_ends(placed)
        return self._account(state.train, driver, driver.think())

    def _remove(self, message: TrainRemoved) -> None:
        checks.within("time", message.time, -checks.LATEST, checks.LATEST)
        if self._timetable.pop(message.train, None) is None:
            self._driver(message.train, message.time)
            self._drop(message.train)

    def _drop(self, name: str) -> None:
        del self._drivers[name]
        self._draws.pop(name, None)
