"""A run along a leg as it is planned: its times, and from those its uses of each place."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE, KMH, ON_SIGHT_SPEED
from rail_kit.arrays import Floats
from rail_ops.capacity.places import Places
from rail_ops.capacity.uses import Activity, Claim, Use
from rail_ops.capacity.windows import NEVER
from rail_sim.blocking import RELEASE, SETUP, SIGHT, approach_times
from rail_sim.hosts.outcome import Course
from rail_sim.layout.legs.leg import Leg
from rail_sim.network.lanes import Lane

_NUMBERS = 10 * KMH  # the steps in which a signal shows a speed

Clock = Callable[[Floats], Floats]
"""From the positions of the head to seconds."""


class Fastest(NamedTuple):
    positions: Floats
    times: Floats
    end_speed: float

    def time_at(self, positions: Floats) -> Floats:
        return np.asarray(np.interp(positions, self.positions, self.times))


def fastest(
    leg: Leg, start: float, end: float, speed: float, stops: bool, on_red: bool = False
) -> Fastest:
    """With the speeds that signals announce. Raises GradientError if the train cannot do it."""
    way = leg.way
    end_speed = 0.0 if stops else way.passing_speed(end)
    caps = _announced(leg, start, end, stops and on_red)
    run = np.array(way.profile.fastest_run(way.vehicle, start, end, speed, end_speed, caps))
    return Fastest(run[:, 0], run[:, 1], float(run[-1, 2]))


def _announced(
    leg: Leg, start: float, end: float, on_red: bool
) -> list[tuple[float, float, float]]:
    """A driver brakes from a yellow on, and keeps its speed until the next signal."""
    way, caps = leg.way, []
    signals, red = way.signals, len(way.signals)
    beyond = bisect_left(signals, end)
    warned = _before_red(leg, beyond, end) if on_red else {}
    for index in range(bisect_left(signals, start), beyond):
        here, following = signals[index], signals[index + 1] if index + 1 < beyond else end
        shown = way.signalling.speed_at(index, red)
        if shown < math.inf:
            caps.append((here, following, shown))
        ahead = min(way.signalling.speed_at(index + 1, red), warned.get(index + 1, math.inf))
        ahead = max(ahead, ON_SIGHT_SPEED)
        if ahead < math.inf:
            speed = min(way.passing_speed(here), shown)
            braking = max(speed**2 - ahead**2, 0.0) / (2 * way.vehicle.service_deceleration)
            caps.append((here + braking, following, ahead))
    return caps


def _before_red(leg: Leg, red: int, at: float) -> dict[int, float]:
    """The speeds at which a red exit signal has those before it passed. The leg may lack it."""
    way, speeds = leg.way, {red: 0.0}
    for index in reversed(range(red)):
        signal, braking = way.signals[index], way.vehicle.service_deceleration
        speed = math.sqrt(speeds[index + 1] ** 2 + 2 * braking * (at - signal)) - ATP_TOLERANCE
        if speed >= min(way.profile.limit_at(signal - 1e-3), way.vehicle.top_speed):
            break
        speeds[index], at = max(speed // _NUMBERS * _NUMBERS, speeds[index + 1]), signal
    return speeds


class Stretch(NamedTuple):
    """A part of a leg within one zone. On a line it has no lane."""

    start: float
    end: float
    zone: int
    lane: Lane | None


def stretches(leg: Leg, first: float, last: float) -> list[Stretch]:
    if not leg.lanes:
        every = [Stretch(*each, None) for each in zip(leg.begins, leg.ends, leg.zones, strict=True)]
    else:
        every = [
            Stretch(origin + span.start, origin + span.end, span.zone, lane)
            for lane, origin in zip(leg.lanes, leg.origins, strict=True)
            if origin < last and origin + lane.length > first
            for span in lane.spans
        ]
    return [each for each in every if each.start < last and each.end > first]


class Run(NamedTuple):
    """From `start` to `end`, where the train does `leaves` and `arrives`.

    It is expected no sooner than `early` has it, and no later than `late`. One that is under way
    at the start has its `speed` there, and the positions of the signals `behind` it.
    """

    leg: Leg
    start: float
    end: float
    leaves: Activity
    arrives: Activity
    early: Clock
    late: Clock
    speed: float = 0.0
    behind: Sequence[float] = ()
    limit_behind: float = 0.0

    def uses(self, places: Places) -> list[tuple[int, Use]]:
        """Each with the second at which it begins."""
        way = self.leg.way
        length, window = way.vehicle.length, way.rules.stop_window_m
        parts = stretches(self.leg, self.start - length - window, self.end + window)
        starts, ends = np.array([part[:2] for part in parts]).T
        opens = np.floor(self._needed(starts) - SETUP - SIGHT).astype(int).tolist()
        closes = np.ceil(self.late(ends + length) + RELEASE).astype(int).tolist()
        groups = groupby(range(len(parts)), lambda index: places.of_zone[parts[index].zone])
        found = []
        for place, numbers in groups:
            own = list(numbers)
            held = [(parts[index], opens[index], closes[index]) for index in own]
            found.append(self._use(place, place in places.ends, held))
        return found

    def opens(self) -> int:
        """The soonest start at which it meets none of the scenario's holds."""
        signals = self.leg.way.signals
        held = [(signals[at], until) for at, until in self.leg.holds.items() if at < len(signals)]
        held = [each for each in held if self.start <= each[0] < self.end]
        if self.arrives == "D" and self.held_beyond() > -NEVER:
            held.append((self.end, self.held_beyond()))
        if not held:
            return -NEVER
        positions, until = np.array(held).T
        return math.ceil(float((until - self._needed(positions + 1e-3)).max()))

    def held_beyond(self) -> int:
        """Until when a hold on this run keeps the first signal after it red."""
        beyond = bisect_left(self.leg.way.signals, self.end)
        return math.ceil(self.leg.holds.get(beyond, -NEVER))

    def _needed(self, starts: Floats) -> Floats:
        way = self.leg.way
        signals = [*self.behind, *(at for at in way.signals if not self.behind or at >= self.start)]
        skipped = len(way.signals) + len(self.behind) - len(signals)
        warnings = [-math.inf] * len(self.behind)
        for red in range(skipped, len(way.signals)):
            first = way.signalling.first_warning(red)
            warnings.append(way.signals[first] if first >= skipped else -math.inf)
        if self.behind:  # the leg knows nothing of the signals before it
            limit = max(way.profile.limit_at(self.start), self.limit_behind)
            speed = min(limit, way.vehicle.top_speed) + ATP_TOLERANCE
            braking = speed**2 / (2 * way.vehicle.service_deceleration) + 2 * ATP_GRACE * speed
            for index, signal in enumerate(signals):
                if warnings[index] == -math.inf:
                    warnings[index] = signals[max(bisect_left(signals, signal - braking) - 1, 0)]
        course = Course(0.0, (), tuple(signals), tuple(warnings))
        needed = approach_times(starts, course, np.empty(0), self._time_at)
        return np.where(starts < self.start, self.early(starts), needed)

    def _time_at(self, positions: Floats) -> Floats:
        if not self.behind:
            return self.early(positions)
        before = self.start - np.clip(positions, self.behind[0], self.start)
        return np.asarray(self.early(positions) - before / self.speed)

    def _use(self, place: str, free: bool, held: list[tuple[Stretch, int, int]]) -> tuple[int, Use]:
        first, last = held[0][0].start, held[-1][0].end
        lanes = list(dict.fromkeys(part.lane for part, _, _ in held if part.lane))
        activity: Activity
        if last < self.start or first > self.end:
            activity, at = "tail", first
        elif free:
            activity, at = "run", first
        elif first < self.start or last >= self.end:
            activity, at = (
                (self.leaves, self.start) if first < self.start else (self.arrives, self.end)
            )
        else:
            activity, at = "D", (first + last) / 2
        time, leaves = np.rint(self.late(np.array([at, last]))).astype(int).tolist()
        spans: dict[int, tuple[int, int]] = {}
        for part, opens, closes in held:
            spans[part.zone] = (spans.get(part.zone, (opens, closes))[0], closes)
        called = self.leg.lane_at(at)[0] if lanes and at in (self.start, self.end) else None
        called = called or next((lane for lane in lanes if lane.station), None)
        return time, Use(
            place,
            activity,
            tuple(Claim(zone, start - time, end - time) for zone, (start, end) in spans.items()),
            tuple(lane.index for lane in lanes),
            leaves - time if activity == "run" else 0,
            lanes[0].name if lanes else "",
            called.name if called else "",
            lanes[-1].name if lanes else "",
            called.platform if called else "",
            min((kmh for lane in lanes for _, kmh in lane.track.speed_limits), default=0.0),
        )


def stand(leg: Leg, at: float, places: Places, duration: int = 0, early: int = 0) -> list[Use]:
    """Of a train that stands with its head here, and may have come `early`."""
    way = leg.way
    window = way.rules.stop_window_m
    parts = stretches(leg, at - way.vehicle.length - window, at + window)
    lane = leg.lane_at(at)[0] if leg.lanes else None
    zones: dict[str, dict[int, None]] = {}
    for part in parts:
        zones.setdefault(places.of_zone[part.zone], {})[part.zone] = None
    return [
        Use(
            place,
            "stand",
            tuple(Claim(zone, -early, duration) for zone in own),
            (lane.index,) if lane else (),
            duration,
            track=lane.name if lane and place == lane.station else "",
            platform=lane.platform if lane else "",
        )
        for place, own in zones.items()
    ]
