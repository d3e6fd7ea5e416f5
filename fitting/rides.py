"""Cleaned GPS rides, and the runs from station to station of either kind of log."""

from dataclasses import dataclass

import pandas as pd

REST_SPEED = 1.0  # m/s; a slower train is at rest
ROTATING_MASS = 1.06  # assumed; a gradient accelerates a train less by this factor


@dataclass(frozen=True)
class Stop:
    """A time at rest. Times count from the Unix epoch, or from midnight in a log without dates."""

    arrival_s: float
    departure_s: float
    distance_m: float
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Ride:
    """One train moving in one direction.

    `fixes` has the columns `time_s` (rising), `distance_m` (along the track, never falling),
    `speed_ms`, `acceleration_ms2`, `latitude`, `longitude`, and `red_m` and `height_m`, which are
    as logged, or NaN.
    """

    name: str
    log: str
    driver: str | None
    fixes: pd.DataFrame
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Surroundings:
    """What a line diagram and a data sheet say about a run, in SI units, from its origin."""

    limits: tuple[tuple[float, float], ...]  # (from, speed), never above the train's top speed
    gradients: tuple[tuple[float, float], ...]  # (from, rise per metre)
    train_length_m: float
    traction: tuple[tuple[float, float], ...]  # (speed, acceleration before resistance), full lever
    resistance: tuple[float, float, float]  # a + b v + c v^2, in m/s2
    max_deceleration: float
    planned_s: float | None = None


@dataclass(frozen=True)
class Run:
    """A ride from one station to the next at which it stops.

    `fixes` are the ride's, from departure to arrival, with `distance_m` counted from the origin.
    Where the log holds the levers, they also have `traction_lever` and `brake_lever`, in percent.
    """

    ride: str
    log: str
    driver: str | None
    origin: str
    destination: str
    departure_s: float
    arrival_s: float
    length_m: float
    fixes: pd.DataFrame
    unplanned_stops: tuple[Stop, ...] = ()  # with `distance_m` counted from the origin
    surroundings: Surroundings | None = None
    checked: bool = False  # whether it lost time at a place where other rides did not

    @property
    def driving_time_s(self) -> float:
        return self.arrival_s - self.departure_s
