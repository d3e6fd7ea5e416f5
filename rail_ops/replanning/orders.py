"""Where the order of trains differs between two plans, and the delays at which it changes."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from rail_kit.phrases import listed
from rail_ops.capacity.search import Piece
from rail_ops.capacity.traffic import CLOSURE
from rail_ops.capacity.uses import Use
from rail_ops.replanning.flex.plans import Plan, plan_of
from rail_ops.replanning.flex.slack import Taken
from rail_ops.replanning.railway.situation import Situation

_SAID = {
    "cross": "cross {trains} at {station}",
    "behind": "go behind {trains} from {station}",
    "ahead": "go ahead of {trains} from {station}",
}

_Visit = tuple[str, int]  # a station, and how often the train has been there before

Order = dict[tuple[_Visit, int], int]
"""Per zone on the way, with the visit that it is in or after: how many trains go first."""


class Change(NamedTuple):
    """The late train crosses another at this station, or is behind or ahead of it from there."""

    order: Literal["cross", "behind", "ahead"]
    other_train: str
    station: str


class TippingPoint(NamedTuple):
    """`late` is the last delay with the `old` order. Both plans are for that delay."""

    late: int
    changes: list[Change]
    old: Plan
    new: Plan

    @property
    def key(self) -> Hashable:
        """The same for a tipping point that two rules share."""
        return self.late, *self.changes, self.old.arrival, self.new.arrival


def tipping_points(situation: Situation, pieces: Sequence[Piece]) -> Iterator[TippingPoint]:
    for before, after in pairwise(pieces):
        if before.label is not after.label:
            old, new = (plan_of(situation.problem, at.label, before.last) for at in (before, after))
            if found := changes(situation, order_of(situation, old), order_of(situation, new)):
                yield TippingPoint(before.last - situation.late.leaves, found, old, new)


def order_of(situation: Situation, plan: Plan) -> Order:
    uses = (
        ((end if step.waits else start) + offset, use)
        for step, start, end in plan.timings
        for offset, use in situation.late.uses(step)
    )
    return _order(situation, plan, uses)


def planned_order(situation: Situation) -> Order:
    late = situation.late
    uses = ((late.leaves + time, use) for run in late.runs for time, use in run.uses)
    return _order(situation, Plan(late.leaves, late.due, [], {}), uses)


def _order(situation: Situation, plan: Plan, uses: Iterable[tuple[int, Use]]) -> Order:
    order, visited = {}, [situation.late.train.calls[0].station]
    for time, use in uses:
        if use.place in situation.late.stations and use.place != visited[-1]:
            visited.append(use.place)
        visit = visited[-1], visited.count(visited[-1]) - 1
        for zone, _, end in use.claims:
            taken = situation.others.slack.zones.get(zone, [])
            order[visit, zone] = bisect_left(taken, time + end, key=lambda t: plan.moved(t)[0])
    return order


def changes(situation: Situation, old: Order, new: Order) -> list[Change]:
    """In the order of the way, and then of time."""
    swapped: dict[tuple[str, bool], list[tuple[_Visit, Taken]]] = defaultdict(list)
    for (visit, zone), now in new.items():
        first, last = sorted((old.get((visit, zone), now), now))
        for taken in situation.others.slack.zones.get(zone, [])[first:last]:
            swapped[situation.others.name_of(taken), now == last].append((visit, taken))
    found, visits = [], list(dict.fromkeys(visit for visit, _ in new))
    in_order = sorted(swapped.items(), key=lambda at: (visits.index(at[1][0][0]), at[1][0][1]))
    for (name, behind), where in in_order:
        crosses = behind and _opposes(situation, [taken for _, taken in where])
        found.append(
            Change("cross" if crosses else "behind" if behind else "ahead", name, where[0][0][0])
        )
    return found


def _opposes(situation: Situation, shared: Sequence[Taken]) -> bool:
    """Whether a train comes the other way over the line, and not only through a station."""
    places = situation.traffic.places
    on_line = any(places.of_zone[taken.zone] in places.ends for taken in shared)
    return on_line and sum(a.end > b.end for a, b in pairwise(shared)) > (len(shared) - 1) / 2


def action(changed: Sequence[Change]) -> str:
    """What a controller is to do. Trains that are passed in one place are named together."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    said = []
    for order, name, station in changed:
        if name == CLOSURE:
            verb = "leave before" if order == "ahead" else "wait for the end of"
            said.append(f"{verb} the closure at {station}")
        else:
            groups[order, station].append(name)
    said += [
        _SAID[order].format(trains=listed(names, 2), station=station)
        for (order, station), names in groups.items()
    ]
    return "; ".join(said)
