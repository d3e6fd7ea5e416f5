"""What any host reports of one replication."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from driver_agent.messages import ActivityKind, Signal

Phase = Literal["traction", "cruising", "coasting", "braking", "standing"]


class Ride(NamedTuple):
    """One train from a stop or its entry to a stop or its exit: a row of the driving times."""

    train: str
    origin: str
    destination: str
    driving_time_s: float
    replication: int
    departure_s: float
    planned_s: float | None
    energy_kwh: float
    departure_delay_s: float | None
    arrival_delay_s: float | None
    traction_s: float
    cruising_s: float
    coasting_s: float
    braking_s: float
    standing_s: float
    unplanned_yellows: int
    unplanned_reds: int


class KeptCall(NamedTuple):
    """A departure, arrival or pass beside its plan: a row of the table of calls."""

    replication: int
    train: str
    station: str
    kind: ActivityKind
    planned_s: float | None
    time_s: float


class Occupation(NamedTuple):
    """One train on one piece of track, from the head's entry until the tail has left."""

    replication: int
    train: str
    track: str
    from_m: float
    to_m: float
    enters_s: float
    clears_s: float


class Delay(NamedTuple):
    """A part of one train's delay, and what caused it where."""

    replication: int
    train: str
    cause: str
    other_train: str
    place: str
    time_s: float
    delay_s: float


class Point(NamedTuple):
    """A train's state. Its acceleration, levers (in %) and phase last until the next point."""

    time: float
    position: float
    speed: float
    acceleration: float
    traction_lever: float
    brake_lever: float
    phase: Phase


class CabView(NamedTuple):
    """The true aspects of the signals ahead and the ATP code, from `time` until the next view."""

    time: float
    signals: tuple[Signal, ...]
    atp_speed: float


class Activity(NamedTuple):
    """A timetable point as it was realised."""

    time: float
    kind: ActivityKind
    station: str
    planned_time: float | None


class TrackTaken(NamedTuple):
    """`start` is the position at which the train's path comes onto the track."""

    track: str
    up: bool
    start: float


class Course(NamedTuple):
    """The path over a network from the time `since` until the train reverses or is gone.

    Each of its signals, at red, would first worsen an aspect at its place in `warnings`. Where
    routes are set, `asks` has when each is asked for, and `windows` the ends of the stopping
    window of the place where the train begins and of each stop.
    """

    since: float
    tracks: tuple[TrackTaken, ...]
    signals: tuple[float, ...]
    warnings: tuple[float, ...]
    asks: tuple[tuple[float, bool], ...] = ()
    windows: tuple[tuple[float, float], ...] = ()


@dataclass
class Trajectory:
    """One train's whole journey in SI units, from its entry to its removal.

    Positions rise all the way: where a train reverses, the other end takes over the count.
    """

    train: str
    replication: int
    stock: str
    length: float
    points: list[Point] = field(default_factory=list)
    views: list[CabView] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    courses: list[Course] = field(default_factory=list)  # none on a line


@dataclass
class Counters:
    """Counted by the host, whatever the drivers believe."""

    trains: int = 0
    finished: int = 0
    signals_passed_at_danger: int = 0
    atp_interventions: int = 0
    missed_stops: int = 0
    stalled: int = 0
    deadlocked: int = 0  # left waiting for a train that will never move
    message_loops: int = 0
    train_km: float = 0.0
    messages: int = 0


@dataclass
class Outcome:
    rides: list[Ride] = field(default_factory=list)
    calls: list[KeptCall] = field(default_factory=list)
    counters: Counters = field(default_factory=Counters)
    faults: list[str] = field(default_factory=list)  # a sentence for each one counted
    trajectories: list[Trajectory] = field(default_factory=list)
    actions: int = 0  # these two come from the hub, as a host cannot know who chose an action
    safety_actions: int = 0
    delays: list[Delay] = field(default_factory=list)
    occupations: list[Occupation] = field(default_factory=list)
