"""Gathers the slowdowns of single rides into signal checks: where, how often and for how long."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from driver_agent.railway import braking_distance
from driver_lab.studies.places.observed import Link, Section, links_of
from driver_lab.studies.places.slowdowns import Slowdown, passing_times
from fitting.rides import Run
from rail_sim.scenario.format import Check, RandomTime, Scenario

_REACTION = 3.5  # s from a signal's clearing to the gain of speed, after Table 3.10
_DRAWING_UP = 0.3  # m/s2, at which a train that is still rolling would have stopped
_SHORTEST = 5.0  # s
_NEAR = 15.0  # s at the usual speed, within which two slowdowns are at one signal
_CLEAR = 30.0  # m between a signal and a stop
_CHANCE = 0.6  # of a check that was seen once, which might as well have happened elsewhere
_SPREAD = 0.6  # the sd of the logarithm of a duration, until the rides show it


class _Sighting(NamedTuple):
    share: float  # of the link
    stopped: bool
    reach: float  # the share within which another is at the same signal
    run: Run
    slowdown: Slowdown
    section: Section


@dataclass(frozen=True)
class Checks:
    """`elsewhere` stands for those at places where none was seen yet."""

    at: dict[Link, list[tuple[float, float, RandomTime]]]  # (share of the link, of trains, time)
    elsewhere: Check | None

    def on(self, scenario: Scenario) -> tuple[Check, ...]:
        own = [
            Check(position_m=round(start + at * (end - start), 0), share=share, red_for=time)
            for link, (start, end) in links_of(scenario).items()
            for at, share, time in self.at.get(link, ())
        ]
        return (*own, *([self.elsewhere] if self.elsewhere else []))


def find_checks(sections: Sequence[Section]) -> Checks:
    sightings: dict[Link, list[_Sighting]] = defaultdict(list)
    passes: Counter[Link] = Counter()
    for section in sections:
        passes.update(dict.fromkeys(section.links, len(section.runs)))
        for run, slowdowns in zip(section.runs, section.slowdowns, strict=True):
            for slowdown in slowdowns:
                link, sighting = _sighting(section, run, slowdown)
                sightings[link].append(sighting)
    signals = [(link, *each) for link, own in sightings.items() for each in _signals(link, own)]
    if not signals:
        return Checks({}, None)
    every = [math.log(time) for *_, times in signals for time in times]
    usual = float(np.mean(every))
    squares = sum(len(times) * np.var(np.log(times)) for *_, times in signals)
    spread = math.sqrt((squares + 2 * _SPREAD**2) / (len(every) - len(signals) + 2))
    at: dict[Link, list[tuple[float, float, RandomTime]]] = defaultdict(list)
    for link, share, times in signals:
        often = min((len(times) - _CHANCE) / (passes[link] + 1), 1.0)
        level = (np.log(times).sum() + usual / 2) / (len(times) + 1 / 2)
        at[link].append((share, round(often, 3), _lognormal(level, spread)))
    once = [math.log(times[0]) for *_, times in signals if len(times) == 1]
    share = round(_CHANCE * len(once) / sum(len(section.runs) for section in sections), 3)
    elsewhere = Check(share=min(share, 1), red_for=_lognormal(usual, spread)) if share else None
    return Checks(at, elsewhere)


def _sighting(section: Section, run: Run, slowdown: Slowdown) -> tuple[Link, _Sighting]:
    ahead = braking_distance(slowdown.speed, 0.0, _DRAWING_UP) + 10.0
    along = np.clip(slowdown.share * section.length + ahead, _CLEAR, section.length - _CLEAR)
    link, share = section.place(section.start + along)
    start, end = section.links[link]
    reach = (_NEAR * slowdown.usual_speed + ahead) / (end - start)
    return link, _Sighting(share, slowdown.speed == 0, reach, run, slowdown, section)


def _signals(link: Link, sightings: list[_Sighting]) -> Iterator[tuple[float, list[float]]]:
    """The share of the link at which each stands, and how long it was red each time."""
    groups: list[list[_Sighting]] = []
    for each in sorted(sightings, key=lambda each: each.share):
        if groups and each.share - groups[-1][0].share <= max(each.reach, groups[-1][0].reach):
            groups[-1].append(each)
        else:
            groups.append([each])
    for group in groups:
        # A stop shows where the signal stands. A train that kept rolling only hints at it.
        share = float(
            np.median(
                [each.share for each in group if each.stopped] or [each.share for each in group]
            )
        )
        by_ride = {id(each.run): _red_for(each, link, share) for each in group}
        yield share, list(by_ride.values())


def _red_for(sighting: _Sighting, link: Link, share: float) -> float:
    """From the passing of the warning, and no less than explains the time that was lost."""
    section, slowdown = sighting.section, sighting.slowdown
    start, end = section.links[link]
    signal = start + share * (end - start)
    warning = max(section.train.way.warning_of(signal), section.start)
    shares = (np.array([warning, signal]) - section.start) / section.length
    warned = passing_times(sighting.run, shares)[0]
    vehicle, speed = section.train.vehicle, slowdown.usual_speed
    regaining = speed / (2 * max(vehicle.traction(speed / 2), 0.1))
    by_loss = slowdown.lost_s + (signal - warning) / max(speed, 1.0) - regaining
    if sighting.stopped:
        by_loss = min(by_loss, slowdown.lost_s)
    return max(max(slowdown.ends_s - warned, by_loss) - _REACTION, _SHORTEST)


def _lognormal(level: float, spread: float) -> RandomTime:
    mean = math.exp(level + spread**2 / 2)
    sd = mean * math.sqrt(math.expm1(spread**2))
    return RandomTime(distribution="lognormal", mean_s=round(mean, 0), sd_s=max(round(sd, 0), 1.0))
