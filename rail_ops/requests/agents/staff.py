"""Sets the agents up, and deals out to each its own share of the plan and of an order."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from rail_ops.capacity.search import GOAL, least_times
from rail_ops.capacity.uses import Booking, Use
from rail_ops.capacity.variants import START, Variants
from rail_ops.requests.agents.keeper import Keeper
from rail_ops.requests.agents.lead import Lead
from rail_ops.requests.agents.local import LocalAgent, Temper
from rail_ops.requests.agents.messages import Portion, Portions, Routes
from rail_ops.requests.agents.post import Post
from rail_ops.requests.agents.regional import RegionalAgent
from rail_ops.requests.margins import Margin
from rail_ops.requests.subscriptions import Subscription

_DESK = "order desk"


class Area(NamedTuple):
    """Who answers for a place. A free track has no workplace: its region keeps it."""

    place: str
    workplace: str
    region: str
    temper: Temper = "friendly"


class Staff:
    def __init__(
        self, areas: Sequence[Area], margin: Margin, subscriptions: Sequence[Subscription] = ()
    ) -> None:
        self._regions = {area.place: f"regional {area.region}" for area in areas}
        keepers = {
            area.place: f"local {area.workplace}" if area.workplace else self._regions[area.place]
            for area in areas
        }
        self.post = Post(keepers)
        self.locals: dict[str, LocalAgent] = {}
        for area in areas:
            if area.workplace and (name := keepers[area.place]) not in self.locals:
                own = [each for each in subscriptions if keepers[each.place] == name]
                self.locals[name] = LocalAgent(margin, area.temper, own)
        regional = {name: RegionalAgent(name, margin, self.post) for name in self._regions.values()}
        self._agents: Mapping[str, Keeper] = {**self.locals, **regional}
        self.post.agents.update(self._agents)

    def publish(self, bookings: Iterable[Booking]) -> None:
        for booking in bookings:
            self._agents[self.post.keepers[booking.use.place]].learn(booking)

    def brief(self, train: str, freight: bool, variants: Variants) -> Lead:
        post = self.post
        post.train, post.round = train, 0
        routes: dict[str, dict[int, Use]] = defaultdict(dict)
        for step in variants.steps:
            for place, route, _ in step.parts:
                routes[post.keepers[place]][route] = variants.routes[route]
        for keeper, own in routes.items():
            post.tell(_DESK, keeper, Routes(train, freight, own))
        portions = self._portions(variants)
        regions = [portion.region for portion in portions]
        for region in dict.fromkeys(regions):
            mine = {at: each for at, each in enumerate(portions) if each.region == region}
            post.tell(_DESK, region, Portions(mine))
        return Lead(post, regions, portions[0].to_go[START])

    def _portions(self, variants: Variants) -> list[Portion]:
        """A run belongs to the region of the station that it leaves."""
        so_far = least_times(variants.steps, START, backwards=False)
        to_go = least_times(variants.steps, GOAL, backwards=True)
        portions = []
        for region, group in groupby(
            variants.steps, lambda step: self._regions[variants.stations[step.stage]]
        ):
            steps = list(group)
            origins, targets = {step.origin for step in steps}, {step.target for step in steps}
            own = [{node: times[node] for node in origins | targets} for times in (so_far, to_go)]
            portions.append(Portion(region, steps, own[0], own[1], frozenset(targets - origins)))
        return portions
