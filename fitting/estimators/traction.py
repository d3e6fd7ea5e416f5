"""The steps in which the traction lever rises after a departure (section 3.4.3)."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from driver_agent.model import Distribution
from driver_agent.railway import KMH
from fitting.distributions.curves import quantiles
from fitting.distributions.optimise import own_share
from fitting.distributions.sample import Source, Value, at_least, seen
from fitting.estimators.ledger import Ledger
from fitting.phases import Course, Phase
from fitting.phases.polyline import corners, noise_of
from rail_kit.arrays import Floats, Mask

_FROM_REST = 3.0  # m/s
_LEAST_GAIN = 20 * KMH
_LEAST_RISE = 4.0  # percent
_FULL = 96.0  # percent
_LOWEST = 10.0  # percent
_PAIRS_FOR_SCATTER = 300
_MOST_STEPS = 8
_SPEEDS = (np.arange(40) + 0.5) / 40  # as shares of the speed reached
_STARTS = np.linspace(0.0, 100.0, 41)


class Step(NamedTuple):
    """A lever in percent, its standard error, how long it was held and up to which km/h."""

    lever: float
    error: float
    duration: float
    until: float


class Start(NamedTuple):
    source: Source
    steps: list[Step]


def measure(course: Course, phases: list[Phase]) -> Start | None:
    first = next((phase for phase in phases if phase.kind != "standing"), None)
    if first is None or first.start_speed > _FROM_REST or first.gain < _LEAST_GAIN:
        return None
    fixes = course.between(first.start_s, first.end_s)
    if course.has_levers:
        return Start(course.source, _rising(_logged(course, fixes)))
    if course.surroundings.traction and fixes.stop - fixes.start > 5:
        return Start(course.source, _rising(_inferred(course, fixes)))
    return None


def _logged(course: Course, fixes: slice) -> Iterator[Step]:
    time, speed, lever = course.time[fixes], course.speed[fixes], course.traction_lever[fixes]
    changes = np.flatnonzero(np.diff(lever[:-1])) + 1
    for start, end in pairwise([0, *changes.tolist(), len(time) - 1]):
        yield Step(float(lever[start]), 0.0, time[end] - time[start], speed[end] / KMH)


def _inferred(course: Course, fixes: slice) -> Iterator[Step]:
    """The lever is the slope of the speed gained, if that is counted in seconds of full power."""
    time, speed = course.time[fixes], course.speed[fixes]
    full = np.interp((speed[1:] + speed[:-1]) / 2, *np.array(course.surroundings.traction).T)
    full = np.maximum(full, 0.02)
    gained = (np.diff(speed) - course.coasting[fixes][:-1] * np.diff(time)) / full
    effort = np.concatenate([[0.0], np.cumsum(gained)])
    noise = noise_of(time, speed)
    for start, end in pairwise(corners(time, effort, noise / float(np.quantile(full, 0.6)))):
        since = time[start : end + 1] - time[start : end + 1].mean()
        lever = 100.0 * float(since @ effort[start : end + 1] / (since @ since))
        error = 100.0 * noise / full[start:end].mean() / math.sqrt(since @ since)
        yield Step(lever, error, time[end] - time[start], speed[end] / KMH)


def _rising(pieces: Iterator[Step]) -> list[Step]:
    """The model's lever only rises, so a piece that is not clearly higher joins the one before."""
    steps: list[Step] = []
    for step in pieces:
        while steps:
            last = steps[-1]
            if step.lever - last.lever > max(_LEAST_RISE, 2.5 * math.hypot(step.error, last.error)):
                break
            duration = last.duration + step.duration
            lever = (last.lever * last.duration + step.lever * step.duration) / duration
            step = Step(lever, min(step.error, steps.pop().error), duration, step.until)
        steps.append(step)
    full = next((index for index, step in enumerate(steps) if step.lever >= _FULL), len(steps))
    return steps[: full + 1]


def estimate(starts: Sequence[Start], ledger: Ledger) -> None:
    rise = ledger.distribution("traction_rise_percent", _rises(starts))
    band = _bands(starts, ledger)
    if len(starts) > 1:
        prior = ledger.base.constants["traction_start_percent"].value
        tops = np.array([start.steps[-1].until for start in starts])
        losses = np.array([_time_lost(start.steps) for start in starts])
        figure = partial(_start_for, _times_lost(rise, band, tops), losses, prior)
        note = "Set so that the fitted steps lose as much time as the real ones."
        ledger.constant("traction_start_percent", figure, [each.source for each in starts], note)


def _time_lost(steps: list[Step]) -> float:
    """In accelerating, as a multiple of what full power would lose."""
    levers, _, _, until = np.array(steps).T
    held = np.minimum(np.searchsorted(until, _SPEEDS * until[-1]), len(steps) - 1)
    return float(np.average(100.0 / np.maximum(levers[held], _LOWEST), weights=1.0 - _SPEEDS))


def _times_lost(rise: Distribution, band: Distribution, tops: Floats) -> Floats:
    """What the model's steps lose on the way to these speeds, with each of `_STARTS`."""
    shares = np.random.default_rng(0).random((1000, 2 * _MOST_STEPS + 1))
    rises = np.maximum(quantiles(rise, shares[:, :_MOST_STEPS]), 2.0).cumsum(axis=1)
    ends = np.maximum(quantiles(band, shares[:, _MOST_STEPS:-1]), 2.0).cumsum(axis=1)
    speeds = np.quantile(tops, shares[:, -1])[:, None] * _SPEEDS
    held = (speeds[:, :, None] > ends[:, None, :-1]).sum(axis=2)
    levers = _STARTS[:, None, None] + np.take_along_axis(rises, held, axis=1)
    losses = (100.0 / np.clip(levers, _LOWEST, 100.0)).mean(axis=1)
    return np.asarray(np.average(losses, axis=1, weights=1.0 - _SPEEDS))


def _start_for(by_start: Floats, losses: Floats, prior: float, chosen: Mask) -> float:
    start = float(np.interp(-losses[chosen].mean(), -by_start, _STARTS))
    return prior + (start - prior) * own_share(int(chosen.sum()))


def _rises(starts: Sequence[Start]) -> Iterator[Value]:
    for source, steps in starts:
        for before, after in pairwise(steps):
            if after.lever < _FULL:
                yield seen(source, after.lever - before.lever)
            else:
                yield at_least(source, _FULL - before.lever)


def _bands(starts: Sequence[Start], ledger: Ledger) -> Distribution:
    """The scatter of a band's end lengthens one band by what it takes from the next."""
    bands: list[Value] = []
    pairs: list[tuple[float, float]] = []
    for source, steps in starts:
        *widths, last = np.diff([0.0, *(step.until for step in steps)]).tolist()
        bands += [seen(source, width) for width in widths]
        if steps[-1].lever < _FULL:
            bands.append(at_least(source, last))
        pairs += list(pairwise(widths))[:1]  # later pairs are seen only where the bands are narrow
    if len(pairs) >= _PAIRS_FOR_SCATTER:
        widths = np.array([band.low for band in bands if band.low == band.high])
        scatter = min(max(-np.cov(np.array(pairs).T)[0, 1], 0.0), widths.var() / 3.0)
        note = "From the covariance of successive bands."
        ledger.scatter("traction_scatter_kmh", math.sqrt(scatter), len(pairs), note)
        firsts = sum(len(start.steps) > 1 for start in starts)
        ends = 2.0 - firsts / len(widths)  # a first band has only one that is scattered
        mean, keep = widths.mean(), math.sqrt(1.0 - ends * scatter / (widths.var() or 1.0))
        bands = [
            seen(who, mean + keep * (low - mean)) if low == high else Value(who, low, high)
            for who, low, high in bands
        ]
    return ledger.distribution("traction_band_kmh", bands)
