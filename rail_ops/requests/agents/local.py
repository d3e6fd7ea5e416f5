"""The local agent, which sets the routes in a few stations and junctions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

from rail_ops.capacity.uses import Booking, Use
from rail_ops.requests.agents.keeper import Keeper
from rail_ops.requests.agents.messages import Enquiry, Routes, Slot
from rail_ops.requests.margins import Margin
from rail_ops.requests.subscriptions import PlanRule, Subscription, winner

Temper = Literal["friendly", "choosy", "stubborn", "evil"]


class LocalAgent(Keeper):
    """It ranks a station's tracks for each train. Its temper says how soon it offers the lesser."""

    def __init__(
        self, margin: Margin, temper: Temper, subscriptions: Iterable[Subscription] = ()
    ) -> None:
        super().__init__(margin)
        self.rules: list[PlanRule] = []
        self.subscriptions = list(subscriptions)
        self.taken_out: list[Subscription] = []  # each for one train, and not for its series
        self._temper = temper
        self._usual: Counter[int] = Counter()  # trains over each lane
        self._ranks: dict[int, int] = {}
        self._numbers: dict[tuple[str, str], list[tuple[int, ...]]] = defaultdict(list)

    def learn(self, booking: Booking) -> None:
        super().learn(booking)
        self._usual.update(booking.use.lanes)

    def _study(self, message: Routes) -> None:
        super()._study(message)
        tracks: dict[str, dict[str, list[Use]]] = defaultdict(lambda: defaultdict(list))
        for use in message.routes.values():
            if use.track:
                tracks[use.place][use.track].append(use)
        ranks: dict[str, int] = {}
        for place, own in tracks.items():
            every = [use for uses in own.values() for use in uses]
            wish = self._subscribed(place, every)
            scores = {name: self._score(uses, wish, message.freight) for name, uses in own.items()}
            order = sorted(set(scores.values()))
            ranks |= {name: order.index(score) for name, score in scores.items()}
        self._ranks = {route: ranks.get(use.track, 0) for route, use in message.routes.items()}

    def _subscribed(self, place: str, uses: Sequence[Use]) -> Subscription | None:
        here = [each for each in self.subscriptions if each.place == place]
        entries, exits = {use.from_track for use in uses}, {use.to_track for use in uses}
        return winner(here, self._train, entries, exits)

    def _score(
        self, uses: Sequence[Use], wish: Subscription | None, freight: bool
    ) -> tuple[bool, bool, float, int]:
        """Lower is better: subscribed, no platform for passing freight, fast, and then usual."""
        passes = any(use.activity == "D" for use in uses)
        lanes = set.intersection(*(set(use.lanes) for use in uses))
        return (
            wish is None or not _names(wish, uses[0]),
            freight and passes and bool(uses[0].platform),
            -max(use.limit for use in uses),
            -max((self._usual[lane] for lane in lanes), default=0),
        )

    def _willing(self, enquiry: Enquiry) -> tuple[Iterable[int], bool]:
        worst = max(self._ranks[route] for route in enquiry.wanted)
        most = {
            "friendly": worst,
            "choosy": enquiry.round - 1,
            "stubborn": worst if enquiry.last else 0,
            "evil": 0,
        }[self._temper]
        routes = [route for route in enquiry.wanted if self._ranks[route] <= most]
        return routes, self._temper == "choosy" and most < worst

    def _enter(self, slots: Sequence[Slot]) -> None:
        super()._enter(slots)
        activities: list[tuple[int, Use]] = []
        for route, time, _ in slots:
            use = self._routes[route]
            if use.activity == "D" and activities and activities[-1][0] == time:
                entry = activities.pop()[1]  # a pass is planned as its way in and its way out
                use = replace(use, from_track=entry.from_track, lanes=entry.lanes + use.lanes[1:])
            if use.activity not in ("stand", "tail"):
                activities.append((time, use))
        self.rules += [self._rule(time, use) for time, use in activities]

    def _rule(self, time: int, use: Use) -> PlanRule:
        """Where no subscription gives the track that was agreed, the agent takes one out."""
        ends, wish = (use.from_track, use.to_track), self._subscribed(use.place, [use])
        if wish is None or not _names(wish, use):
            wish = Subscription(self._train, use.place, *ends, use.track, "AGENT")
            self.taken_out += [wish] * bool(use.track)
        ways = self._numbers[ends]
        if use.lanes not in ways:
            ways.append(use.lanes)
        route = ways.index(use.lanes) + 1
        tracks = (use.from_track, use.track, use.to_track)
        return PlanRule(self._train, use.place, use.activity, time, *tracks, route, wish.cause)


def _names(wish: Subscription, use: Use) -> bool:
    return wish.track in (use.track, use.platform)
