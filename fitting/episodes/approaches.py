"""Finds the two brakings of each stop, as the driver of section 3.4.3 would have made them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from driver_agent.railway import ATP_TOLERANCE, KMH, ON_SIGHT_SPEED, deceleration_over
from fitting.phases import Course, Phase
from fitting.phases.label import span
from fitting.phases.polyline import best_corner

SLOW = ON_SIGHT_SPEED + ATP_TOLERANCE  # a train no faster than this skips the first braking

_WALK = 2.5  # m/s; a pause in the braking below this is part of drawing up
_FASTEST_ROLL = 60 * KMH  # and one above this is part of the first braking
_LONGEST_PAUSE = 15.0  # s; at such a speed, a longer one ends a braking for something else
_LONGEST_ROLL = {True: 1000.0, False: 2000.0}  # m before a platform, and before a signal
_NEAR = 100.0  # m; the final braking must be seen to come this close to the stop
_SAME_RATE = 1.01
_LEAST_FIRST = 0.15  # the share of its speed that a train loses in a first braking


class Approach(NamedTuple):
    """`phases` run from the onset of the braking until the train is at rest, at `stop_m`.

    `first` and `final` are steady brakings that take the same time and distance as the real ones.
    A `single` braking has no pause and is no harder at first, so where the two meet is moot.
    """

    planned: bool
    stop_m: float
    phases: list[Phase]
    first: Phase | None
    final: Phase
    single: bool


def approaches(course: Course, phases: list[Phase]) -> list[Approach]:
    """To each unplanned stop, which is taken to be at a red signal, and then to the platform."""
    run, found, since = course.run, [], -np.inf
    stops = [(False, each.distance_m, each.arrival_s) for each in run.unplanned_stops]
    for planned, stop_m, arrival_s in [*stops, (True, run.length_m, run.arrival_s)]:
        until = arrival_s - run.departure_s
        leg = [phase for phase in phases if since <= phase.start_s < until]
        since = until
        while leg and leg[-1].kind != "braking":
            leg.pop()
        if leg and stop_m - leg[-1].end_m < _NEAR:
            slowing = _slowing(course, leg, stop_m - _LONGEST_ROLL[planned])
            found.append(_approach(course, planned, stop_m, slowing))
    return found


def _approach(course: Course, planned: bool, stop_m: float, slowing: list[Phase]) -> Approach:
    first, final = _two_brakings(course, slowing)
    if first is None:
        return Approach(planned, stop_m, slowing, None, _steady(final), False)
    paused, first = final.start_s > first.end_s, _steady(first)
    if paused or not is_gentlest(first, stop_m):
        return Approach(planned, stop_m, slowing, first, _steady(final), False)
    whole, speed = _steady(span(slowing)), first.end_speed
    after = (speed - whole.start_speed) / whole.gain * whole.duration
    at_m = whole.start_m + after * (whole.start_speed + speed) / 2
    return Approach(
        planned, stop_m, slowing, *_cut(whole, whole.start_s + after, at_m, speed), True
    )


def is_gentlest(first: Phase, stop_m: float) -> bool:
    """The model's first braking is never gentler than the one rate that ends at the stop."""
    to_rest = deceleration_over(stop_m - first.start_m, first.start_speed, 0.0)
    return -first.gain <= _SAME_RATE * to_rest * first.duration


def _steady(braking: Phase) -> Phase:
    """Moves the onset to where it would lie if the lever were set once, as the model has it."""
    lost = braking.start_speed * braking.duration - braking.length
    duration = 2.0 * lost / max(-braking.gain, 0.1)
    duration = min(max(duration, 0.5 * braking.duration), 1.5 * braking.duration)
    length = duration * (braking.start_speed + braking.end_speed) / 2
    return braking._replace(start_s=braking.end_s - duration, start_m=braking.end_m - length)


def limit_braked_for(course: Course, braking: Phase) -> float | None:
    """The lower limit that begins about where this braking ends, and that its end speed suits."""
    before = course.limit_at(braking.start_m)
    for start, limit in course.surroundings.limits:
        near = -3.0 < (start - braking.end_m) / limit < 15.0  # in seconds
        suits = abs(braking.end_speed - limit) < 2.0 * ATP_TOLERANCE and braking.start_speed > limit
        if limit < before and near and suits and start < course.run.length_m:
            return limit
    return None


def _slowing(course: Course, leg: list[Phase], earliest_roll: float) -> list[Phase]:
    """Walks back from the last braking for as long as the train was losing speed for this stop."""
    onset = len(leg) - 1
    for index in range(len(leg) - 2, -1, -1):
        phase, pause = leg[index], leg[onset].start_s - leg[index].end_s
        if phase.kind == "standing" or (phase.kind == "traction" and phase.end_speed > SLOW):
            break
        if phase.kind == "braking":
            fast = max(phase.end_speed, leg[onset].start_speed) > _FASTEST_ROLL
            apart = pause > _LONGEST_PAUSE and (fast or phase.end_m < earliest_roll)
            if apart or limit_braked_for(course, phase) is not None:
                break
            onset = index
    return leg[onset:]


def _two_brakings(course: Course, slowing: list[Phase]) -> tuple[Phase | None, Phase]:
    """They are parted by the longest pause at a low speed."""
    speed = slowing[0].start_speed
    fastest = min(_FASTEST_ROLL, (1.0 - _LEAST_FIRST) * speed) if speed > SLOW else SLOW
    brakings = [index for index, phase in enumerate(slowing) if phase.kind == "braking"]
    pauses = [
        (slowing[after].start_s - slowing[before].end_s, before, after)
        for before, after in pairwise(brakings)
        if slowing[before].end_speed <= fastest and slowing[after].start_speed > _WALK
    ]
    if pauses:
        _, before, after = max(pauses)
        return span(slowing[: before + 1]) if speed > SLOW else None, span(slowing[after:])
    whole = span(slowing)
    return _parted(course, whole, min(fastest, SLOW)) if speed > SLOW else (None, whole)


def _parted(course: Course, braking: Phase, fastest: float) -> tuple[Phase | None, Phase]:
    """Many drivers never release the brake. Their two brakings meet where the rate changes most."""
    fixes = course.between(braking.start_s, braking.end_s)
    time, speed = course.time[fixes], course.speed[fixes]
    candidates = 1 + np.flatnonzero((speed[1:-1] <= fastest) & (speed[1:-1] > 2.0 * _WALK))
    if not len(candidates):
        return None, braking
    corner = best_corner(time, speed, candidates)
    return _cut(braking, *(float(each[corner]) for each in (time, course.distance[fixes], speed)))


def _cut(braking: Phase, at_s: float, at_m: float, at_speed: float) -> tuple[Phase, Phase]:
    return (
        braking._replace(end_s=at_s, end_m=at_m, end_speed=at_speed),
        braking._replace(start_s=at_s, start_m=at_m, start_speed=at_speed),
    )
