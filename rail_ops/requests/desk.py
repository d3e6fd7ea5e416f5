"""Takes one order at a time to the agents, and answers it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from driver_agent.errors import InputError
from rail_kit.phrases import full_clock, listed
from rail_ops.capacity.paths import Point, Timing, calls_of, points_of
from rail_ops.capacity.search import GOAL, by_origin, least_times
from rail_ops.capacity.uses import Booking
from rail_ops.capacity.variants import START, Variants
from rail_ops.requests.agents.keeper import booking_of
from rail_ops.requests.agents.lead import Lead, Path
from rail_ops.requests.agents.messages import Blocker
from rail_ops.requests.agents.staff import Staff
from rail_ops.requests.risk import Risks
from rail_ops.requests.tables.orders import Order
from rail_ops.requests.ways import Ways
from rail_sim.scenario.format import Service

Automation = Literal["propose", "assisted", "automatic"]
Status = Literal["accepted", "proposed", "asked", "refused"]

HORIZON = 36 * 3600  # s after the ready time, at which the talk ends
_EARLIER = 2 * 3600  # s before the ready time, within which an alternative is sought


class Option(NamedTuple):
    """A path that is on offer. `chance` of a conflict is None if no drivers tried it."""

    departure_s: int
    arrival_s: int
    points: list[Point]
    chance: float | None = None
    closest_train: str = ""


@dataclass
class Answer:
    order: Order
    status: Status = "refused"
    reason: str = ""
    options: list[Option] = field(default_factory=list)  # of a refusal, the nearest alternatives
    chosen: int = 0
    free_run_s: int | None = None
    variants: int = 0
    rounds: int = 0
    in_the_way: list[Blocker] = field(default_factory=list)
    overlaps: list[str] = field(default_factory=list)  # trains whose blocking times it overlaps
    service: Service | None = None  # as accepted; otherwise its first option or its fastest run


Ask = Callable[[str, Sequence[Option]], int | None]
"""A person, who is given a train's options and gives the number of one, from 1, or None."""


@dataclass
class Desk:
    staff: Staff
    ways: Ways
    risks: Risks | None = None
    automation: Automation = "automatic"
    threshold: float = 1.0
    options: int = 1
    ask: Ask | None = None

    def answer(self, order: Order) -> Answer:
        answer = Answer(order)
        try:
            variants = self.ways.variants(order)
        except InputError as error:
            answer.reason = str(error)
            return answer
        lead = self.staff.brief(order.train, order.kind == "freight", variants)
        deadline = min(order.deadline or order.ready + HORIZON, order.ready + HORIZON)
        paths = lead.negotiate(order.ready, deadline, max(self.options, order.option or 0))
        answer.free_run_s, answer.variants = lead.least, variants.ways()
        answer.rounds = self.staff.post.round
        if paths:
            answer.options = [_option(path) for path in paths]
            answer.service = _service(order, answer.options[0].points)
            self._decide(answer, paths, variants, lead)
        else:
            self._explain(answer, variants, lead, deadline)
        return answer

    def _decide(self, answer: Answer, paths: list[Path], variants: Variants, lead: Lead) -> None:
        order = answer.order
        number, answer.status, answer.reason = self._choice(answer, paths, variants)
        if number is None:
            return
        if not 1 <= number <= len(paths):
            answer.status, answer.reason = (
                "asked",
                f"there is no option {number}, only {len(paths)}",
            )
            return
        answer.chosen, path = number - 1, paths[number - 1]
        self._try(answer, answer.chosen, path, variants)
        answer.overlaps = list(dict.fromkeys(each.train for each in lead.check(path.timings, True)))
        lead.commit(path)
        answer.status, answer.reason = "accepted", ""
        answer.service = _service(order, answer.options[answer.chosen].points)
        if self.risks is not None:
            self.risks.accept(answer.service, _bookings(order, path, variants))

    def _choice(
        self, answer: Answer, paths: list[Path], variants: Variants
    ) -> tuple[int | None, Status, str]:
        """The option to commit; and if there is none, why."""
        if answer.order.option is not None or self.automation == "automatic":
            return answer.order.option or 1, "accepted", ""
        status: Status = "proposed"
        reason = "a person is to choose"
        if self.automation == "assisted":
            best = self._try(answer, 0, paths[0], variants)
            if (best.chance or 0.0) <= self.threshold:
                return 1, "accepted", ""
            status = "asked"
            reason = (
                f"its chance of a conflict is {best.chance:.0%}, most with {best.closest_train}"
            )
        for number, path in enumerate(paths):
            self._try(answer, number, path, variants)
        return self.ask(answer.order.train, answer.options) if self.ask else None, status, reason

    def _try(self, answer: Answer, number: int, path: Path, variants: Variants) -> Option:
        """Has drivers try an option, once."""
        option, order = answer.options[number], answer.order
        if self.risks is not None and option.chance is None:
            risk = self.risks.of(_service(order, option.points), _bookings(order, path, variants))
            answer.options[number] = option._replace(chance=risk.chance, closest_train=risk.train)
        return answer.options[number]

    def _explain(self, answer: Answer, variants: Variants, lead: Lead, deadline: int) -> None:
        order, free = answer.order, _free_run(variants, answer.order.ready)
        answer.in_the_way = sorted(lead.check(free), key=lambda each: each.time)
        answer.service = _service(order, points_of(free))
        if free[-1][2] > deadline:
            cause = f"even alone it would arrive at {full_clock(free[-1][2])}"
        elif answer.in_the_way:
            cause = f"its fastest run would meet {_who(answer.in_the_way)}"
        else:
            cause = "the agents offer no routes that join"
        nearest = lead.negotiate(order.ready, order.ready + HORIZON) if order.deadline else []
        said = [f"no path arrives by {full_clock(deadline)}", cause]
        said += [f"the nearest path {_times(path)}" for path in nearest]
        if order.deadline and (sooner := lead.latest(max(order.ready - _EARLIER, 0), deadline)):
            nearest.append(sooner)
            said.append(f"if it were ready sooner, one {_times(sooner)}")
        answer.reason, answer.options = "; ".join(said), [_option(path) for path in nearest]


def _free_run(variants: Variants, time: int) -> list[Timing]:
    """The fastest variant, as if there were no other train."""
    to_go, onward = least_times(variants.steps, GOAL, backwards=True), by_origin(variants.steps)
    node, timings = START, []
    while node != GOAL:
        step = min(onward[node], key=lambda each: each.duration + to_go[each.target])
        start = time if step.waits else max(time, step.opens)
        timings.append((step, start, start + step.duration))
        node, time = step.target, start + step.duration
    return timings


def _option(path: Path) -> Option:
    return Option(path.departure, path.arrival, points_of(path.timings))


def _service(order: Order, points: Sequence[Point]) -> Service:
    calls = calls_of(points)
    return Service(name=order.train, stock=order.stock, kind=order.kind, calls=calls)


def _bookings(order: Order, path: Path, variants: Variants) -> Iterator[Booking]:
    for step, start, end in path.timings:
        for _, route, offset in step.parts:
            yield booking_of(order.train, variants.routes[route], start + offset, end)


def _times(path: Path) -> str:
    return f"leaves at {full_clock(path.departure)} and arrives at {full_clock(path.arrival)}"


def _who(blockers: Sequence[Blocker]) -> str:
    """Each train where it is first in the way."""
    first = {blocker.train: blocker.place for blocker in reversed(blockers)}
    trains = dict.fromkeys(blocker.train for blocker in blockers)
    return listed([f"{train} at {first[train]}" for train in trains], 4)
