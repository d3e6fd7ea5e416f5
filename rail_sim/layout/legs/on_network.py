"""The legs of a network: those that are planned, and those that a train takes in their place."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from driver_agent.messages import TrainKind
from driver_agent.railway import KMH
from rail_sim.layout.legs.course import Course, best_from, positions_on
from rail_sim.layout.legs.leg import Halt, Leg
from rail_sim.layout.legs.routing import Routing
from rail_sim.layout.times import Clock, read_moment
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.network import Graph
from rail_sim.network.footprint import HAIR
from rail_sim.network.goals import Goal
from rail_sim.network.moves import END, OUTSIDE, TURN, Berth, Move
from rail_sim.scenario.format import NetworkScenario
from rail_sim.scenario.network_soundness import check_network_scenario
from rail_sim.scenario.soundness import require

_SEEN_FROM_PLATFORM: Final = {"good": 400.0, "poor": 100.0}  # m to the exit signal, assumed
_LEGS_KEPT: Final = 5000
_AT_SIGNAL: Final = 0.01  # m


class ClosedTracks(NamedTuple):
    tracks: frozenset[str]
    start: float
    until: float


class OnNetwork:
    def __init__(self, scenario: NetworkScenario) -> None:
        self.scenario = scenario
        self.graph = Graph(scenario.network, scenario.rules)
        check_network_scenario(scenario)
        self.routing = Routing(self.graph)
        self.closures = [self._closure(number) for number in range(len(scenario.closures))]
        self._holds = [
            (hold, read_moment(hold.until, scenario, f"holds[{number}].until"))
            for number, hold in enumerate(scenario.holds)
        ]
        self._is_line = False
        self._legs: dict[object, Leg] = {}

    def _closure(self, number: int) -> ClosedTracks:
        closure, key = self.scenario.closures[number], f"closures[{number}]"
        start = read_moment(closure.start, self.scenario, f"{key}.from")
        until = Clock(start).read(closure.until, f"{key}.until") or 0.0
        require(until > start, f"{key}.until", "it must be later than from")
        return ClosedTracks(frozenset(closure.tracks), start, until)

    def expect(self, starts: Iterable[Berth]) -> None:
        """Notes whether these trains use the network as a plain line, all in one direction."""
        if any(lane.ends_at_switch for lane in self.graph.lanes):
            return
        used = set()
        for start in starts:
            moves = best_from(_best(start))
            if moves[-1].to.place is TURN or _is_ring(moves[0]):
                return
            used |= set(Course(moves, whole=True).lanes)
        self._is_line = not any(lane.back in used for lane in used)

    def best_leg(self, start: Berth, vehicle: Vehicle, kind: TrainKind) -> Leg:
        return self.leg(start, [_best(start)], vehicle, kind)

    def leg(self, start: Berth, begun: Sequence[Move], vehicle: Vehicle, kind: TrainKind) -> Leg:
        """It begins with these moves, and goes on as is best."""
        key = (tuple(begun), vehicle, kind)
        leg = self._legs.get(key)
        if leg is None:
            if len(self._legs) >= _LEGS_KEPT:
                self._legs.clear()
            course = Course([*begun[:-1], *best_from(begun[-1])], self._is_line)
            leg = self._legs[key] = self._lay(start, course, vehicle, kind)
        return leg

    def _lay(self, start: Berth, course: Course, vehicle: Vehicle, kind: TrainKind) -> Leg:
        scenario, halts = self.scenario, self._halts(start, course, vehicle.length)
        signals = course.signals(with_last_exit=halts[-1].on_red)
        habits = course.stretches(scenario.habits)
        way = Way(course.line(kind, signals), scenario.rules, habits, signals, vehicle, kind)
        leg = Leg(way, halts, self._is_line)
        leg.berth, leg.lanes, leg.origins = start, course.lanes, course.origins[:-1]
        for move, head in zip(course.moves, course.heads, strict=True):
            origin = course.origins[head]
            tail = origin + move.end - move.to.short - vehicle.length + HAIR
            leg.add(move, origin, math.inf if leg.fixed or move.to.place is END else tail)
        advice = course.stretches(scenario.advice)
        leg.advice = [(each.from_m, each.to_m, each.speed_kmh * KMH) for each in advice]
        leg.exits = [] if leg.fixed else self._exits(leg)
        for hold, until in self._holds:
            for at in positions_on(
                leg.lanes, leg.origins, hold.track, hold.direction, hold.position_m
            ):
                signal = bisect_left(signals, at - _AT_SIGNAL)
                if at + vehicle.length >= leg.start or leg.fixed:
                    leg.holds[signal] = max(until, leg.holds.get(signal, 0.0))
        return leg

    def _halts(self, start: Berth, course: Course, length: float) -> list[Halt]:
        lanes, origins, goal = course.lanes, course.origins, start.goal
        first = lanes[bisect_left(origins, course.start()) - 1 if course.start() > 0 else 0]
        stops = True
        if start.place is OUTSIDE and goal is not None:
            first, stops, goal = lanes[course.heads[0]], goal.stops, goal.following
        since = course.start()
        halts = [Halt(since, stops, False, None, first.platform)]
        for number in course.calls():
            assert isinstance(goal, Goal)
            lane, rules = lanes[number], self.scenario.network.stations.get(goal.station)
            on_red = goal.stops and rules is not None and rules.arrival == "red"
            tail = max(bisect_right(origins, since - length) - 1, 0)
            run = (tuple(lanes[tail : number + 1]), round(since - origins[tail], 3))
            halts.append(Halt(origins[number] + lane.stop, goal.stops, on_red, run, lane.platform))
            since, goal = halts[-1].position if goal.stops else since, goal.following
        return halts

    def is_in_sight(self, gap: float) -> bool:
        """Whether a train that stops this far before a signal needs no warning of it."""
        rules = self.scenario.rules
        return rules.stop_window_m < gap <= _SEEN_FROM_PLATFORM[rules.sight]

    def _exits(self, leg: Leg) -> list[int]:
        signals = leg.way.signals
        exits = []
        for halt in leg.halts[1:]:
            signal = bisect_left(signals, halt.position)
            gap = signals[signal] - halt.position if signal < len(signals) else math.inf
            near = self.is_in_sight(gap)
            exits.append(signal if halt.stops and near and not halt.on_red else -1)
        return exits


def _best(berth: Berth) -> Move:
    move = berth.best()
    assert move is not None
    return move


def _is_ring(move: Move) -> bool:
    first = lane = move.lanes[0]
    while lane.joins:
        lane = lane.joins[0]
        if lane is first:
            return True
    return False
