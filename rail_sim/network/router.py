"""Finds the moves from a berth: the best one, and those that cost little more."""

import math
from heapq import heappop, heappush
from typing import Final

from rail_sim.network.costs import Costs, Traveller
from rail_sim.network.footprint import Footprint, Reach, behind, spans_between, turned
from rail_sim.network.goals import Goal, Price, Visit, plus
from rail_sim.network.graph import Graph
from rail_sim.network.lanes import Lane
from rail_sim.network.moves import END, OUTSIDE, SIGNAL, TURN, Berth, Move, Place, bits_of, zones_of

_SLACK: Final = 300.0  # s that another platform or track may cost
_KINDS: Final = [SIGNAL, TURN, END, OUTSIDE]
_JUST_BEFORE: Final = 1e-7  # m, so that a signal at a stop still lies ahead


class _Lead:
    """A way that the search follows, to `position` on its last lane. With a `place` it is whole."""

    def __init__(self, reach: Reach, position: float, goal: Goal | None, paid: Price) -> None:
        self.reach = reach
        self.position = position
        self.goal = goal
        self.paid = paid
        self.left: Price = (0.0, 0.0)
        self.place: Place | None = None
        self.may_go_on = False


class Router:
    """For one kind of train. It avoids `closed` tracks wherever the calls allow.

    Unless it is `thorough`, it looks for the way between two calls only near the shortest.
    """

    def __init__(
        self, graph: Graph, traveller: Traveller, closed: frozenset[str], thorough: bool
    ) -> None:
        self._graph, self._closed, self._thorough = graph, closed, thorough
        self._length: float = traveller.length
        self._window: float = graph.rules.stop_window_m
        self._costs = Costs(graph.lanes, traveller, closed)
        self._footprint = Footprint(graph, traveller.length)
        self._goals: dict[tuple[Visit, str | None, Goal | None], Goal] = {}
        self._berths: dict[object, Berth] = {}
        self._hops: dict[object, Move] = {}
        self._expand = self._moves_or_hop  # bound once, and not for every berth

    def outside(self, visits: list[Visit]) -> Berth:
        """Where a train with these calls begins."""
        return self._known(Berth(OUTSIDE, self._goal(visits)))

    def twin(self, berth: Berth) -> Berth:
        """The same place and the same calls as a berth of another router."""
        visits: list[Visit] = []
        goal = berth.goal
        while goal is not None:
            visits.append(goal.visit)
            goal = goal.following
        twin = Berth(berth.place, self._goal(visits), berth.trail, berth.position, berth.short)
        twin.just_stopped, twin.may_go_on = berth.just_stopped, berth.may_go_on
        return self._known(twin)

    def _goal(self, visits: list[Visit]) -> Goal | None:
        goal: Goal | None = None
        for index in range(len(visits) - 1, -1, -1):
            before = None if self._thorough else visits[max(index - 1, 0)].station
            key = (visits[index], before, goal)
            known = self._goals.get(key)
            if known is None:
                known = Goal(self._graph, self._costs, self._length, visits[index], goal)
                if index > 0 or self._thorough:
                    known.work_out(before)
                self._goals[key] = known
            goal = known
        return goal

    def _known(self, berth: Berth, alike: Berth | None = None) -> Berth:
        """`alike` stands on the same track."""
        kind = _KINDS.index(berth.place) * 4 + 2 * berth.just_stopped + berth.may_go_on
        key = (berth.goal, berth.trail, berth.position, berth.short, kind)
        known = self._berths.setdefault(key, berth)
        if known is berth:
            berth.closed = self._closed
            if alike is None:
                self._footprint.stand(berth)
            else:
                berth.hold, berth.against = alike.hold, alike.against
            if berth.place is not END:
                berth.expand = self._expand
        return known

    def _moves_or_hop(self, berth: Berth) -> list[Move]:
        """Most moves lead along one track to its next signal, alike for trains to anywhere."""
        if berth.place is not SIGNAL:
            return self._moves_from(berth)
        lane = berth.trail[-1]
        if lane.station is not None or berth.position >= lane.signals[-1]:
            return self._moves_from(berth)
        key = (berth.trail, berth.position, berth.short, berth.just_stopped)
        hop = self._hops.get(key)
        if hop is None:
            moves = self._moves_from(berth)
            if moves:
                self._hops[key] = moves[0]
            return moves
        end = Berth(SIGNAL, berth.goal, hop.to.trail, hop.to.position, hop.to.short)
        end.just_stopped = hop.to.just_stopped
        return [hop.leading_to(self._known(end, hop.to))]

    def _moves_from(self, berth: Berth) -> list[Move]:
        """A best-first search that ends at each next berth once, however many ways lead there."""
        queue: list[tuple[Price, int, _Lead]] = []
        fresh, count = self._starts(berth), 0
        seen: set[object] = set()
        moves: list[Move] = []
        here = min([lead.left[1] for lead in fresh], default=0.0)
        most = math.inf
        while fresh or queue:
            for lead in fresh:
                total = (lead.paid[0] + lead.left[0], lead.paid[1] + lead.left[1])
                if total[0] < math.inf:
                    count += 1
                    heappush(queue, (total, count, lead))
            fresh = []
            if not queue:
                break
            total, _, lead = heappop(queue)
            key = (lead.place, lead.goal, lead.position, lead.reach.identity())
            if key in seen or total[1] > most:
                continue
            seen.add(key)
            if lead.place is None:
                fresh = self._follow(lead)
                continue
            move = None if _strays(berth, lead, here) else self._move(berth, lead)
            if move is not None:
                moves.append(move)
                most = min(most, total[1] + _SLACK)
        return moves

    def _starts(self, berth: Berth) -> list[_Lead]:
        goal = berth.goal
        assert goal is not None
        if berth.place is SIGNAL:
            return [_lead(Reach(berth.trail, berth.position), berth.position, goal, (0.0, 0.0))]
        if berth.place is TURN:
            return self._turns(berth.trail, goal, berth.may_go_on)
        assert goal.following is not None
        leads = []
        for lane in self._graph.platforms[goal.station]:
            reach = Reach(behind(lane, self._length + self._window), lane.stop)
            cost = self._costs.of_entering(lane) - self._costs.up_to(lane, lane.stop)
            paid = plus(goal.platform_price(lane), cost)
            leads.append(_lead(reach, lane.stop - _JUST_BEFORE, goal.following, paid))
        return leads

    def _turns(self, trail: tuple[Lane, ...], goal: Goal, may_go_on: bool) -> list[_Lead]:
        """The head may have stopped anywhere in its window, so signals in that do not count."""
        back = turned(trail, self._length, self._window)
        reaches = [Reach(trail, trail[-1].stop)] if may_go_on else []
        leads = []
        for reach in reaches if back is None else [*reaches, back]:
            position = reach.start + self._window
            cost = -self._costs.up_to(reach.lanes[-1], reach.start)
            leads.append(_lead(reach, position, goal, (cost, cost)))
        return leads

    def _follow(self, lead: _Lead) -> list[_Lead]:
        lane, goal = lead.reach.lanes[-1], lead.goal
        assert goal is not None
        signal = lane.signal_after(lead.position)
        calls = lane.station == goal.station and lead.position < lane.stop <= signal
        leads = self._call(lead, lane, goal) if calls else []
        if signal < math.inf:
            leads.append(_lead(lead.reach, signal, goal, lead.paid))
            leads[-1].place = SIGNAL
            return leads
        for onward in lane.onward:
            paid = plus(lead.paid, self._costs.of_passage(lane, onward))
            leads.append(_lead(lead.reach.onto(onward), -1.0, goal, paid))
        return leads

    def _call(self, lead: _Lead, lane: Lane, goal: Goal) -> list[_Lead]:
        platform, following = goal.platform_price(lane), goal.following
        paid = (lead.paid[0] + platform[0], lead.paid[1] + platform[1])
        reach = lead.reach.calling(goal.stops)
        rests = _Lead(reach, lane.stop, following, plus(paid, self._costs.up_to(lane, lane.stop)))
        if following is None:
            rests.place = END
            return [rests]
        leads = [] if goal.visit.ends else [_lead(reach, lane.stop - _JUST_BEFORE, following, paid)]
        for turn in self._turns(reach.lanes, following, goal.visit.ends) if goal.stops else []:
            left = plus(turn.left, turn.paid[0] + goal.reversal_time())
            if rests.place is None or left < rests.left:
                rests.place, rests.left, rests.may_go_on = TURN, left, goal.visit.ends
        return leads if rests.place is None else [*leads, rests]

    def _move(self, origin: Berth, lead: _Lead) -> Move | None:
        """None if the train would run into its own tail."""
        reach, place, footprint = lead.reach, lead.place, self._footprint
        assert place is not None
        end = reach.origin_of_last() + lead.position
        first = reach.start if origin.place is SIGNAL else footprint.tail_of(reach.start)
        spans = spans_between(reach.lanes, reach.head, first, end + footprint.overrun(place))
        if footprint.bites_its_tail(reach, end):
            return None
        short = round(footprint.short_of(origin, reach, place, end), 6)
        trail = footprint.trail(reach.lanes, lead.position - short)
        berth = Berth(place, lead.goal, trail, lead.position, short)
        berth.just_stopped = footprint.sets_off(origin, reach)
        berth.may_go_on = lead.may_go_on
        plain = origin.place is SIGNAL and all(self._graph.zones[s.zone].plain for s in spans)
        move = Move(self._known(berth), spans, zones_of(spans), bits_of(spans, 0), plain)
        move.lanes, move.head, move.start, move.end = reach.lanes, reach.head, reach.start, end
        move.calls, move.stops, move.reverses = reach.calls, reach.last_stop >= 0, reach.reverses
        return move


def _lead(reach: Reach, position: float, goal: Goal, paid: Price) -> _Lead:
    lead = _Lead(reach, position, goal, paid)
    lead.left = goal.price(reach.lanes[-1], position)
    return lead


def _strays(berth: Berth, lead: _Lead, here: float) -> bool:
    """A move between signals must bring the goal nearer, or a train could run in circles."""
    if berth.place is not SIGNAL or lead.place is not SIGNAL or lead.goal is not berth.goal:
        return False
    same_lane = len(lead.reach.lanes) == len(berth.trail)
    return lead.left[1] > here if same_lane else lead.left[1] >= here
