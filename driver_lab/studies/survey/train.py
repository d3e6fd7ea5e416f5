"""A train's traction, resistance and braking, from how it gains and loses speed.

Rides show accelerations, not forces. The mass is assumed, and the forces are scaled to it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from driver_agent.railway import GRAVITY, KMH
from driver_lab.studies.survey.gradients import Gradients, rise_at
from driver_lab.studies.survey.routes import Crossing, Route
from fitting.rides import ROTATING_MASS
from rail_kit.arrays import Floats
from rail_kit.spans import spans
from rail_sim.scenario.format import Stock

LENGTH_M = 100.0  # assumed

_MASS_T = 200.0  # assumed
_USUAL_RESISTANCE = np.array([0.015, 4.5e-5])  # m/s2 at rest, and per (m/s)^2
_USUAL_RATE = 0.6  # m/s2, of starting and braking, where no ride shows it
_PER_RISE = GRAVITY / ROTATING_MASS  # m/s2
_TO_SPARE = 0.1  # m/s2
_BAND = 10 * KMH
_FIRM = 0.85  # the quantile of the rides at which the train gives what it has
_SEVERAL = 4
_LONGEST_GAP = 20.0  # s, in a log that has fixes more often


class _Trace(NamedTuple):
    """Second by second. `climb` is what the gradient takes off the acceleration."""

    speed: Floats
    climb: Floats


def stock_of(
    route: Route, crossings: Sequence[Crossing], top_speed_kmh: float, gradients: Gradients
) -> Stock:
    traces = [trace for crossing in crossings for trace in _traces(crossing, route, gradients)]
    steepest = _PER_RISE * max((abs(rise) for _, rise in gradients), default=0.0) / 1000
    at_rest, air = _resistance(traces)
    speeds, gains = _full_acceleration(traces, top_speed_kmh * KMH, air)
    forces = gains + at_rest + air * speeds**2
    # Drivers open up gently, and noise can only add: a motor's force never rises with speed.
    peak = forces[: len(forces) // 2 + 1].argmax()
    forces = np.minimum.accumulate(np.where(speeds < speeds[peak], forces[peak], forces))
    forces = np.maximum(forces, at_rest + air * speeds[-1] ** 2 + 0.03)  # it reaches its top speed
    forces[0] = max(forces[0], at_rest + steepest + _TO_SPARE)  # and starts and stops on every hill
    service = round(max(_service_deceleration(traces), steepest + _TO_SPARE), 2)
    kn = _MASS_T * ROTATING_MASS
    return Stock(
        mass_t=_MASS_T,
        length_m=LENGTH_M,
        max_speed_kmh=top_speed_kmh,
        traction_kn=tuple(
            (float(round(speed / KMH)), round(float(force * kn), 1))
            for speed, force in zip(speeds, forces, strict=True)
        ),
        resistance_kn=(round(at_rest * kn, 2), 0.0, round(air * KMH**2 * kn, 6)),
        service_deceleration=service,
        max_deceleration=round(max(1.2, 1.3 * service), 2),
    )


def _traces(crossing: Crossing, route: Route, gradients: Gradients) -> list[_Trace]:
    """Cut at stops and at gaps."""
    fixes = crossing.ride.fixes
    ends = [crossing.start.distance_m, crossing.end.distance_m]
    rows = slice(*np.searchsorted(fixes["distance_m"].to_numpy(), ends))
    time, speed = fixes["time_s"].to_numpy()[rows], fixes["speed_ms"].to_numpy()[rows]
    longest = max(_LONGEST_GAP, 1.2 * np.median(np.diff(fixes["time_s"])))
    start, end = route[crossing.start.station], route[crossing.end.station]
    where = np.interp(fixes["distance_m"].to_numpy()[rows], ends, [start, end])
    climb = _PER_RISE * np.sign(end - start) * rise_at(gradients, where)
    seconds = (
        np.arange(time[first], time[last]) for first, last in spans(np.diff(time) <= longest)
    )
    return [
        _Trace(np.interp(each, time, speed), np.interp(each, time, climb))
        for each in seconds
        if len(each) > 10
    ]


def _firm(rates: list[float]) -> float:
    """Among several, the highest counts for no more than the next."""
    most = sorted(rates)[-2 if len(rates) >= _SEVERAL else -1]
    return float(min(np.quantile(rates, _FIRM), most))


def _slope(trace: Floats) -> Floats:
    return np.asarray(gaussian_filter1d(np.gradient(trace), 3.0, mode="nearest"))


def _resistance(traces: list[_Trace]) -> tuple[float, float]:
    """From long, gentle losses of speed. They scatter, so usual values weigh in."""
    coasts = []
    for trace, climb in traces:
        slope = _slope(trace) + climb
        usual = _USUAL_RESISTANCE[0] + _USUAL_RESISTANCE[1] * trace**2
        for first, end in spans((slope < -0.25 * usual) & (slope > -2 * usual - 0.03)):
            coast = trace[first + 4 : max(end - 4, 0)]
            if len(coast) >= 15 and coast.mean() > 8:
                gain = np.polyfit(np.arange(len(coast)), coast, 1)[0]
                coasts.append((coast.mean(), -gain - climb[first + 4 : end - 4].mean()))
    speed, loss = np.reshape(coasts, (-1, 2)).T

    def misfit(logs: Floats) -> Floats:
        at_rest, air = _USUAL_RESISTANCE * np.exp(logs)
        return np.concatenate([(at_rest + air * speed**2 - loss) / 0.015, logs / 0.4])

    at_rest, air = _USUAL_RESISTANCE * np.exp(least_squares(misfit, [0, 0], loss="soft_l1").x)
    return float(at_rest), float(air)


def _full_acceleration(traces: list[_Trace], top: float, air: float) -> tuple[Floats, Floats]:
    """Per band of speed, from the time that the brisker rides take to get through it."""
    edges = np.arange(1.5, top, _BAND)
    rates: list[list[float]] = [[] for _ in edges]
    for trace, climb in traces:
        for first, end in spans(_slope(trace) > 0.02):
            rising = np.maximum.accumulate(trace[first:end])
            if rising[-1] - rising[0] < 2 * _BAND:
                continue
            times = np.interp(edges, rising, np.arange(len(rising)))
            # Near the speed it is aiming for, a driver eases off.
            for band in np.flatnonzero((edges[:-1] >= rising[0]) & (edges[1:] + 0.5 < rising[-1])):
                hill = climb[first + int(times[band]) : first + int(times[band + 1]) + 1].mean()
                rates[band].append(_BAND / (times[band + 1] - times[band]) + hill)
    most = max(map(len, rates), default=0)
    seen = [band for band, found in enumerate(rates) if found and len(found) >= min(3, most / 4)]
    middles = edges[seen] + _BAND / 2 if seen else np.array([5.0])
    gains = np.array([_firm(rates[band]) for band in seen] or [_USUAL_RATE])
    speeds = np.unique(np.append(np.arange(0, top - 1, _BAND), top))
    # Beyond the speeds that were seen, the power stays as it was.
    drag = _USUAL_RESISTANCE[0] + air * np.append(speeds, middles[-1]) ** 2
    beyond = (gains[-1] + drag[-1]) * middles[-1] / np.maximum(speeds, 1.0) - drag[:-1]
    return speeds, np.where(speeds > middles[-1], beyond, np.interp(speeds, middles, gains))


def _service_deceleration(traces: list[_Trace]) -> float:
    """Of each braking, the firmest half of the speed that it takes off; then the firmer ones."""
    rates = []
    for trace, climb in traces:
        for first, end in spans(_slope(trace) < -0.1):
            falling = np.minimum.accumulate(trace[first:end])
            loss = max((falling[0] - falling[-1]) / 2, 8.0)
            starts = np.flatnonzero(falling - loss >= falling[-1])
            if len(starts):
                ends = np.interp(loss - falling[starts], -falling, np.arange(len(falling)))
                rates.append(loss / (ends - starts).min() - climb[first:end].mean())
    return float(np.clip(_firm(rates), 0.1, 1.5)) if rates else _USUAL_RATE
