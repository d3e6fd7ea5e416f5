"""Writes out the rest of a duty: its rides, its break, and what all that costs."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rail_ops.crews.network import Network, Spot
from rail_ops.crews.repair.drivers import Completion, Driver, Leg, Rest
from rail_ops.crews.repair.routing import Router
from rail_ops.crews.tables.duties import Duty, Row, stay


class Itinerary(NamedTuple):
    """The rest of a duty in full."""

    legs: list[Leg]
    rest: Rest | None
    finish: int
    is_changed: bool
    moves_break: bool
    taxis: int
    cost: float


def itinerary(router: Router, driver: Driver, legs: list[Leg]) -> Itinerary | None:
    """Finds the break and the cost of these legs, or that they break a rule."""
    gaps = _gaps(router.network, driver, legs)
    if not gaps or gaps[-1].station != driver.base:
        return None
    finish = gaps[-1].end + driver.sign_off
    rest, is_kept = _place_break(router, driver, gaps, finish)
    if finish > driver.latest or (rest is None and finish > driver.work_until):
        return None
    is_changed = not driver.is_whole or [leg.row for leg in legs] != [
        leg.row for leg in driver.planned
    ]
    moves_break = driver.rest is not None and not is_kept
    taxis, prices = sum(leg.task is None for leg in legs), driver.prices
    cost = prices.joining * is_changed + prices.overtime * (finish - driver.end)
    cost += prices.meal_break * moves_break + prices.taxi * taxis
    return Itinerary(legs, rest, finish, is_changed, moves_break, taxis, cost)


def _gaps(network: Network, driver: Driver, legs: list[Leg]) -> list[Rest]:
    """The wait before each leg and after the last; none at all if two legs do not join."""
    spot, gaps = driver.spot, []
    for row, task, _ in legs:
        if task is not None and not network.boards(spot, task):
            return []
        gaps.append(Rest(spot.station, spot.time, row.departure))
        spot = network.spot(driver.base, row.arrival) if task is None else network.after(task)
    return [*gaps, Rest(spot.station, spot.time, driver.finish(spot.time) - driver.sign_off)]


def _place_break(
    router: Router, driver: Driver, gaps: list[Rest], finish: int
) -> tuple[Rest | None, bool]:
    """The break, and whether it is the planned one."""
    planned, until = driver.rest, finish - router.work
    gaps = [gap for gap in gaps if gap.end >= until]
    for gap in gaps:
        is_there = planned and gap.station == planned.station
        if planned and is_there and gap.start <= planned.start and planned.end <= gap.end:
            return planned._replace(end=max(planned.end, until)), True
    if planned is None and finish <= driver.work_until:
        return None, False
    for station, start, end in gaps:
        if end - start >= router.meal and start <= driver.rest_by and router.has_meals[station]:
            start = max(start, min(until - router.meal, driver.rest_by))
            return Rest(station, start, max(start + router.meal, until)), False
    return None, False


def write_out(router: Router, driver: Driver, completion: Completion) -> Itinerary:
    """Planned rides are kept where they serve as well as the earliest ones."""
    if completion.ending is None:
        choices = [driver.planned]
    else:
        stages = list(_stages(router.network, driver, completion))
        planned = _planned_stages(driver)
        ends = pairwise([None, *completion.drives, None])
        familiar = [planned.get(key, stage) for key, stage in zip(ends, stages, strict=False)]
        familiar = stages if completion.rides else familiar
        choices = [[leg for stage in each for leg in stage] for each in (familiar, stages)]
    found = filter(None, (itinerary(router, driver, legs) for legs in choices))
    return min(found, key=lambda each: each.cost)


def _planned_stages(driver: Driver) -> dict[tuple[int | None, int | None], list[Leg]]:
    """The planned legs from after one driven task up to and with the next."""
    stages: dict[tuple[int | None, int | None], list[Leg]] = {}
    last, legs = None, []
    for leg in driver.planned:
        legs.append(leg)
        if leg.row.kind == "drive":
            stages[last, leg.task], last, legs = legs, leg.task, []
    return stages | {(last, None): legs}


def _stages(network: Network, driver: Driver, completion: Completion) -> Iterator[list[Leg]]:
    """The legs up to and with each driven task, and then those home."""
    sources = {leg.task: leg.source for leg in driver.planned}

    def legs(rides: Sequence[int], kind: str = "ride") -> list[Leg]:
        tasks = ((task, network.tasks[task]) for task in rides)
        return [Leg(t.row("taxi" if t.is_taxi else kind), i, sources.get(i)) for i, t in tasks]

    def rest_at(spot: Spot, rest: Rest) -> tuple[list[Leg], Spot]:
        return legs(network.rides_to(spot, rest.station)), network.spot(rest.station, rest.end)

    spot, rest, ending = driver.spot, completion.rest, completion.ending
    for task in completion.rides or completion.drives:
        first: list[Leg] = []
        if rest and rest.end <= network.departure[task]:
            (first, spot), rest = rest_at(spot, rest), None
        yield (
            first
            + legs(network.rides_for(spot, task))
            + legs([task], "drive" if task in completion.drives else "ride")
        )
        spot = network.after(task)
    assert ending is not None
    last, spot = rest_at(spot, ending.rest) if ending.rest else ([], spot)
    station = driver.base if ending.taxi_from is None else ending.taxi_from
    last += legs(network.rides_to(spot, station))
    if station != driver.base:
        leaves = spot.arrivals.item(station)
        home = leaves + network.taxi.item(station, driver.base)
        last.append(Leg(Row("taxi", "", network.stations[station], leaves, driver.duty.base, home)))
    yield last


def new_duty(network: Network, driver: Driver, ahead: Itinerary) -> Duty:
    """The past and the itinerary, with the stand-by spells and other breaks that still fit."""
    duty, legs = driver.duty, list(ahead.legs)
    is_touched = driver.is_hit or ahead.is_changed or ahead.finish > driver.end
    if ahead.rest and (driver.rest or is_touched):  # a break that was left unsaid may stay so
        station, start, end = ahead.rest
        place = sum(leg.row.departure < end for leg in legs)
        legs.insert(place, Leg(stay("break", network.stations[station], start, end)))
    rows = [duty.rows[0], *_merged([*driver.past, *legs])]
    rows.append(stay("sign_off", duty.base, ahead.finish - driver.sign_off, ahead.finish))
    done = {leg.source for leg in driver.past}
    spells = [
        row
        for index, row in enumerate(duty.rows)
        if row.kind in ("standby", "break") and index not in done
        if not (row.kind == "break" and driver.rest and row.departure == driver.rest.start)
    ]
    filled = [rows[0]]
    for before, row in pairwise(rows):
        filled += [*_within(spells, before.destination, before.arrival, row.departure), row]
    return duty._replace(rows=tuple(filled))


def _within(spells: list[Row], station: str, start: int, end: int) -> Iterator[Row]:
    for spell in spells:
        part = spell._replace(
            departure=max(spell.departure, start), arrival=min(spell.arrival, end)
        )
        is_empty = part.length < 0 or part.length == 0 < spell.length
        if spell.origin == station and not is_empty and (spell.kind == "standby" or part == spell):
            yield part


def _merged(legs: Sequence[Leg]) -> list[Row]:
    """The tasks of one planned row make one row again."""
    rows: list[Row] = []
    for before, (row, _, source) in zip([None, *legs], legs, strict=False):
        if before and source and (before.source, before.row[:2]) == (source, row[:2]):
            rows[-1] = rows[-1]._replace(destination=row.destination, arrival=row.arrival)
        else:
            rows.append(row)
    return rows
