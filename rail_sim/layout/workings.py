"""Spells out series, and strings together the trains that become one another."""

from typing import NamedTuple

from rail_sim.layout.legs.routing import Listed
from rail_sim.layout.timetable import read_calls
from rail_sim.scenario.format import AnyScenario, Rules
from rail_sim.scenario.soundness import require


class Member(NamedTuple):
    """One train of a service, `later` seconds after its first."""

    name: str
    listed: Listed
    later: float


def workings_of(scenario: AnyScenario) -> list[list[Member]]:
    """Every train is in one. Most have no other."""
    members: dict[str, Member] = {}
    series: dict[str, list[Member]] = {}
    for index, service in enumerate(scenario.trains):
        listed = Listed(service, f"trains[{index}]")
        for number in range(service.count):
            name = service.name if service.every_s is None else f"{service.name}-{number + 1}"
            require(name not in members, f"{listed.key}.name", f"two trains are {name!r}")
            members[name] = Member(name, listed, number * (service.every_s or 0.0))
            series.setdefault(service.name, []).append(members[name])
    following = _successors(series, members, scenario.rules)
    become = {member.name for member in following.values()}
    workings = [[member] for member in members.values() if member.name not in become]
    for working in workings:
        while working[-1].name in following:
            working.append(following[working[-1].name])
    return workings


def _successors(
    series: dict[str, list[Member]], members: dict[str, Member], rules: Rules
) -> dict[str, Member]:
    following: dict[str, Member] = {}
    taken: dict[str, str] = {}
    for own in series.values():
        for number, member in enumerate(own):
            name, key = member.listed.service.becomes, f"{member.listed.key}.becomes"
            if name is None:
                continue
            require(name in series or name in members, key, f"there is no train {name!r}")
            others = series.get(name) or [members[name]]
            if number < len(others):
                successor = others[number]
                before = taken.setdefault(successor.name, member.name)
                reason = f"both {before!r} and {member.name!r} become {successor.name!r}"
                require(before == member.name, key, reason)
                _check_turn(member, successor, rules, key)
                following[member.name] = successor
    return following


def _check_turn(one: Member, other: Member, rules: Rules, key: str) -> None:
    ends, begins = one.listed.service, other.listed.service
    last, first, name = ends.calls[-1], begins.calls[0], other.name
    reason = f"{one.name!r} ends at {last.station!r}, and {name!r} begins at {first.station!r}"
    require(last.station == first.station, key, reason)
    require(not (last.passing or first.passing), key, f"both trains must stop at {last.station!r}")
    require(ends.stock == begins.stock, key, f"{name!r} has other stock, {begins.stock!r}")
    # As each train sets off later than the one before it, no working can go round in a circle.
    calls = read_calls(ends, rules, one.listed.key)
    leaves = (read_calls(begins, rules, other.listed.key)[0].departure or 0.0) + other.later
    in_order = leaves > (calls[0].departure or 0.0) + one.later
    in_order = in_order and leaves >= (calls[-1].arrival or 0.0) + one.later
    require(in_order, key, f"{name!r} is planned to leave before {one.name!r} has arrived")
