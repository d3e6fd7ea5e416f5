"""Cuts a track where the train reverses, and measures each leg along the rails."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitting.logs.gps.cleaning.screening import LEAST_FIXES, points_of
from fitting.logs.gps.cleaning.smoothing import Measured, Motion, leap_doubt, noise, smooth
from fitting.logs.gps.raw import Cause, Tally
from rail_kit.arrays import Floats
from rail_kit.earth import at, lengths, steps
from rail_kit.spans import spans

_WALKING = 2.0  # m/s
_RUNNING = 4.0  # m/s, which a train reaches and a passenger does not keep up
_LEAST_MOVE = 150.0  # m
_CHORD = 40.0  # m either side of a fix, over which the track's heading is taken
_LEAST_NOISE = 0.5  # m

Span = tuple[int, int]


@dataclass(frozen=True)
class Leg:
    """Travel in one direction, with the waiting and walking before and after it."""

    time: Floats
    distance: Measured
    speed: Measured
    points: Floats
    red_m: Floats
    height_m: Floats
    rows: np.ndarray  # of the log
    under_way: tuple[float, float]  # the first and last time at which this is surely a train


def legs_of(fixes: pd.DataFrame, tally: Tally) -> list[Leg]:
    fixes, position, motion = _without_strays(fixes, tally)
    groups: list[list[Span]] = []
    for move in _moves(motion):
        goes_on = bool(groups) and _continues(motion, groups[-1][-1], move)
        if goes_on and _is_train(motion, move, _LEAST_MOVE / 3):  # as from a signal to the platform
            groups[-1].append(move)
        elif _is_train(motion, move, _LEAST_MOVE):
            groups.append([move])
    starts = [0, *(group[-1][1] for group in groups)]
    ends = [*(group[0][0] for group in groups), len(fixes)][1:]
    return [
        _leg(fixes, position, motion, group, slice(start, end))
        for group, start, end in zip(groups, starts, ends, strict=False)
    ]


def _without_strays(fixes: pd.DataFrame, tally: Tally) -> tuple[pd.DataFrame, Measured, Motion]:
    for last_round in (False, False, True):
        time, points = fixes["time_s"].to_numpy(), points_of(fixes)
        # Errors that last some seconds do not show from fix to fix; the logger may know of them.
        stated = np.nan_to_num(fixes["error_m"].to_numpy()) / 3
        error = np.maximum(1.5 * noise(time, points, _LEAST_NOISE), stated)
        doubt = leap_doubt(time, points, error)
        position = Measured(points, np.hypot(error, doubt))
        motion = smooth(time, position)
        strays = lengths(points - motion.position) > np.maximum(5 * position.error, 30.0)
        # Between sparse fixes the curve may be wrong instead, as at a stop: a stray is a detour.
        detour = steps(points)[:-1] + steps(points)[1:] - lengths(points[2:] - points[:-2])
        strays[1:-1] &= (detour > 30) | (time[2:] - time[:-2] < 10)
        if last_round or not strays.any() or (~strays).sum() < LEAST_FIXES:
            break
        fixes = tally.drop(fixes, strays, Cause.JUMP)
    return fixes.assign(doubt_m=doubt), position, motion


def _moves(motion: Motion) -> list[Span]:
    """Stretches of fixes between which it goes on, faster than a walk."""
    strides = np.diff(motion.position, axis=0)
    gaps = np.diff(motion.time)
    onward = (motion.velocity[:-1] * motion.velocity[1:]).sum(axis=1) > 0
    going = (lengths(strides) > _WALKING * gaps) & onward
    going[1:] &= (strides[:-1] * strides[1:]).sum(axis=1) > 0
    return [(first, last + 1) for first, last in spans(going)]


def _is_train(motion: Motion, move: Span, least: float) -> bool:
    time, points = motion.time[slice(*move)], motion.position[slice(*move)]
    reach = lengths(points - points[0]).max()
    running = np.diff(time)[steps(points) > _RUNNING * np.diff(time)]
    fast = len(running) >= 3 or (len(running) == 2 and running.min() > 15)
    crawls = reach > 4 * _LEAST_MOVE and len(time) >= LEAST_FIXES
    return bool(crawls or (reach > least and fast and time[-1] - time[0] > least / 10))


def _heading(points: Floats) -> Floats:
    """Over enough of the way that a receiver's wandering at rest does not turn it."""
    far = np.flatnonzero(lengths(points - points[0]) > 300)
    return np.asarray(points[far[0] if len(far) else -1] - points[0])


def _continues(motion: Motion, before: Span, after: Span) -> bool:
    arriving = -_heading(motion.position[slice(*before)][::-1])
    leaving = _heading(motion.position[slice(*after)])
    between = motion.position[after[0]] - motion.position[before[1] - 1]
    if lengths(between) > 500:  # unseen, the line may have turned any way
        return bool(arriving @ between > 0 and between @ leaving > 0)
    return bool(arriving @ leaving > 0)


def _leg(
    fixes: pd.DataFrame, position: Measured, motion: Motion, moves: list[Span], rows: slice
) -> Leg:
    time, points = motion.time[rows], motion.position[rows]
    moving = np.concatenate([np.arange(*move) for move in moves])
    path = motion.position[moving]
    along = np.concatenate([[0.0], np.cumsum(steps(path))])
    here = np.interp(time, motion.time[moving], along)
    middle = (here[:-1] + here[1:]) / 2
    heading = at(middle + _CHORD, along, path) - at(middle - _CHORD, along, path)
    heading /= np.maximum(lengths(heading), 1e-9)[:, None]
    # Summing the steps' lengths would count all noise as progress; along the heading it cancels.
    progress = (np.diff(position.value[rows], axis=0) * heading).sum(axis=1)
    distance = np.concatenate([[0.0], np.cumsum(progress)])
    speed = fixes["speed"].to_numpy()[rows]
    logged = np.isfinite(speed)
    speed_error = np.ones(len(time))
    speed_error[logged] = noise(time[logged], speed[logged], 0.03)
    return Leg(
        time,
        Measured(distance, position.error[rows] * (3.0 if logged.mean() > 0.5 else 1.0)),
        Measured(speed, np.hypot(1.5 * speed_error, fixes["doubt_m"].to_numpy()[rows] / 10)),
        points,
        fixes["red_m"].to_numpy()[rows],
        fixes["height_m"].to_numpy()[rows],
        fixes.index.to_numpy()[rows],
        (motion.time[moving[0]], motion.time[moving[-1]]),
    )
