"""Speed against distance: the band of the simulated rides, and how far real ones lie from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from driver_agent.railway import KMH
from driver_lab.studies.comparison.matching import Section
from driver_lab.studies.comparison.samples import PERCENTILES
from fitting.rides import Run
from rail_kit.arrays import Floats
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Line, Scenario
from rail_sim.timeline import Leg, Timeline

_MIDDLES = (np.arange(200) + 0.5) / 200
_COLUMNS = ["ride", "from", "to", "speed_error_kmh", "outside_kmh", "coverage"]


@dataclass
class SpeedBand:
    """The simulated rides of one section. Each fold of a study drives it on a line of its own."""

    lines: list[Line] = field(default_factory=list)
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
        scenario = simulation.scenario
        for timeline in (Timeline(each) for each in simulation.trajectories if each.points):
            for leg in timeline.legs():
                band = bands.setdefault((leg.origin, leg.destination), SpeedBand())
                if isinstance(scenario, Scenario) and scenario.line not in band.lines:
                    band.lines.append(scenario.line)
                band.rides.append((timeline, leg))
    return bands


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
