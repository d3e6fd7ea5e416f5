"""Everything a host and a driver say to each other.

Units are SI: seconds, metres along the train's path, m/s. Levers are in percent. Class names are
the thesis's; a field or message marked "addition" is ours, and a host may leave it out.
"""

from typing import Literal, final

from msgspec import Struct

__all__ = [
    "Action",
    "ActivityKind",
    "Aspect",
    "AtpImproved",
    "DepartureAllowed",
    "DesiredPositionReached",
    "DesiredSpeedReached",
    "Event",
    "Message",
    "PlaceTrainInModel",
    "PlanActivity",
    "RealisationTrainActivity",
    "Reply",
    "Route",
    "RouteChanged",
    "ScenarioSettings",
    "SignKind",
    "Signal",
    "SignalAspectImprovedOfNextSignal",
    "SignalPassageFrontTrain",
    "SpeedAdvice",
    "SpeedSign",
    "SpeedSignPassageFrontTrain",
    "StopSignalDetermined",
    "Switch",
    "SwitchPassageFrontTrain",
    "TimeTable",
    "Train",
    "TrainCameToRest",
    "TrainKind",
    "TrainRemoved",
    "TrainReversed",
    "TrainState",
]

Aspect = Literal[
    "green",
    "flashing_green",
    "yellow_number",
    "yellow_flashing_number",
    "yellow",
    "flashing_yellow",
    "red",
]
SignKind = Literal["announce", "limit", "raise"]
ActivityKind = Literal["departure", "arrival", "pass"]
TrainKind = Literal["intercity", "sprinter", "freight"]


class _Record(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


class _Message(_Record, frozen=True, tag_field="type", tag=True):
    pass


class TrainState(_Record, frozen=True):
    """Where the head of a train is, and how it moves under the action now in force."""

    train: str
    position: float
    speed: float
    acceleration: float = 0.0
    traction_lever: float = 0.0
    brake_lever: float = 0.0


class Signal(_Record, frozen=True):
    """A signal. `speed` is the number that it shows, in m/s."""

    id: int
    position: float
    aspect: Aspect = "red"
    speed: float | None = None


class SpeedSign(_Record, frozen=True):
    """A sign that announces a lower limit, marks where it applies, or raises the limit."""

    id: int
    position: float
    kind: SignKind
    speed: float


class Switch(_Record, frozen=True):
    """A switch on the train's path."""

    id: int
    position: float


class PlanActivity(_Record, frozen=True):
    """One line of a train's timetable. A stop is an arrival followed by a departure."""

    kind: ActivityKind
    station: str
    time: float | None = None
    stop_signal: Signal | None = None
    position: float | None = None  # addition: where the head stops or passes
    minimum_running_time: float | None = None  # addition: on an arrival or the last pass
    minimum_dwell: float | None = None  # addition: on an arrival


class Train(_Record, frozen=True):
    """A train and its timetable. The fields after `replication` are additions."""

    name: str
    length: float
    max_deceleration: float
    plan: tuple[PlanActivity, ...]
    kind: TrainKind = "intercity"
    replication: int = 0
    top_speed: float | None = None
    service_deceleration: float | None = None
    braking_criterion: float | None = None
    starting_acceleration: float | None = None  # full traction from rest, before resistance
    resistance: tuple[float, float, float] | None = None  # a + b v + c v^2, in m/s2
    rotating_mass_factor: float | None = None
    driver: str | None = None  # trains with the same driver share that person's traits
    traction: tuple[tuple[float, float], ...] = ()  # (speed, m/s2 at full lever before resistance)


class Route(_Record, frozen=True):
    """Addition: what a driver knows of the line beforehand. It never holds aspects."""

    limits: tuple[tuple[float, float], ...] = ()  # (from, speed)
    gradients: tuple[tuple[float, float], ...] = ()  # (from, rise per metre) as felt; none is level
    signals: tuple[float, ...] = ()
    switches: tuple[float, ...] = ()
    habits: tuple[tuple[float, float, float, float], ...] = ()  # (from, to, pace, ease)


@final
class ScenarioSettings(_Message, frozen=True):
    """How the host works. Holds for trains placed after it. All but the first are additions."""

    departs_on_better_than_yellow: bool = False
    time_step: float = 2.0  # how late the host may report an event; 0 if it is event-driven
    reports_rest: bool = False  # whether it sends TrainCameToRest
    good_sight: bool = True
    exit_signal_distance: float = 30.0  # from the stopping position to the stop signal
    red_margin: float = 10.0  # how far short of a red signal to stop
    stop_window: float = 10.0  # how far from its position a stop still counts


@final
class TimeTable(_Message, frozen=True):
    """Trains that will be placed. It adds to earlier timetables."""

    trains: tuple[Train, ...]


@final
class PlaceTrainInModel(_Message, frozen=True):
    """A train appears on the line. A maximum speed of null restricts nothing."""

    time: float
    state: TrainState
    max_speed_signs: float
    max_speed_signals: float | None = None
    signals: tuple[Signal, ...] = ()
    signs: tuple[SpeedSign, ...] = ()
    switch: Switch | None = None  # the last one passed
    route: Route | None = None  # addition


@final
class RealisationTrainActivity(_Message, frozen=True):
    """The train arrived at, departed from or passed a point of its timetable."""

    time: float
    train: str
    kind: ActivityKind
    station: str


@final
class DepartureAllowed(_Message, frozen=True):
    """The doors are closed and the train may leave."""

    time: float
    state: TrainState


@final
class StopSignalDetermined(_Message, frozen=True):
    """The signal before which to make a planned stop; the next one unless `original` says which."""

    time: float
    state: TrainState
    signal: Signal
    original: int | None = None  # the id of the stop signal in the timetable
    position: float | None = None  # addition: where the head stops


@final
class SignalAspectImprovedOfNextSignal(_Message, frozen=True):
    """One of the one to three signals ahead improved. The list never goes past a red."""

    time: float
    state: TrainState
    signals: tuple[Signal, ...]


@final
class AtpImproved(_Message, frozen=True):
    """The cab shows a higher ATP speed."""

    time: float
    state: TrainState
    speed: float


@final
class SignalPassageFrontTrain(_Message, frozen=True):
    """The head passed a signal. `signals` are those now ahead."""

    time: float
    state: TrainState
    signals: tuple[Signal, ...]


@final
class SpeedSignPassageFrontTrain(_Message, frozen=True):
    """The head passed a speed sign. `signs` are those now ahead."""

    time: float
    state: TrainState
    signs: tuple[SpeedSign, ...]


@final
class SwitchPassageFrontTrain(_Message, frozen=True):
    """The head passed a switch."""

    time: float
    state: TrainState
    switch: Switch


@final
class DesiredSpeedReached(_Message, frozen=True):
    """The train met the target speed of its action. Sent once per action."""

    time: float
    state: TrainState


@final
class DesiredPositionReached(_Message, frozen=True):
    """The head reached the requested position. Sent once per request."""

    time: float
    state: TrainState


@final
class TrainCameToRest(_Message, frozen=True):
    """Addition: the train stopped, and neither an arrival nor a target speed says so."""

    time: float
    state: TrainState


@final
class SpeedAdvice(_Message, frozen=True):
    """Addition: an advisory system suggests a speed, or withdraws its advice with null."""

    time: float
    state: TrainState
    speed: float | None = None


@final
class RouteChanged(_Message, frozen=True):
    """Addition: beyond a signal that it can still stop at, the train will take other track.

    `plan` has the last lines of its timetable again, with their new positions.
    """

    time: float
    state: TrainState
    route: Route
    signals: tuple[Signal, ...] = ()
    signs: tuple[SpeedSign, ...] = ()
    plan: tuple[PlanActivity, ...] = ()


@final
class TrainReversed(_Message, frozen=True):
    """Addition: at a stop, the driver has changed ends. Positions count afresh from here on.

    `plan` has the rest of the timetable, and the other fields are those of a placement.
    """

    time: float
    state: TrainState
    max_speed_signs: float
    max_speed_signals: float | None = None
    signals: tuple[Signal, ...] = ()
    signs: tuple[SpeedSign, ...] = ()
    route: Route | None = None
    plan: tuple[PlanActivity, ...] = ()


@final
class TrainRemoved(_Message, frozen=True):
    """Addition: the train left the simulation before the end of its timetable."""

    time: float
    train: str


Event = (
    DepartureAllowed
    | StopSignalDetermined
    | SignalAspectImprovedOfNextSignal
    | AtpImproved
    | SignalPassageFrontTrain
    | SpeedSignPassageFrontTrain
    | SwitchPassageFrontTrain
    | DesiredSpeedReached
    | DesiredPositionReached
    | TrainCameToRest
    | SpeedAdvice
    | RouteChanged
)
Message = (
    ScenarioSettings
    | TimeTable
    | PlaceTrainInModel
    | RealisationTrainActivity
    | TrainRemoved
    | TrainReversed
    | Event
)


class Action(_Record, frozen=True):
    """What to do with the levers; never both. It replaces the action before it.

    The train coasts until `onset`, then applies the lever until it meets `target_speed`, which the
    host then holds. A lever whose target is already met holds the present speed. With both levers
    at zero the train coasts, also after it meets the target.
    """

    traction_lever: float
    brake_lever: float
    target_speed: float
    onset: float
    delay: float = 0.0  # addition: seconds that a train at rest stays so before the action starts


class Reply(_Record, frozen=True):
    """The answer to a message. What it leaves out stays in force."""

    action: Action | None = None
    position_request: float | None = None
