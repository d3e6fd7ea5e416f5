"""Says what is implausible in a survey, or rests on little."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from driver_agent.railway import KMH
from driver_lab.studies.survey.matching import runs_on
from fitting.rides import Ride, Run
from rail_kit.phrases import counted, listed
from rail_sim.layout.vehicle import Vehicle
from rail_sim.scenario.format import Scenario

_HARDEST = 1.5  # m/s2, of starting and braking with passengers standing
_FASTEST = 350.0  # km/h
_STEEPEST = 70.0  # per mille
_CLOSEST = 150.0  # m between stations
_NAMED = 3


def cautions_of(scenarios: Sequence[Scenario], rides: Sequence[Ride]) -> list[str]:
    runs = runs_on(scenarios, rides)
    sentences = [f"{each.name}: {doubt}." for each in scenarios for doubt in _doubts(each)]
    odd = {
        "far over the surveyed limit, which suggests a receiver's error": _speeding(runs),
        "a tenth longer or shorter than the section usually is": _off_length(runs),
    }
    for what, found in odd.items():
        if found:
            names = [f"{run.ride} from {run.origin}" for run in found]
            verb = "is" if len(found) == 1 else "are"
            sentences.append(
                f"{counted(len(found), 'run')} {verb} {what}: {listed(names, _NAMED)}."
            )
    return [*sentences, *_thinly_ridden(scenarios, runs), *_seldom_served(scenarios, runs)]


def _doubts(scenario: Scenario) -> Iterator[str]:
    line, train = scenario.line, Vehicle("", *scenario.stock.values())
    top = max(limit for _, limit in line.speed_limits)
    gaps = {(a.name, b.name): b.position_m - a.position_m for a, b in pairwise(line.stations)}
    if top > min(_FASTEST, np.sqrt(np.median(list(gaps.values()))) / KMH + 20):
        yield f"a limit of {top:g} km/h is implausibly high for the way between its stations"
    if (rate := train.traction(0.0)) > _HARDEST:
        yield f"the train starts at {rate:.1f} m/s², which is implausibly hard"
    if (rate := train.service_deceleration) >= _HARDEST:
        yield f"the train brakes at {rate:.1f} m/s² or more, which is implausibly hard"
    if (steepest := max((abs(rise) for _, rise in line.gradients), default=0.0)) > _STEEPEST:
        yield f"a gradient of {steepest:g} per mille is implausibly steep"
    for (one, other), gap in gaps.items():
        if gap < _CLOSEST:
            yield f"{one} and {other} are only {gap:.0f} m apart, so one may be a signal"


def _speeding(runs: Sequence[Run]) -> list[Run]:
    return [
        run
        for run in runs
        if run.surroundings
        and run.fixes["speed_ms"].max() > 1.2 * max(v for _, v in run.surroundings.limits) + 2
    ]


def _off_length(runs: Sequence[Run]) -> list[Run]:
    lengths: dict[tuple[str, str], list[float]] = {}
    for run in runs:
        lengths.setdefault((run.origin, run.destination), []).append(run.length_m)
    usual = {section: np.median(each) for section, each in lengths.items()}
    return [
        run
        for run in runs
        if abs(run.length_m - (length := usual[run.origin, run.destination])) > 50 + length / 10
    ]


def _thinly_ridden(scenarios: Sequence[Scenario], runs: Sequence[Run]) -> Iterator[str]:
    for scenario in scenarios:
        order = {station.name: index for index, station in enumerate(scenario.line.stations)}
        ridden = np.zeros(len(order) - 1)
        for run in runs:
            if run.origin in order and run.destination in order:
                ridden[slice(*sorted((order[run.origin], order[run.destination])))] += 1
        if thin := int((ridden < 2).sum()):
            yield (
                f"{scenario.name}: on {thin} of {counted(len(ridden), 'section')} one ride is all "
                "there is, so a signal may pass for a station or a limit."
            )


def _seldom_served(scenarios: Sequence[Scenario], runs: Sequence[Run]) -> Iterator[str]:
    for scenario in scenarios:
        names = [station.name for station in scenario.line.stations]
        order = {name: index for index, name in enumerate(names)}
        stops, passes = np.zeros(len(names)), np.zeros(len(names))
        for run in runs:
            if run.origin in order and order[run.origin] < order.get(run.destination, -1):
                stops[order[run.destination]] += 1
                passes[order[run.origin] + 1 : order[run.destination]] += 1
        if seldom := [names[index] for index in np.flatnonzero((stops > 0) & (stops < passes))]:
            yield (
                f"{scenario.name}: fewer than half of the rides stop at {listed(seldom, _NAMED)}. "
                "What is a signal and no station should be a check in the scenario."
            )
