"""The ways of the late train: over any track of its stations, keeping all its calls."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from driver_agent.errors import InputError
from rail_ops.capacity.hops import Spot, stations_along
from rail_ops.capacity.paths import Point, Timing
from rail_ops.capacity.runs import stand
from rail_ops.capacity.search import GOAL, Node, Part, Step
from rail_ops.capacity.traffic import PlannedRun, Traffic, start_of
from rail_ops.capacity.uses import Claim, Use
from rail_ops.capacity.variants import START, At, Variator, Waypoint
from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.railway.other_trains import extra_dwell, least_time, turning_time
from rail_sim.blocking import SETUP, SIGHT
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.network.lanes import Lane

# Among plans that are equally good, a run as planned costs nothing.
_HURRY, _OTHER_TRACK, _EXTRA_STOP = 1, 3, 10


class Visit(NamedTuple):
    """A point on the way, with the number of the train's call there if it has one."""

    point: Point
    call: int | None


class LateTrain:
    """Between two stops it runs as planned, or as fast as drivers can with this `supplement`."""

    def __init__(self, traffic: Traffic, train: PlannedTrain, supplement: float) -> None:
        self.train, self.leaves, self.runs = train, start_of(train), traffic.runs(train)
        planned = train.calls[-1].arrival
        self.due = self.leaves + self.runs[-1].arrival if planned is None else round(planned)
        self._layout, self._places = traffic.layout, traffic.places
        self._stops = dict(_planned_lanes(self.runs))
        self._lanes = {None, *(lane for leg in train.legs for lane in leg.lanes)}
        self._planned: dict[Step, PlannedRun] = {}
        self._needs: dict[tuple[Part, ...], list[Claim]] = {}
        self._routes: list[Use] = []
        try:
            self._calls, steps = self._on_any_track(supplement)
        except InputError:  # it is too long for a track on which the timetable has it turn
            self._calls, steps, supplement = list(self._stops), list(self._planned_stops()), 0.0
        self.stations = {lane.station for lane in self._lanes if lane} | {
            step.target.spot.station for step in steps if isinstance(step.target, At)
        }
        self.steps = [ours for step in steps for ours in self._adapted(step)]
        self.steps += self._as_planned(supplement)

    def is_off_plan(self, node: Node) -> bool:
        return isinstance(node, At) and node.spot.lane not in self._lanes

    def keep_platform(self, until: int) -> None:
        """A train that stands at its first call leaves from that track, if it does so by then."""
        self.steps = [
            step._replace(opens=max(step.opens, until))
            if step.origin == START and self.is_off_plan(step.target)
            else step
            for step in self.steps
        ]

    def keep_turn(self, until: int) -> None:
        """It takes another track than the next train's only if it arrives after this time."""
        self.steps = [
            step._replace(opens=max(step.opens, until + 1 - step.duration))
            if step.parts and not step.waits and self._ends_off_plan(step.target)
            else step
            for step in self.steps
        ]

    def _ends_off_plan(self, node: Node) -> bool:
        last = isinstance(node, At) and self._calls[node.stage] == len(self.train.calls) - 1
        return last and self.is_off_plan(node)

    def uses(self, step: Step) -> list[tuple[int, Use]]:
        return [(offset, self._routes[route]) for _, route, offset in step.parts]

    def needs(self, step: Step) -> list[Claim]:
        if step.parts not in self._needs:
            self._needs[step.parts] = [
                Claim(zone, offset + start, offset + end)
                for offset, use in self.uses(step)
                for zone, start, end in use.claims
            ]
        return self._needs[step.parts]

    def visits(self, timings: Sequence[Timing]) -> list[Visit]:
        """At the last, `arrival` is when it gets there, which may be before it is due."""
        visits: list[Visit] = []
        for step, start, end in timings:
            if step.waits:
                point, call = visits.pop()
                visits.append(Visit(point._replace(departure=end), call))
            elif isinstance(node := step.target, At):
                visits += self._passes(self._planned[step], start) if step in self._planned else ()
                point = Point(node.spot.station, node.spot.platform, not node.speed, end, end)
                visits.append(Visit(point, self._calls[node.stage]))
        return visits

    def _fits(self, lane: Lane | None) -> bool:
        return lane is None or lane.room >= self.train.vehicle.length

    def _on_any_track(self, supplement: float) -> tuple[list[int | None], list[Step]]:
        """The call at each station on the way, if it has one there, and the steps."""
        train, layout = self.train, self._layout
        origin, along = train.calls[0].station, stations_along(layout, train.legs)
        along[: along[0][0] == origin] = [(origin, 0)]  # a long train may start beyond its platform
        variator = Variator(layout, self._places, train.vehicle, train.service.kind, supplement)
        variants = variator.variants([self._waypoint(*each) for each in along])
        self._routes, left = variants.routes, iter(along)
        calls = [next(call for each, call in left if each == name) for name in variants.stations]
        return calls, variants.steps

    def _planned_stops(self) -> Iterator[Step]:
        """For a train that can only make its planned runs."""
        calls = self.train.calls
        first = At(0, Spot(calls[0].station, self._stops[0]), calls[0].entry_speed)
        yield Step(START, first, 0)
        for stage, planned in enumerate(self.runs, 1):
            call, run, last = calls[planned.last], planned.run, planned is self.runs[-1]
            stop = self._waypoint(call.station, planned.last)
            node = At(
                stage, Spot(call.station, self._stops[planned.last]), 1.0 - call.stops, call.stops
            )
            stands = stand(run.leg, run.end, self._places, stop.dwell * last) * call.stops
            parts = tuple(self._part(0, use) for use in stands)
            if last:
                yield Step(node, GOAL, 0, False, parts, stage - 1)
            else:
                stood = node._replace(arrived=False)
                yield Step(node, stood, stop.dwell, True, parts, stage - 1, 0, stop.opens)

    def _waypoint(self, station: str, number: int | None) -> Waypoint:
        train, layout = self.train, self._layout
        if number is None:
            least = train.service.min_dwell_s
            dwell = layout.rules.min_dwell_s if least is None else least
            return Waypoint(station, dwell=round(dwell + extra_dwell(train)))
        call, last = train.calls[number], number == len(train.calls) - 1
        dwell = call.least_dwell + extra_dwell(train)
        if last and train.becomes is not None:  # the next train's own blocking time takes over
            dwell = max(turning_time(layout, train) - SETUP - SIGHT, 0)
        return Waypoint(
            station,
            may_pass=not call.stops or number == 0,
            may_stop=number > 0 and (call.stops or not last),
            dwell=round(dwell),
            opens=-NEVER if call.departure is None or last else round(call.departure),
            platform=None if self._fits(self._stops.get(number)) else call.platform,
            speed=call.entry_speed if number == 0 else 0.0,
            reverses=bool(call.reversal),
        )

    def _adapted(self, step: Step) -> Iterator[Step]:
        """To arrive early gains nothing, so at its end the train stands until it is due."""
        target = step.target
        if step.target == GOAL:
            due: Node = (step.origin, "due")
            stands = tuple(self._part(0, _momentary(use)) for _, use in self.uses(step))
            yield Step(step.origin, due, 0, True, stands, step.stage, 0, self.due)
            yield step._replace(origin=due)
        elif isinstance(target, At) and step.parts and not step.waits:
            call = self._calls[target.stage]
            extra = target.arrived and (call is None or not self.train.calls[call].stops)
            moved = self.is_off_plan(target)
            yield step._replace(cost=_HURRY + _OTHER_TRACK * moved + _EXTRA_STOP * extra)
        elif step.origin != START or not self.is_off_plan(target):
            yield step
        elif isinstance(target, At) and self._fits(target.spot.lane):
            yield step._replace(cost=_OTHER_TRACK)

    def _as_planned(self, supplement: float) -> Iterator[Step]:
        """Where the timetable leaves only room for its own pace, a hurried run would not fit."""
        nodes = [node for step in self.steps for node in step[:2] if isinstance(node, At)]
        places = {
            (self._calls[node.stage], node.spot.lane, node.arrived): node
            for node in nodes
            if not node.speed or node.stage in (0, len(self._calls) - 1)
        }
        for planned in self.runs:
            run, left = planned.run, planned.departure
            origin = places.get((planned.first, self._stops[planned.first], False))
            stops = self.train.calls[planned.last].stops
            target = places.get((planned.last, self._stops[planned.last], stops))
            if origin and target:
                parts = tuple(self._part(time - left, use) for time, use in planned.uses)
                duration, opens = planned.arrival - left, run.opens() + left
                step = Step(origin, target, duration, False, parts, origin.stage, 0, opens)
                if duration < least_time(planned, supplement):  # only on time is it taken on trust
                    step = step._replace(closes=self.leaves + left)
                self._planned[step] = planned
                yield step

    def _part(self, offset: int, use: Use) -> Part:
        self._routes.append(use)
        return Part(use.place, len(self._routes) - 1, offset)

    def _passes(self, planned: PlannedRun, start: int) -> Iterator[Visit]:
        for number in range(planned.first + 1, planned.last):
            call = self.train.calls[number]
            time = start + round(planned.run.late(np.array([call.position]))[0]) - planned.departure
            yield Visit(Point(call.station, call.platform, False, time, time), number)


def _planned_lanes(runs: Sequence[PlannedRun]) -> Iterator[tuple[int, Lane | None]]:
    """At the calls where runs begin and end. On a line there are none."""
    ends = [(0, runs[0].run.leg, runs[0].run.start)]
    for call, leg, position in ends + [(each.last, each.run.leg, each.run.end) for each in runs]:
        lanes = zip(leg.lanes, leg.origins, strict=True)
        yield call, [None, *(lane for lane, at in lanes if lane.station and at < position)][-1]


def _momentary(stand: Use) -> Use:
    return Use(stand.place, "stand", tuple(Claim(claim.zone, 0, 0) for claim in stand.claims))
