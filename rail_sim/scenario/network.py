"""The tables that describe a network, in railway units."""

from typing import Literal

from msgspec import field

from driver_agent.messages import TrainKind
from rail_sim.scenario.values import (
    BlockLength,
    Direction,
    Gradients,
    Latitude,
    Longitude,
    Name,
    NotNegative,
    Number,
    Positive,
    RestrictedAspect,
    Speed,
    SpeedLimits,
    Table,
)


class TrackSignal(Table, frozen=True, kw_only=True):
    """It speaks to trains that run in the direction `facing`, and shows `aspect` at best."""

    position_m: NotNegative
    facing: Literal["up", "down"]
    aspect: RestrictedAspect | None = None
    speed_kmh: Speed | None = None


class Track(Table, frozen=True, kw_only=True):
    """Up is from the node `start` to the node `end`, and all positions count upwards."""

    name: Name
    start: Name = field(name="from")
    end: Name = field(name="to")
    length_m: Positive
    speed_limits: SpeedLimits
    gradients: Gradients = ()
    speed_limits_by_kind: dict[TrainKind, SpeedLimits] = {}
    direction: Direction = "both"
    station: Name | None = None
    platform: Name | int | None = None
    stop_up_m: NotNegative | None = None
    stop_down_m: NotNegative | None = None
    signals: tuple[TrackSignal, ...] = ()
    shape: tuple[tuple[Latitude, Longitude], ...] = ()  # between the two nodes, for maps
    guessed: tuple[str, ...] = ()  # the keys whose values an import had to assume


class Node(Table, frozen=True, kw_only=True):
    """Without `passages`, each track that ends here joins each one that begins here."""

    passages: tuple[tuple[str, str], ...] | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    x: Number | None = None
    y: Number | None = None
    guessed: tuple[str, ...] = ()


class StationRules(Table, frozen=True, kw_only=True):
    arrival: Literal["green", "red"] = "green"


class Network(Table, frozen=True, kw_only=True):
    block_length_m: BlockLength | None = None
    tracks: tuple[Track, ...]
    nodes: dict[str, Node] = {}
    stations: dict[str, StationRules] = {}


class Closure(Table, frozen=True, kw_only=True):
    tracks: tuple[str, ...]
    start: str = field(name="from")
    until: str
