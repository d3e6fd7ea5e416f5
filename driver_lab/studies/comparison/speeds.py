"""Speed against distance: the band of the simulated rides, and how far real ones lie from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import mode
from typing import NamedTuple

import numpy as np
import pandas as pd

from driver_agent.railway import KMH
from driver_lab.studies.comparison.matching import Section
from driver_lab.studies.comparison.samples import PERCENTILES
from fitting.rides import Run
from rail_kit.arrays import Floats
from rail_sim.layout import Layout
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Line, Scenario
from rail_sim.timeline import Leg, Timeline

_MIDDLES = (np.arange(200) + 0.5) / 200
_WAYS_TRIED = 25  # rides of a section, to find its usual way
_COLUMNS = ["ride", "from", "to", "speed_error_kmh", "outside_kmh", "coverage"]


class Limits(NamedTuple):
    """`steps` has (from this share of a section, km/h), and the last limit again at its end."""

    length_m: float
    steps: tuple[tuple[float, float], ...]


@dataclass
class SpeedBand:
    """The simulated rides of one section. Each fold of a study drives it on a line of its own.

    On a network, `limits` are those of the way that most rides take.
    """

    limits: list[Limits] = field(default_factory=list)
    rides: list[tuple[Timeline, Leg]] = field(default_factory=list)

    def at(self, shares: Floats) -> Floats:
        """The 5th, 50th and 95th percentile of the speed in km/h, at shares of the distance."""
        speeds = [
            timeline.speed_at(leg.start + shares * (leg.end - leg.start))
            for timeline, leg in self.rides
        ]
        return np.asarray(np.quantile(speeds, list(PERCENTILES.values()), axis=0) / KMH)


def speed_bands(simulations: Iterable[Simulation]) -> dict[Section, SpeedBand]:
    bands: dict[Section, SpeedBand] = {}
    for simulation in simulations:
        rides = defaultdict(list)
        for timeline in (Timeline(each) for each in simulation.trajectories if each.points):
            for leg in timeline.legs():
                rides[leg.origin, leg.destination].append((timeline, leg))
        scenario = simulation.scenario
        layout = None if isinstance(scenario, Scenario) else layout_of(scenario)
        for section, own in rides.items():
            band = bands.setdefault(section, SpeedBand())
            band.rides += own
            if isinstance(scenario, Scenario):
                band.limits.append(_on_line(scenario.line, section))
            elif layout is not None:
                band.limits.append(mode(_on_network(layout, *ride) for ride in own[:_WAYS_TRIED]))
    return bands


def _on_line(line: Line, section: Section) -> Limits:
    places = {station.name: station.position_m for station in line.stations}
    return _between(line.speed_limits, places[section[0]], places[section[1]])


def _on_network(layout: Layout, timeline: Timeline, leg: Leg) -> Limits:
    """To the nearest 50 m, since no two rides stop at quite the same place."""
    courses, graph = timeline.trajectory.courses, layout.network.graph
    kind = next(at.service.kind for at in layout.trains if at.name == timeline.trajectory.train)
    halfway = timeline.passing_time(np.array([(leg.start + leg.end) / 2]))[0]
    course = next((each for each in reversed(courses) if each.since <= halfway), courses[0])
    limits = [
        (origin + at, limit)
        for name, up, origin in course.tracks
        for at, limit in graph.lane(name, up).limits(kind)
    ]
    start, end = (50.0 * round(at / 50) for at in (leg.start, leg.end))
    return _between(limits, start, max(end, start + 50))


def _between(limits: Sequence[tuple[float, float]], start: float, end: float) -> Limits:
    first = next((limit for at, limit in reversed(limits) if at <= start), limits[0][1])
    steps = [(0.0, first)]
    steps += [((at - start) / (end - start), limit) for at, limit in limits if start < at < end]
    return Limits(end - start, (*steps, (1.0, steps[-1][1])))


def real_speeds(run: Run, shares: Floats) -> Floats:
    """In km/h. Going by shares of the distance takes out the error in a log's length."""
    distances = np.concatenate([[0.0], run.fixes["distance_m"], [run.length_m]])
    speeds = np.concatenate([[0.0], run.fixes["speed_ms"], [0.0]])
    squares = np.interp(shares * run.length_m, np.clip(distances, 0, run.length_m), speeds**2)
    return np.asarray(np.sqrt(squares) / KMH)


def speed_band_error(real_runs: Sequence[Run], simulations: Sequence[Simulation]) -> pd.DataFrame:
    """A row per real run whose section has simulated trajectories, with means over its distance.

    `speed_error_kmh` is how far it lies from the simulated median, `outside_kmh` how far outside
    the band from the 5th to the 95th percentile, and `coverage` the share that lies inside.
    """
    bands = {section: band.at(_MIDDLES) for section, band in speed_bands(simulations).items()}
    rows = []
    for run in real_runs:
        if (section := (run.origin, run.destination)) in bands:
            low, middle, high = bands[section]
            real = real_speeds(run, _MIDDLES)
            outside = abs(real - np.clip(real, low, high))
            scores = abs(real - middle).mean(), outside.mean(), (outside < 1e-6).mean()
            rows.append((run.ride, *section, *scores))
    return pd.DataFrame(rows, columns=_COLUMNS)
