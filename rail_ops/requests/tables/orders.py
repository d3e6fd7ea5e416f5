"""Orders for extra trains."""

import math
from typing import NamedTuple, cast, get_args

import numpy as np
from msgspec.structs import replace

from driver_agent.messages import TrainKind
from rail_kit import limits
from rail_kit.tables import Header, Table
from rail_kit.tables.cells import TableSource, clock_columns, open_table, run_on
from rail_ops.requests.tables.columns import cells, one_of, spelled_as, warn_of_unread
from rail_sim.layout import Layout
from rail_sim.scenario.format import Scenario, Stock
from rail_sim.scenario.stock import library

_REQUIRED = ("train", "from", "to", "ready", "stock")
_OPTIONAL = (
    "deadline",
    "ordered",
    "stops",
    "kind",
    "length_m",
    "mass_t",
    "from_platform",
    "to_platform",
    "option",
)
_MOST = {"length_m": 10_000, "mass_t": 100_000, "option": 100}
_UNITS = {"length_m": {"m": 1.0}, "mass_t": {"t": 1.0, "kg": 0.001}}


class Order(NamedTuple):
    """`stations` are the origin, the stops that the carrier wants, and the destination.

    An `option` is a person's choice among the paths, counted from 1.
    """

    train: str
    stations: tuple[str, ...]
    ready: int
    stock: str
    kind: TrainKind
    deadline: int | None = None
    from_platform: str | None = None
    to_platform: str | None = None
    option: int | None = None


def read_orders(source: TableSource, layout: Layout) -> tuple[list[Order], dict[str, Stock]]:
    """In the order of the queue, with the stock of those that give their own length or mass."""
    table = open_table(source, "the orders", _columns, limits.ORDERS)
    warn_of_unread(table, _columns(table))
    train, _, _, ready, _ = map(table.require, _REQUIRED)
    trains = _new_names(table, train, layout)
    stations, (stocks, kinds, own) = _stations(table, layout), _stock(table, layout)
    readies, deadlines = _times(table, ready, layout)
    platforms = [
        _platforms(table, column, [each[end] for each in stations], layout)
        for column, end in (("from_platform", 0), ("to_platform", -1))
    ]
    options = _options(table)
    rows = zip(
        trains, stations, readies, stocks, kinds, deadlines, *platforms, options, strict=True
    )
    queue = sorted(zip(_placed(table), rows, strict=True), key=lambda each: each[0])
    return [Order(*row) for _, row in queue], own


def _columns(header: Header) -> list[str]:
    return [*map(header.require, _REQUIRED), *filter(None, map(header.find, _OPTIONAL))]


def _new_names(table: Table, column: str, layout: Layout) -> list[str]:
    taken = {name for train in layout.trains for name in (train.name, train.service.name)}
    trains = cells(table, column)
    for row, name in enumerate(trains):
        if name in taken or not name:
            raise table.fault(row, column, "is the name of another train" if name else "is empty")
        taken.add(name)
    return trains


def _stations(table: Table, layout: Layout) -> list[tuple[str, ...]]:
    scenario = layout.scenario
    on_line = isinstance(scenario, Scenario)
    known = [s.name for s in layout.line.scenario.line.stations] if on_line else None
    known = known or sorted(layout.network.graph.platforms)
    origins, ends = (
        one_of(table, name, known, "a station", needed=True) for name in ("from", "to")
    )
    found, spell = [], spelled_as(known)
    for row, text in enumerate(cells(table, "stops")):
        stops = [spell(name.strip()) for name in text.split(";") if name.strip()]
        stops = [name for name in stops if name]
        if unknown := [name for name in stops if name not in known]:
            cause = f"names no station {unknown[0]!r}; put ; between stations"
            raise table.fault(row, table.require("stops"), cause)
        found.append((origins[row], *stops, ends[row]))
        if any(one == other for one, other in zip(found[-1], found[-1][1:], strict=False)):
            column = table.require("stops" if stops else "to")
            raise table.fault(row, column, "repeats the station before it")
    return found


def _stock(table: Table, layout: Layout) -> tuple[list[str], list[TrainKind], dict[str, Stock]]:
    """Without a kind, a train is of that which its stock has elsewhere, and otherwise freight."""
    known = library() | layout.scenario.stock
    stocks = one_of(table, "stock", list(known), "a stock", needed=True)
    usual: dict[str, str] = {kind: kind for kind in get_args(TrainKind)}
    given = one_of(table, "kind", list(usual), "a kind of train")
    usual |= {service.stock: service.kind for service in layout.scenario.trains}
    kinds = [kind or usual.get(stock, "freight") for kind, stock in zip(given, stocks, strict=True)]
    own, named = {}, []
    for name, *sizes in zip(
        stocks, *(_numbers(table, key) for key in ("length_m", "mass_t")), strict=True
    ):
        stock = known[name]
        if not np.isnan(sizes).all():
            length, mass = np.where(np.isnan(sizes), (stock.length_m, stock.mass_t), sizes).tolist()
            name = f"{name}, {length:g} m, {mass:g} t"
            rolling, *rest = stock.resistance_kn  # only this term grows with the mass
            resistance = (rolling * mass / stock.mass_t, *rest)
            own[name] = replace(stock, length_m=length, mass_t=mass, resistance_kn=resistance)
        named.append(name)
    return named, cast(list[TrainKind], kinds), own


def _numbers(table: Table, name: str) -> list[float]:
    column = table.find(name)
    if column is None:
        return [math.nan] * len(table)
    numbers = table.numbers(column, units=_UNITS.get(name))
    table.refuse(
        (numbers < 1) | (numbers > _MOST[name]), column, f"is not from 1 to {_MOST[name]:,}"
    )
    return list(numbers.tolist())


def _options(table: Table) -> list[int | None]:
    options = _numbers(table, "option")
    if column := table.find("option"):
        table.refuse(np.array(options) % 1 > 0, column, "is not a whole number")
    return [None if math.isnan(each) else round(each) for each in options]


def _placed(table: Table) -> list[float]:
    """Read apart from the other times, as its dates do not tell the day of the timetable."""
    column = table.find("ordered")
    times = clock_columns(table, [column])[0] if column else [None] * len(table)
    return [math.inf if time is None else time for time in times]


def _times(table: Table, ready: str, layout: Layout) -> tuple[list[int], list[int | None]]:
    """A time long before the first train is the next day's."""
    deadline = table.find("deadline")
    given, *more = clock_columns(table, [ready, deadline] if deadline else [ready])
    table.refuse(np.array([time is None for time in given], bool), ready, "is not a time")
    deadlines = more[0] if more else [None] * len(table)
    first = round(min((train.calls[0].departure or 0 for train in layout.trains), default=0))
    readies = [run_on(time or 0, first) for time in given]
    ends: list[int | None] = []
    for row, (start, end) in enumerate(zip(readies, deadlines, strict=True)):
        ends.append(None if end is None else run_on(end, start))
        if (ends[row] or math.inf) <= start:
            raise table.fault(row, table.require("deadline"), "is not later than the ready time")
    return readies, ends


def _platforms(table: Table, name: str, stations: list[str], layout: Layout) -> list[str | None]:
    wishes = cells(table, name)
    for row, (wish, station) in enumerate(zip(wishes, stations, strict=True)):
        on_line = isinstance(layout.scenario, Scenario)
        lanes = [] if on_line else layout.network.graph.platforms[station]
        known = [lane.platform for lane in lanes]
        wishes[row] = spelled_as(known)(wish)
        if wish and wishes[row] not in known:
            raise table.fault(row, table.require(name), f"is not a platform of {station}")
    return [wish or None for wish in wishes]
