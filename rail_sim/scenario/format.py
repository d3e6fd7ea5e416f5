"""The scenario file: a line or a network, its rolling stock and a timetable, in railway units."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec
import tomli_w
from msgspec import Meta

from driver_agent.documents import plain_words
from driver_agent.errors import InputError
from driver_agent.messages import TrainKind
from driver_agent.railway import BRAKING_CRITERION
from rail_kit import limits
from rail_kit.toml_files import check_finite, check_format, faults_in, read_toml
from rail_sim.scenario.network import Closure, Network
from rail_sim.scenario.values import (
    BlockLength,
    Direction,
    Gradients,
    Latitude,
    Longitude,
    Name,
    NotNegative,
    Positive,
    RestrictedAspect,
    Speed,
    SpeedLimits,
    Table,
)

FORMAT = 1  # of a line
NETWORK_FORMAT = 2
DAY = 86_400.0

_Kind = TypeVar("_Kind")


class Station(Table, frozen=True, kw_only=True):
    name: Name
    position_m: NotNegative
    arrival: Literal["green", "red"] = "green"
    latitude: Latitude | None = None
    longitude: Longitude | None = None


class RestrictedSignal(Table, frozen=True, kw_only=True):
    """The first signal at or after `position_m` shows nothing better than `aspect`."""

    position_m: NotNegative
    aspect: RestrictedAspect
    speed_kmh: Speed | None = None


class Line(Table, frozen=True, kw_only=True):
    length_m: Positive
    speed_limits: SpeedLimits
    stations: tuple[Station, ...]
    gradients: Gradients = ()
    block_length_m: BlockLength | None = None
    signals_m: tuple[NotNegative, ...] = ()
    restricted_signals: tuple[RestrictedSignal, ...] = ()
    switches_m: tuple[NotNegative, ...] = ()
    speed_limits_by_kind: dict[TrainKind, SpeedLimits] = {}


class Stock(Table, frozen=True, kw_only=True):
    mass_t: Positive
    length_m: Positive
    max_speed_kmh: Speed
    resistance_kn: tuple[NotNegative, NotNegative, NotNegative]
    service_deceleration: Positive
    max_deceleration: Positive
    rotating_mass_factor: Annotated[float, Meta(ge=1, le=2)] = 1.06
    max_traction_kn: Positive | None = None
    max_power_kw: Positive | None = None
    traction_kn: tuple[tuple[NotNegative, NotNegative], ...] = ()
    braking_criterion: Positive = BRAKING_CRITERION


class RandomTime(Table, frozen=True, kw_only=True):
    """A random duration that is never negative. An exponential needs no `sd_s`."""

    distribution: Literal["exponential", "gamma", "normal", "lognormal"]
    mean_s: Positive
    sd_s: Positive | None = None


class Call(Table, frozen=True, kw_only=True):
    """A stop, or with `pass` a timing point. Times are "HH:MM" or "HH:MM:SS"."""

    station: str
    arrival: str | None = None
    departure: str | None = None
    passing: str | None = msgspec.field(default=None, name="pass")
    min_dwell_s: NotNegative | None = None
    speed_kmh: Speed | None = None  # of a train that passes its first call
    platform: Name | int | None = None


class Service(Table, frozen=True, kw_only=True):
    """One train, or with `every_s` and `count` a series of them."""

    name: Name
    stock: str
    calls: tuple[Call, ...]
    kind: TrainKind = "intercity"
    every_s: Positive | None = None
    count: Annotated[int, Meta(ge=1, le=limits.TRAINS)] = 1
    min_dwell_s: NotNegative | None = None
    entry_delay: RandomTime | None = None
    extra_dwell: RandomTime | None = None
    driver: str | None = None
    becomes: Name | None = None
    turn_s: NotNegative | None = None


class ServiceLine(Table, frozen=True, kw_only=True):
    """Trains should leave each end of it `every_s`, and stop at all its stations."""

    name: Name
    stock: str
    stations: tuple[str, ...]
    every_s: Annotated[float, Meta(ge=30, le=DAY)]
    kind: TrainKind = "intercity"
    min_dwell_s: NotNegative | None = None
    dwells_s: dict[str, NotNegative] = {}  # by station, in place of `min_dwell_s`
    extra_dwell: RandomTime | None = None


class Breakdown(Table, frozen=True, kw_only=True):
    """The train stands at its next stop, and is withdrawn at the end of that trip."""

    train: Annotated[int, Meta(ge=1)]
    at: str
    stands_s: Annotated[float, Meta(ge=0, le=DAY)] = 0.0
    until: str | None = None


class Drivers(Table, frozen=True, kw_only=True):
    """The shifts that work the lines, and the rules for their hours."""

    per_shift: Annotated[int, Meta(ge=1, le=limits.FLEET)] | None = None
    bases: tuple[str, ...] = ()
    break_stations: tuple[str, ...] | None = None
    relief_after_s: tuple[NotNegative, NotNegative] = (7200.0, 14_400.0)
    planned_duty_s: Annotated[float, Meta(ge=3600, le=DAY)] = 28_800.0
    max_duty_s: Positive = 36_000.0
    max_spell_s: Positive = 16_200.0
    break_s: Positive = 1800.0


class Dispatching(Table, frozen=True, kw_only=True):
    """When and with what the lines are run."""

    start: str = "10:00"
    hours: Positive = 6.0
    trains: Annotated[int, Meta(ge=1, le=limits.FLEET)] | None = None
    turn_s: Annotated[float, Meta(ge=0, le=DAY)] = 300.0
    sidings: tuple[str, ...] | None = None  # by default, every terminal has them
    drivers: Drivers = Drivers()
    breakdowns: tuple[Breakdown, ...] = ()


class Hold(Table, frozen=True, kw_only=True):
    """Keeps the first signal at or after `position_m` red until a time."""

    position_m: NotNegative
    until: str
    track: str | None = None
    direction: Direction = "both"


class Advice(Table, frozen=True, kw_only=True):
    """A speed that every train is advised to keep over a stretch."""

    from_m: NotNegative
    to_m: NotNegative
    speed_kmh: Speed
    track: str | None = None
    direction: Direction = "both"


class Check(Table, frozen=True, kw_only=True):
    """A signal that a `share` of the trains find red. Without a position, one before every stop."""

    position_m: NotNegative | None = None
    share: Annotated[float, Meta(ge=0, le=1)]
    red_for: RandomTime
    track: str | None = None
    direction: Direction = "both"


class Habit(Table, frozen=True, kw_only=True):
    """Here drivers keep to `pace` times the limit, and allow themselves `ease` more of the time."""

    from_m: NotNegative
    to_m: NotNegative
    pace: Annotated[float, Meta(ge=0.1, le=1)] = 1.0
    ease: Annotated[float, Meta(ge=-0.9, le=2)] = 0.0
    track: str | None = None
    direction: Direction = "both"


class Rules(Table, frozen=True, kw_only=True):
    exit_signal_m: NotNegative = 30.0
    red_margin_m: Annotated[float, Meta(ge=1, le=100)] = 10.0
    stop_window_m: Annotated[float, Meta(ge=1, le=1000)] = 10.0
    min_dwell_s: NotNegative = 42.0
    departs_on_better_than_yellow: bool = False
    sight: Literal["good", "poor"] = "good"
    mass: Literal["spread", "point"] = "spread"
    checks: bool = True
    habits: bool = True
    order: Literal["first_come", "timetable"] = "first_come"
    reversal_s: NotNegative = 180.0


class Scenario(Table, frozen=True, kw_only=True):
    """A scenario on a line, as its file has it. `docs/reference/scenario.md` explains the keys."""

    format: int
    name: str = ""
    line: Line
    stock: dict[str, Stock] = {}
    trains: tuple[Service, ...]
    holds: tuple[Hold, ...] = ()
    advice: tuple[Advice, ...] = ()
    rules: Rules = Rules()
    checks: tuple[Check, ...] = ()
    habits: tuple[Habit, ...] = ()

    def to_toml(self) -> str:
        return _as_toml(self)


class NetworkScenario(Table, frozen=True, kw_only=True):
    """A scenario on a network, as its file has it. `docs/reference/network.md` has the keys."""

    format: int
    name: str = ""
    credits: tuple[str, ...] = ()  # the sources of its data, with their licences
    guesses: tuple[str, ...] = ()  # what an import had to assume or leave out
    network: Network
    stock: dict[str, Stock] = {}
    trains: tuple[Service, ...] = ()
    lines: tuple[ServiceLine, ...] = ()
    dispatching: Dispatching = Dispatching()
    closures: tuple[Closure, ...] = ()
    holds: tuple[Hold, ...] = ()
    advice: tuple[Advice, ...] = ()
    rules: Rules = Rules()
    checks: tuple[Check, ...] = ()
    habits: tuple[Habit, ...] = ()

    def to_toml(self) -> str:
        return _as_toml(self)


AnyScenario = Scenario | NetworkScenario
_Scenario = TypeVar("_Scenario", bound=AnyScenario)


def _as_toml(scenario: AnyScenario) -> str:
    text = tomli_w.dumps(msgspec.to_builtins(scenario))
    # A check reads better with its duration on one line than as a table of its own.
    durations = re.compile(r"\n\[checks\.red_for\]\n((?:\w+ = .*\n)+)")
    text = durations.sub(
        lambda found: f"red_for = {{ {', '.join(found[1].splitlines())} }}\n", text
    )
    # A list of numbers within a list reads better on one line than on a line a number.
    numbers = re.compile(r"(?<=\n    )\[\n((?: +[-+\d.e]+,\n)+) +\]")
    return numbers.sub(lambda found: f"[{' '.join(found[1].split())[:-1]}]", text)


def without_checks(scenario: _Scenario) -> _Scenario:
    return msgspec.structs.replace(scenario, checks=())


def on_a_line(scenario: AnyScenario, task: str) -> Scenario:
    """Refuses a network, for a task that needs one line."""
    if isinstance(scenario, NetworkScenario):
        raise InputError(f"{task} needs a scenario with a [line], and this one has a [network]")
    return scenario


def load_scenario(path: str | Path) -> AnyScenario:
    """Open a scenario file: a `Scenario` if it has a line, a `NetworkScenario` if a network."""
    tables = read_toml(path)
    with faults_in(path):
        return scenario_from(tables)


def scenario_from(tables: dict[str, Any]) -> AnyScenario:
    """Build a scenario from the tables and keys that its file would hold."""
    on_network = _has_network(tables)
    # Going through builtins turns TOML's unquoted times into the text that quoted ones are.
    plain = msgspec.to_builtins(tables)
    if isinstance(stocks := plain.get("stock"), dict):
        # msgspec would not say which stock is wrong.
        for name, stock in stocks.items():
            _convert(stock, Stock, f"stock.{name}")
    return _convert(plain, NetworkScenario, "") if on_network else _convert(plain, Scenario, "")


def line_scenario_from(tables: dict[str, Any]) -> Scenario:
    return on_a_line(scenario_from(tables), "this")


def _has_network(tables: dict[str, Any]) -> bool:
    """Refuses a format that does not go with what the file describes."""
    found, on_network = tables.get("format"), "network" in tables
    if on_network and "line" in tables:
        raise InputError("give either a [line] or a [network], not both")
    if found == NETWORK_FORMAT and not on_network:
        raise InputError("format: 2 needs a [network]; for a [line], write `format = 1`")
    newer = isinstance(found, int) and found > NETWORK_FORMAT
    check_format(tables, "scenario", NETWORK_FORMAT if on_network or newer else FORMAT)
    return on_network


def _convert(table: object, kind: type[_Kind], key: str) -> _Kind:
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        check_finite(table, key)
        raise InputError(plain_words(error, key)) from error


def clock_seconds(text: str) -> float:
    """Seconds since midnight. Hours from 24 on belong to the following days."""
    match = re.fullmatch(r"\s*(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*", text)
    if match is None:
        raise InputError(f"{text!r} is not a time of the form HH:MM or HH:MM:SS")
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds).total_seconds()
