"""What the hub refuses. Every check runs before any belief changes."""

from typing import Final

from driver_agent.errors import ProtocolError
from driver_agent.messages import (
    AtpImproved,
    DepartureAllowed,
    Event,
    PlaceTrainInModel,
    PlanActivity,
    Route,
    RouteChanged,
    ScenarioSettings,
    Signal,
    SpeedAdvice,
    SpeedSign,
    SpeedSignPassageFrontTrain,
    StopSignalDetermined,
    SwitchPassageFrontTrain,
    Train,
    TrainCameToRest,
    TrainState,
)

FARTHEST: Final = 1e9  # m
LATEST: Final = 1e11  # s
FASTEST: Final = 200.0  # m/s
_SLOWEST_LIMIT: Final = 0.2


def within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ProtocolError(f"{name} must be a finite number from {low:g} to {high:g}, not {value}")


def _optional(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None:
        within(name, value, low, high)


def _rising(name: str, positions: list[float]) -> None:
    last = -FARTHEST
    for position in positions:
        within(name, position, -FARTHEST, FARTHEST)
        if position < last:
            raise ProtocolError(f"{name} must rise along the list, but {position} follows {last}")
        last = position


def check_state(time: float, state: TrainState) -> tuple[float, float, float]:
    """Gives the position, speed and acceleration, since it is slow to read a field again."""
    position, speed, acceleration = state.position, state.speed, state.acceleration
    within("time", time, -LATEST, LATEST)
    within("state.position", position, -FARTHEST, FARTHEST)
    within("state.speed", speed, 0.0, FASTEST)
    within("state.acceleration", acceleration, -100.0, 100.0)
    within("state.traction_lever", state.traction_lever, 0.0, 100.0)
    within("state.brake_lever", state.brake_lever, 0.0, 100.0)
    return position, speed, acceleration


def check_signals(signals: tuple[Signal, ...]) -> None:
    last = -FARTHEST
    for signal in signals:
        position = signal.position
        if not last <= position <= FARTHEST:
            _rising("a signal's position", [each.position for each in signals])
        last = position
        if signal.speed is not None:
            within("a signal's speed", signal.speed, _SLOWEST_LIMIT, FASTEST)


def _check_signs(signs: tuple[SpeedSign, ...]) -> None:
    _rising("a sign's position", [sign.position for sign in signs])
    for sign in signs:
        within("a sign's speed", sign.speed, _SLOWEST_LIMIT, FASTEST)


def check_details(message: Event) -> None:
    """All of an event but its time and state, for those that are not sent at every block."""
    if type(message) is SpeedSignPassageFrontTrain:
        _check_signs(message.signs)
    elif type(message) is AtpImproved or type(message) is SpeedAdvice:
        _optional("speed", message.speed, _SLOWEST_LIMIT, FASTEST)
    elif type(message) is SwitchPassageFrontTrain:
        within("switch.position", message.switch.position, -FARTHEST, FARTHEST)
    elif type(message) is StopSignalDetermined:
        check_signals((message.signal,))
        _optional("position", message.position, -FARTHEST, FARTHEST)
    elif type(message) is RouteChanged:
        check_route(message.route)
        check_signals(message.signals)
        _check_signs(message.signs)
        check_plan(message.plan)
    elif type(message) is not DepartureAllowed and type(message) is not TrainCameToRest:
        raise ProtocolError(f"a {type(message).__name__} is not one of driver_agent.messages")


def check_settings(settings: ScenarioSettings) -> None:
    within("time_step", settings.time_step, 0.0, 10.0)
    within("exit_signal_distance", settings.exit_signal_distance, 0.0, FARTHEST)
    within("red_margin", settings.red_margin, 1.0, 100.0)
    within("stop_window", settings.stop_window, 1.0, 1000.0)


def _check_traction(curve: tuple[tuple[float, float], ...]) -> None:
    last = 0.0
    for speed, acceleration in curve:
        within("a speed of the traction curve, which must not fall,", speed, last, FASTEST)
        within("an acceleration of the traction curve", acceleration, 0.0, 100.0)
        last = speed


def check_train(train: Train) -> None:
    within("length", train.length, 0.1, 100_000.0)
    within("max_deceleration", train.max_deceleration, 0.01, 10.0)
    _optional("top_speed", train.top_speed, 1.0, FASTEST)
    _optional("service_deceleration", train.service_deceleration, 0.01, train.max_deceleration)
    _optional("braking_criterion", train.braking_criterion, 0.01, 10.0)
    _optional("starting_acceleration", train.starting_acceleration, 0.001, 100.0)
    _optional("rotating_mass_factor", train.rotating_mass_factor, 1.0, 2.0)
    for term in train.resistance or ():
        within("resistance", term, 0.0, 10.0)
    _check_traction(train.traction)
    if not train.plan:
        raise ProtocolError(f"train {train.name!r} has an empty plan")
    check_plan(train.plan)


def check_plan(plan: tuple[PlanActivity, ...]) -> None:
    for activity in plan:
        _optional("an activity's time", activity.time, -LATEST, LATEST)
        _optional("an activity's position", activity.position, -FARTHEST, FARTHEST)
        _optional("minimum_running_time", activity.minimum_running_time, 0.0, LATEST)
        _optional("minimum_dwell", activity.minimum_dwell, 0.0, LATEST)
        if activity.stop_signal is not None:
            check_signals((activity.stop_signal,))


def check_placement(placed: PlaceTrainInModel) -> None:
    check_state(placed.time, placed.state)
    within("max_speed_signs", placed.max_speed_signs, _SLOWEST_LIMIT, FASTEST)
    _optional("max_speed_signals", placed.max_speed_signals, _SLOWEST_LIMIT, FASTEST)
    check_signals(placed.signals)
    _check_signs(placed.signs)
    if placed.switch is not None:
        within("switch.position", placed.switch.position, -FARTHEST, FARTHEST)


def check_route(route: Route) -> None:
    _rising("a limit's position", [start for start, _ in route.limits])
    _rising("a gradient's position", [start for start, _ in route.gradients])
    _rising("a signal's position", list(route.signals))
    _rising("a switch's position", list(route.switches))
    for _, speed in route.limits:
        within("a limit", speed, _SLOWEST_LIMIT, FASTEST)
    for _, rise in route.gradients:
        within("a gradient", rise, -0.5, 0.5)
    for start, end, pace, ease in route.habits:
        _rising("a habit's from and to", [start, end])
        within("a habit's pace", pace, 0.1, 1.0)
        within("a habit's ease", ease, -0.9, 2.0)
