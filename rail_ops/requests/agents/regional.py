"""The regional agent. It keeps the free tracks, and joins the windows that others offer."""

from collections.abc import Mapping, Sequence

from rail_ops.capacity.search import Label, Search, Step, by_origin
from rail_ops.capacity.windows import Window, common
from rail_ops.requests.agents.keeper import Keeper
from rail_ops.requests.agents.messages import (
    Enquiry,
    Extend,
    Extended,
    Message,
    Offer,
    PartialPath,
    Portion,
    Portions,
    Reply,
    Trace,
    Traced,
)
from rail_ops.requests.agents.post import Post
from rail_ops.requests.margins import Margin


class RegionalAgent(Keeper):
    """Of a route through a station it knows only the number, and when a run gets there."""

    def __init__(self, name: str, margin: Margin, post: Post) -> None:
        super().__init__(margin)
        self._name, self._post = name, post
        self._portions: Mapping[int, Portion] = {}
        self._taken_on: dict[int, dict[Label, int]] = {}
        self._handed_on: dict[int, list[Label]] = {}

    def hear(self, message: Message) -> Reply:
        match message:
            case Portions():
                self._portions = message.portions
                return None
            case Extend():
                return self._extend(message)
            case Trace():
                return self._trace(message)
        return super().hear(message)

    def _extend(self, message: Extend) -> Extended:
        portion = self._portions[message.portion]
        spans = {id(step): _span(step, portion, message) for step in portion.steps}
        offered, more = self._enquire(portion.steps, spans, message)
        joined: dict[int, list[Window]] = {}

        def windows(step: Step) -> list[Window]:
            if id(step) not in joined:
                joined[id(step)] = _join(step, spans[id(step)], offered)
            return joined[id(step)]

        seeds = {label_of(path): path.number for path in message.paths}
        found = Search(by_origin(portion.steps), portion.to_go, windows).run(seeds)
        ends = [
            label for node, labels in found.items() if node in portion.exits for label in labels
        ]
        self._taken_on[message.portion], self._handed_on[message.portion] = seeds, ends
        return Extended([_path(number, label) for number, label in enumerate(ends)], more)

    def _enquire(
        self, steps: Sequence[Step], spans: Mapping[int, Window], message: Extend
    ) -> tuple[dict[int, Sequence[Window]], bool]:
        wanted: dict[str, dict[int, Window]] = {}
        for step in steps:
            first, last = spans[id(step)]
            for place, route, offset in step.parts if first <= last else ():
                own = wanted.setdefault(self._post.keepers[place], {})
                start, end = own.get(route, (first + offset, last + offset))
                own[route] = (min(start, first + offset), max(end, last + offset))
        offered: dict[int, Sequence[Window]] = {}
        more = False
        for keeper, routes in wanted.items():
            enquiry = Enquiry(routes, message.round, message.last)
            offer = self._post.ask(self._name, keeper, enquiry, Offer)
            offered |= offer.windows
            more |= offer.more
        return offered, more

    def _trace(self, message: Trace) -> Traced:
        label = self._handed_on[message.portion][message.path]
        seed, time, timings = label.schedule(message.ready, message.time)
        return Traced(timings, self._taken_on[message.portion][seed], time)


def _span(step: Step, portion: Portion, message: Extend) -> Window:
    """The ready time plus the run to it, until the limit less the run from it."""
    last = message.limit - portion.to_go[step.target] - (0 if step.waits else step.duration)
    return message.ready + portion.so_far[step.origin], last


def _join(step: Step, span: Window, offered: Mapping[int, Sequence[Window]]) -> list[Window]:
    windows = [span] if span[0] <= span[1] else []
    for _, route, offset in step.parts:
        theirs = [(first - offset, last - offset) for first, last in offered.get(route, ())]
        windows = common(windows, theirs)
    return windows


def label_of(path: PartialPath) -> Label:
    label = Label(path.node, list(path.ready), path.soonest, path.least, path.latest)
    label.cost = path.cost
    return label


def _path(number: int, label: Label) -> PartialPath:
    times = (label.soonest, label.least, label.latest)
    return PartialPath(number, label.node, tuple(label.ready), *times, label.cost)
