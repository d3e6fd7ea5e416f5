"""How far each lane is from the end of a train's day, with its remaining calls."""

import math
from heapq import heapify, heappop, heappush
from typing import Final, NamedTuple

from rail_sim.network.costs import UNFIT, UNWISHED, Costs
from rail_sim.network.graph import Graph
from rail_sim.network.lanes import Lane

# A price is a pair: what orders the ways, and then the same without wishes for platforms.
Price = tuple[float, float]

_NEARBY: Final = 1500.0  # s beyond the call before, within which a quick search looks


class Visit(NamedTuple):
    """A call, as far as it decides the way. At one that `ends` the train, it becomes another."""

    station: str
    stops: bool
    platform: str | None = None
    ends: bool = False


def plus(price: Price, seconds: float) -> Price:
    return price[0] + seconds, price[1] + seconds


class Goal:
    """A call, and through `following` all later ones. Prices count from the start of a lane."""

    def __init__(
        self, graph: Graph, costs: Costs, length: float, visit: Visit, following: "Goal | None"
    ) -> None:
        self.visit = visit
        self.station: str = visit.station
        self.stops: bool = visit.stops
        self.following = following
        self._graph, self._costs, self._length = graph, costs, length
        self._prices: dict[int, Price] = {}

    def platform_price(self, lane: Lane) -> Price:
        wish = self.visit.platform
        if lane.platform == wish:
            return 0.0, 0.0
        short = UNFIT if self.stops and lane.room < self._length else 0.0
        return short + (0.0 if wish is None else UNWISHED), short

    def reversal_time(self) -> float:
        return 0.0 if self.visit.ends else self._graph.rules.reversal_s

    def price(self, lane: Lane, position: float) -> Price:
        """For a head that is already at this position on the lane."""
        best = (
            self._by_calling(lane)
            if lane.station == self.station and lane.stop > position
            else (math.inf, math.inf)
        )
        for onward in lane.onward:
            known = self._prices.get(onward.index)
            if known is not None:
                best = min(best, plus(known, self._costs.of_passage(lane, onward)))
        return best

    def _by_calling(self, lane: Lane) -> Price:
        costs, following = self._costs, self.following
        to_stop = costs.up_to(lane, lane.stop)
        after = (to_stop, to_stop) if following is None else following.price(lane, lane.stop)
        if following is not None and self.stops and lane.back.open:
            head = min(lane.length - lane.stop + self._length, lane.length)
            turning = to_stop + self.reversal_time() - costs.up_to(lane, head)
            after = min(after, plus(following.price(lane.back, head), turning))
        platform = self.platform_price(lane)
        return after[0] + platform[0], after[1] + platform[1]

    def work_out(self, coming_from: str | None) -> None:
        """Dijkstra's search, backwards. It goes little beyond the station that it is given."""
        lanes, prices = self._graph.lanes, self._prices
        queue = [
            (self._by_calling(lane), lane.index) for lane in self._graph.platforms[self.station]
        ]
        heapify(queue)
        enough = math.inf
        while queue:
            price, index = heappop(queue)
            if price[0] >= enough:
                return
            if index in prices:
                continue
            prices[index] = price
            lane = lanes[index]
            for before in lane.behind:
                if before.index not in prices:
                    further = plus(price, self._costs.of_passage(before, lane))
                    heappush(queue, (further, before.index))
                    if coming_from is not None and before.station == coming_from:
                        enough = min(enough, further[0] + _NEARBY)
