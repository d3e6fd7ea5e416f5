"""Finds where most rides are slower than drivers of their general way would be."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from driver_agent.beliefs.habits import lowered
from driver_agent.railway import KMH
from driver_lab.studies.comparison.matching import Section as Ends
from driver_lab.studies.comparison.speeds import SpeedBand, real_speeds
from driver_lab.studies.places.observed import Link, Section
from driver_lab.studies.places.timing import Timing
from rail_kit.spans import spans
from rail_sim.layout.profile import Profile
from rail_sim.scenario.format import Line

_SHARES = (np.arange(60) + 0.5) / 60
_SLOWER = 0.88  # of the simulated speed
_SLOWER_IN = 0.65  # before the stop, where a small shift of the braking changes the speed much
_CLEARLY = 2.0  # standard errors
_LEAST_KMH = 4.0
_SHORTEST = 6.0  # s
_MILDEST = 0.95
_HURRIED = 1.02  # times the minimum, which a driver in full haste takes
_DOUBT = 1.0  # rides, after which half of a slowness is believed


class Pace(NamedTuple):
    """Between two shares of a link, as a share of the limit."""

    start: float
    end: float
    pace: float


class Paces(NamedTuple):
    places: list[Pace]
    cost: float  # the share of the link's minimum running time that they add


def find_paces(
    sections: Sequence[Section], bands: dict[Ends, SpeedBand], usual: float, timing: Timing
) -> dict[Link, Paces]:
    """`usual` is the share of a limit at which drivers cruise."""
    paces: dict[Link, Paces] = {}
    for section in sections:
        first, last = section.train.calls
        band = bands.get((first.station, last.station))
        if band and len(section.unchecked) >= 2 and len(section.links) == 1:
            spare = timing.brisk_s(section) / section.least_s - _HURRIED
            paces[first.station, last.station] = _within(
                spare, section, list(_paces(section, band, usual))
            )
    return paces


def _within(spare: float, section: Section, places: list[Pace]) -> Paces:
    """Milder, until they leave the brisker drivers room to be brisk."""
    while places and (cost := _cost(section, places)) > spare:
        milder = (each._replace(pace=round(1.04 * each.pace + 0.01, 2)) for each in places)
        places = [each for each in milder if each.pace < _MILDEST]
    return Paces(places, cost if places else 0.0)


def _cost(section: Section, places: list[Pace]) -> float:
    """On the level, so that no climb refuses the slower train."""
    posted, vehicle = section.train.way.profile.limits, section.train.vehicle
    start, end = section.start, section.start + section.length
    spans_m = [(start + a * section.length, start + b * section.length, p) for a, b, p in places]
    level = Line(length_m=end, speed_limits=(), stations=())
    slow, fast = (
        Profile(level, [(at, limit / KMH) for at, limit in limits], []).minimum_running_time(
            vehicle, start, end
        )
        for limits in (lowered(posted, spans_m, vehicle.length), posted)
    )
    return (slow - fast) / section.least_s


def _paces(section: Section, band: SpeedBand, usual: float) -> Iterator[Pace]:
    real = np.array([real_speeds(run, _SHARES) for run in section.unchecked])
    low, simulated, high = band.at(_SHARES)
    median, count = np.median(real, axis=0), len(real)
    # With few rides, their own scatter says little, so that of the simulated ones stands in.
    scatter = np.sqrt((real.var(axis=0) * count + ((high - low) / 3.3) ** 2) / count)
    lack = simulated - median
    stopping = np.maximum.accumulate(simulated[::-1])[::-1] < 0.8 * simulated.max()
    allowed = np.where(stopping, _SLOWER_IN, _SLOWER) * simulated
    slower = (lack > _CLEARLY * scatter / np.sqrt(count)) & (median < allowed)
    profile, step = section.train.way.profile, 1 / len(_SHARES)
    limits = np.array([profile.limit_at(section.start + at * section.length) for at in _SHARES])
    limits /= KMH
    for first, end in spans(slower & (lack > _LEAST_KMH)):
        cells = slice(first, end)
        believed = simulated[cells] - lack[cells] * count / (count + _DOUBT)
        pace = float(np.quantile(believed / limits[cells], 0.8) / usual)
        lasts = (end - first) * step * section.length / (believed.mean() * KMH)
        if pace < _MILDEST and lasts >= _SHORTEST:
            yield Pace(first * step, end * step, round(max(pace, 0.1), 2))
