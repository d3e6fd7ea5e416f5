"""Puts requests to a policy, with the trains that the timetable has on the same track."""

import math
from functools import lru_cache
from numbers import Real
from typing import Final

from driver_agent.errors import InputError
from rail_sim.layout import Layout
from rail_sim.layout.stint import Stint
from rail_sim.signalling.occupant import Hindrance, Occupant
from rail_sim.signalling.policies import Policy, Request, Rival

_HORIZON: Final = 3600.0  # s

# When a train is planned in a zone, its number, and the call at which that leg begins.
_Claim = tuple[float, int, int]


class Order:
    def __init__(self, layout: Layout, policy: Policy, present: dict[int, Occupant]) -> None:
        """`present` has the workings that have appeared, or wait to."""
        self._trains, self._policy, self._present = layout.trains, policy, present
        self._numbers = {train.name: train.number for train in layout.trains}
        self._claims = _claims(layout)
        self._settled = [0] * layout.zones  # how many of each zone's claims are past
        self._gone: set[int] = set()

    def leave(self, train: Occupant) -> None:
        self._gone.add(train.working)

    def rank(self, train: Occupant, time: float) -> float:
        rank = _number(self._policy.rank(self._request(train, time)), "rank")
        return math.inf if math.isnan(rank) else rank

    def hindrance(self, train: Occupant, time: float) -> Hindrance | None:
        until = min(train.asked_at, time) + _number(self._policy.patience_s, "patience_s")
        name = self._policy.gives_way_to(self._request(train, time)) if time < until else None
        if name is None:
            return None
        if name not in self._numbers:
            raise InputError(f"the policy gives way to {name!r}, and there is no such train")
        other = self._trains[self._numbers[name]]
        if other.working == train.working or other.working in self._gone:
            return None
        return Hindrance("order", other.name, other.working, until)

    def _request(self, train: Occupant, time: float) -> Request:
        stint, number = train.wanted, train.next_move()
        leg, planned = stint.leg, stint.train
        at = leg.start if number == 0 else leg.way.signals[train.set_to]
        return Request(
            planned.name,
            planned.service.kind,
            leg.place_of(at),
            stint.planned_at(at),
            min(train.asked_at, time),
            time,
            lambda: self._rivals(train, stint, number, time),
        )

    def _rivals(self, train: Occupant, stint: Stint, number: int, time: float) -> list[Rival]:
        leg = stint.leg
        found: dict[int, Rival] = {}
        own = leg.upto[number - 1] if number else 0
        for index in range(own, leg.upto[number]) if number < len(leg.moves) else ():
            zone, planned = leg.zones[index], _planned_in(stint, index)
            for claim in (
                [] if zone in train.berth.hold else self._open_claims(zone, max(planned, time))
            ):
                other = self._trains[claim[1]]
                first = claim[:2] < (planned, stint.train.number)
                if other.working != train.working and (first or other.number not in found):
                    running = other.working in self._present
                    found[other.number] = Rival(
                        other.name, other.service.kind, claim[0], first, running
                    )
        return sorted(found.values(), key=lambda rival: rival.planned_s)

    def _open_claims(self, zone: int, time: float) -> list[_Claim]:
        claims = self._claims[zone]
        found: list[_Claim] = []
        for index in range(self._settled[zone], len(claims)):
            if claims[index][0] > time + _HORIZON:
                break
            if not self._is_past(claims[index]):
                found.append(claims[index])
            elif not found:
                self._settled[zone] = index + 1
        return found

    def _is_past(self, claim: _Claim) -> bool:
        """Whether the train has been given that track, or other track in its place."""
        time, number, first = claim
        planned = self._trains[number]
        train = self._present.get(planned.working)
        if train is None or train.held_to == 0:
            return planned.working in self._gone
        stint = train.stint
        if stint.train is not planned:
            return (stint.train.calls[0].departure or 0.0) > (planned.calls[0].departure or 0.0)
        if stint.first != first:
            return stint.first > first
        signals = stint.leg.way.signals
        return train.set_to >= len(signals) or stint.planned_at(signals[train.set_to]) >= time


def _number(value: object, what: str) -> float:
    if not isinstance(value, Real):
        raise InputError(f"the policy's {what} must be a number, not {value!r}")
    return float(value)


def _planned_in(stint: Stint, index: int) -> float:
    """Halfway through a zone, so that a slightly longer platform track changes nothing."""
    leg = stint.leg
    return stint.planned_at(
        (max(leg.begins[index], leg.start - 1.0) + min(leg.ends[index], 1e9)) / 2
    )


@lru_cache(maxsize=4)
def _claims(layout: Layout) -> list[list[_Claim]]:
    claims: list[list[_Claim]] = [[] for _ in range(layout.zones)]
    for train in layout.trains:
        first = 0
        for leg in train.legs:
            stint = Stint(train, leg, first, train.calls)
            for index, zone in enumerate(leg.zones):
                if leg.begins[index] <= leg.halts[-1].position:
                    claims[zone].append((_planned_in(stint, index), train.number, first))
            first = stint.last
    return [sorted(each) for each in claims]
