"""All the ways in which one train can run between its calls: which tracks, and where it stops."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from driver_agent.errors import InputError
from driver_agent.messages import TrainKind
from rail_kit.arrays import Floats
from rail_ops.capacity.hops import Hop, Hops, Spot
from rail_ops.capacity.places import Places
from rail_ops.capacity.runs import Fastest, Run, fastest, stand
from rail_ops.capacity.search import GOAL, Node, Part, Step, least_times
from rail_ops.capacity.uses import Claim, Use
from rail_ops.capacity.windows import NEVER
from rail_sim.layout import Layout
from rail_sim.layout.profile import GradientError
from rail_sim.layout.vehicle import Vehicle

START: Node = "start"
_SPEED_STEP = 2.0  # m/s to which a passing speed is rounded down, unless it is the limit
_STOP_COST = 10
_RUNNING_IN = 120  # s before a stop, from when a route beyond it is needed; assumed


class Waypoint(NamedTuple):
    """A station on the way. Where the train `may_pass` and `may_stop`, the search chooses."""

    station: str
    may_pass: bool = True
    may_stop: bool = True
    dwell: int = 0  # at least, if it stops
    opens: int = -NEVER  # it leaves no sooner
    platform: str | None = None  # the only one that will do
    speed: float = 0.0  # at which it enters, if it passes the first
    reverses: bool = False


class At(NamedTuple):
    """A node: on a track at the waypoint `stage`. One that has just `arrived` has yet to stand."""

    stage: int
    spot: Spot
    speed: float = 0.0
    arrived: bool = False


class Variants(NamedTuple):
    """The steps from START to GOAL. Their parts give the numbers of `routes`."""

    stations: tuple[str, ...]
    steps: list[Step]
    routes: list[Use]

    def ways(self) -> int:
        """How many different ways there are."""
        ways: dict[Node, int] = {START: 1}
        for step in self.steps:
            ways[step.target] = ways.get(step.target, 0) + ways[step.origin]
        return ways.get(GOAL, 0)


class _Timed(NamedTuple):
    duration: int
    speed: float
    uses: list[tuple[int, Use]]
    opens: int
    held: int  # after a stop, it leaves no sooner


class Variator:
    """For one stock and kind of train. It times each run between two stations once."""

    def __init__(
        self, layout: Layout, places: Places, vehicle: Vehicle, kind: TrainKind, supplement: float
    ) -> None:
        self._layout, self._places, self._vehicle = layout, places, vehicle
        self._pace = 1.0 + supplement
        self.hops = Hops(layout, vehicle, kind)
        self._timed: dict[object, _Timed | None] = {}

    def variants(self, waypoints: Sequence[Waypoint]) -> Variants:
        """Raises InputError, with the reason, if the train cannot run even alone.

        Where no track of a station that it may pass leads on, it is left one way through that.
        """
        left = list(waypoints)
        while isinstance(found := self._lay(left), int):
            optional = [at for at, each in enumerate(left) if each.may_pass and each.may_stop]
            if not optional:
                raise InputError(self._why_not(left[found], left[found + 1]))
            del left[min(optional, key=lambda at: abs(at - found))]
        return found

    def _lay(self, waypoints: Sequence[Waypoint]) -> Variants | int:
        """Or else the number of the waypoint from which there is no way on."""
        routes: dict[Use, int] = {}
        first = waypoints[0]
        spots = self.hops.starts(first.station, waypoints[1].station, first.platform)
        fitting = [spot for spot in spots if self.hops.fits(spot) or first.may_pass]
        nodes = [At(0, spot, first.speed) for spot in fitting]
        steps = [Step(START, node, 0, opens=first.opens) for node in nodes]
        for stage in range(len(waypoints) - 1):
            fresh = [step for node in nodes for step in self._steps(node, waypoints, routes)]
            if not fresh:
                return stage
            steps += dict.fromkeys(sorted(fresh, key=lambda step: step.origin not in nodes))
            targets = dict.fromkeys(step.target for step in fresh)
            nodes = [node for node in targets if isinstance(node, At) and not node.arrived]
        useful = least_times(steps, GOAL, backwards=True)
        stations = tuple(waypoint.station for waypoint in waypoints)
        return Variants(stations, [step for step in steps if step.target in useful], list(routes))

    def _why_not(self, before: Waypoint, waypoint: Waypoint) -> str:
        length = self._vehicle.length
        for each in (before, waypoint):
            if not each.may_pass and not any(map(self.hops.fits, self.hops.at(each.station))):
                return f"no track at {each.station} holds a train of {length:.0f} m"
        return (
            f"a train of {length:.0f} m of this stock has no way from {before.station} "
            f"to {waypoint.station} that begins and ends on a track that it fits"
        )

    def _steps(
        self, node: At, waypoints: Sequence[Waypoint], routes: dict[Use, int]
    ) -> Iterator[Step]:
        def parts(uses: Sequence[tuple[int, Use]]) -> tuple[Part, ...]:
            return tuple(Part(u.place, routes.setdefault(u, len(routes)), at) for at, u in uses)

        stage = node.stage
        here, there = waypoints[stage : stage + 2]
        for rank, hop in enumerate(self.hops.between(node.spot, there.station, here.reverses)):
            if there.platform not in (None, hop.to.platform):
                continue
            stopping = there.may_stop and (self.hops.fits(hop.to) or there.platform is not None)
            for stops in [False] * there.may_pass + [True] * stopping:
                key = (hop, node.speed, stops)
                if key not in self._timed:
                    self._timed[key] = self._time(hop, node.spot, node.speed, stops)
                if (timed := self._timed[key]) is None:
                    continue
                target = At(stage + 1, hop.to, timed.speed, stops)
                cost = rank + _STOP_COST * (stops and there.may_pass)
                opens = max(timed.opens, here.opens if not node.speed else -NEVER)
                yield Step(
                    node, target, timed.duration, False, parts(timed.uses), stage, cost, opens
                )
                if stage + 2 == len(waypoints):  # it stays for a while, but has arrived
                    last = stand(hop.leg, hop.end, self._places, there.dwell) * stops
                    yield Step(target, GOAL, 0, False, parts([(0, use) for use in last]), stage)
                elif stops:
                    stay = parts([(0, use) for use in self._stay(hop, there, waypoints[stage + 2])])
                    stood = target._replace(arrived=False)
                    leaves = max(there.opens, timed.held)
                    yield Step(target, stood, there.dwell, True, stay, stage, 0, leaves)

    def _stay(self, hop: Hop, here: Waypoint, following: Waypoint) -> list[Use]:
        ahead: dict[str, list[Claim]] = defaultdict(list)
        for zone in () if here.reverses else self.hops.kept_ahead(hop.to, following.station):
            ahead[self._places.of_zone[zone]].append(Claim(zone, -_RUNNING_IN, 0))
        kept = [Use(place, "stand", tuple(claims)) for place, claims in ahead.items()]
        return [*stand(hop.leg, hop.end, self._places), *kept]

    def _time(self, hop: Hop, spot: Spot, speed: float, stops: bool) -> _Timed | None:
        """A train that comes faster than the way ahead allows is charged for having braked."""
        leg, start, end, to = hop
        allowed = min(speed, leg.way.passing_speed(start, end if stops else math.inf))
        lost = (speed - allowed) ** 2 / (2 * self._vehicle.service_deceleration * (speed or 1.0))
        try:
            least = fastest(leg, start, end, allowed, stops, self.hops.on_red(to.station))
        except GradientError:
            return None
        duration = math.ceil(self._pace * (least.times[-1] + lost))
        clock = partial(_stretched, least, duration / least.times[-1])
        behind = [start - gap for gap in self.hops.signals_behind(spot)] if speed else []
        run = Run(
            leg,
            start,
            end,
            "D" if speed else "V",
            "A" if stops else "D",
            clock,
            clock,
            speed,
            behind,
            self.hops.limit_behind(spot),
        )
        final = least.end_speed
        if final < leg.way.passing_speed(end):
            final = max(final // _SPEED_STEP, 1.0) * _SPEED_STEP
        final = 0.0 if stops else round(final, 1)
        return _Timed(duration, final, run.uses(self._places), run.opens(), run.held_beyond())


def _stretched(least: Fastest, pace: float, positions: Floats) -> Floats:
    return least.time_at(positions) * pace
