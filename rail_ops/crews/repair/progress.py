"""How far a driver has got with a duty, and what that means for the rest of it."""

from collections.abc import Iterator
from itertools import pairwise

from rail_ops.crews.network import NEVER, Network, Spot
from rail_ops.crews.repair.drivers import Driver, Leg, Prices, Rest
from rail_ops.crews.rules import CrewRules, Person
from rail_ops.crews.tables.duties import Duty, Row, stay
from rail_ops.crews.tables.timetable import Timetable


def driver_of(
    duty: Duty, legs: dict[int, list[Leg]], network: Network, timetable: Timetable, rules: CrewRules
) -> Driver:
    """`legs` has what is left of each row that moves."""
    person = rules.drivers.get(duty.name, Person())
    past = _past(duty, legs, network)
    planned = [leg for each in legs.values() for leg in each if leg not in past]
    ahead = [leg for leg in planned if leg.task is not None and network.runs[leg.task]]
    rest, rest_by, work_until = _meal_break(duty, past, network)
    driver = Driver(
        duty,
        _prices(duty, person, rules),
        network.number[duty.base],
        past,
        _spot(duty, past, network),
        ahead,
        is_whole=ahead == planned and all(_is_whole(duty.rows[i], legs[i]) for i in legs),
        rest=rest,
        rest_by=rest_by,
        work_until=work_until,
        latest=max(duty.end, duty.planned_end + 60 * rules.labour.overtime_min),
        is_available=person.available,
    )
    signs_off = driver.finish(past[-1].row.arrival if past else duty.start) - driver.sign_off
    if not ahead and driver.spot.station == driver.base and signs_off < network.since:
        driver.spot, driver.is_available = driver.spot._replace(time=signs_off), False
    if person.knows is not None:
        driver.knows = frozenset((*driver.own, *_within(person.knows, network, timetable)))
    return driver


def _spot(duty: Duty, past: list[Leg], network: Network) -> Spot:
    free = max([network.since, duty.rows[0].arrival, *(leg.row.arrival for leg in past[-1:])])
    for row, task, _ in reversed(past):
        if task is not None:
            onward = [then for then in network.onward[task] if network.departure[then] >= free]
            return network.spot(
                network.destination[task], free, row.arrival + network.change, onward
            )
    return network.spot(network.number[duty.base], free)


def _within(stations: frozenset[str], network: Network, timetable: Timetable) -> Iterator[int]:
    """The tasks that stop nowhere else."""
    for index, task in enumerate(network.tasks):
        if task.origin in stations and not task.is_taxi:
            stops = timetable[task.train].stops[task.first : task.last + 1]
            if all(stop.station in stations for stop in stops):
                yield index


def _is_whole(row: Row, legs: list[Leg]) -> bool:
    if not legs or any(leg.row.train != row.train for leg in legs):
        return False
    return (legs[0].row.origin, legs[-1].row.destination) == (row.origin, row.destination)


def _past(duty: Duty, legs: dict[int, list[Leg]], network: Network) -> list[Leg]:
    """The rows that begin too soon to be changed, less those that the driver misses."""
    since, meal = network.since, 60 * network.labour.break_min
    now = since - 60 * network.labour.notice_min
    past: list[Leg] = []
    place, free = duty.base, duty.rows[0].arrival
    for index, row in enumerate(duty.rows):
        begun = [leg for leg in legs.get(index, ()) if leg.row.train == row.train]
        if row.kind == "break":
            start = max(row.departure, free)
            end = max(row.arrival, start + min(meal, row.length))
            begun = [Leg(row._replace(departure=start, arrival=end), None, index)]
        if not begun or begun[0].row.origin != place:
            continue
        start = begun[0].row.departure
        if start >= since:
            break
        if now <= start < free:
            continue
        if past and past[-1].row.kind == "break" and start < free:
            rested = past.pop()
            if start > rested.row.departure:
                past.append(rested._replace(row=rested.row._replace(arrival=start)))
        past += begun
        place, free = begun[-1].row.destination, begun[-1].row.arrival
    return past


def _meal_break(duty: Duty, past: list[Leg], network: Network) -> tuple[Rest | None, int, int]:
    """The planned break if it is still to come, and `rest_by` and `work_until` of its driver."""
    work, meal = 60 * network.labour.work_min, 60 * network.labour.break_min
    breaks = [row for row in duty.rows if row.kind == "break" and row.length >= meal]
    taken = [row for row, *_ in past if row.kind == "break"]
    is_unsaid = _work_until(duty, breaks, work, meal) < duty.end
    if is_unsaid:  # then a long enough wait is the break
        busy = [row for row in duty.rows if row.kind not in ("break", "standby")]
        waits = (stay("break", a.destination, a.arrival, b.departure) for a, b in pairwise(busy))
        breaks = [row for row in waits if row.length >= meal]
        taken = [row._replace(arrival=min(row.arrival, network.since)) for row in breaks]
    done = {duty.rows[source or 0] for *_, source in past}
    as_planned = _work_until(duty, [r for r in breaks if r.departure < network.since], work, meal)
    enough = [r for r in breaks if r.departure <= as_planned and duty.end <= r.arrival + work]
    if as_planned < duty.end and not enough:
        return None, duty.start + work, NEVER
    until = _work_until(duty, taken, work, meal)
    if is_unsaid or not enough or done.intersection(enough):
        return None, until if until < duty.end else duty.start + work, until
    _, _, station, start, _, end = enough[0]
    return Rest(network.number[station], start, end), until, until


def _work_until(duty: Duty, breaks: list[Row], work: int, meal: int) -> int:
    until = duty.start + work
    for row in breaks:
        if row.length >= meal and row.departure <= until:
            until = row.arrival + work
    return until


def _prices(duty: Duty, person: Person, rules: CrewRules) -> Prices:
    costs = rules.costs
    standby = costs.standby * person.standby_factor * duty.is_standby
    return Prices(
        costs.member * person.member_factor + standby,
        costs.overtime_minute * person.overtime_factor / 60,
        costs.meal_break * person.meal_break_factor,
        costs.taxi,
    )
