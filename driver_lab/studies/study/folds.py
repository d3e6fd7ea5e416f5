"""One fold of a study: learn from some rides, and drive the sections of the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from driver_agent import DRIVERS, load_model
from driver_lab.studies.calibration.from_runs import trains_over
from driver_lab.studies.places.learning import Learned, learn
from driver_lab.studies.study.rivals import rival_times
from driver_lab.studies.survey import runs_on, survey_rides
from fitting.places.stations import Station, split_runs
from fitting.rides import REST_SPEED, Ride, Run
from rail_sim.replications.simulation import Simulation, simulate
from rail_sim.scenario.format import Scenario

_DRAWN = 20  # replications that keep their trajectories


@dataclass(frozen=True)
class Trial:
    """The held-out runs of a fold, and each driver's simulations of their sections."""

    fold: str
    runs: list[Run]
    simulations: dict[str, list[Simulation]]
    rivals: dict[str, pd.DataFrame]

    def driving_times(self, driver: str) -> list[pd.DataFrame]:
        """Of a driver or a rival."""
        if driver in self.rivals:
            return [self.rivals[driver].assign(fold=self.fold)]
        return [each.driving_times.assign(fold=self.fold) for each in self.simulations[driver]]


@dataclass(frozen=True)
class Fold:
    """Of the held-out rides, the survey and the fit know only where their stations are."""

    name: str
    fitted: Sequence[Ride]
    held_out: Sequence[Ride]
    stations: Sequence[Station]
    replications: int
    seed: int

    def run(self) -> Trial:
        lines = self.survey()
        learned = learn(runs_on(lines, self.fitted), lines, self.seed)
        return self.drive(lines, learned, split_runs(self.held_out, self.stations))

    def survey(self) -> list[Scenario]:
        return survey_rides(self.fitted, self.stations, both_ways=True)

    def drive(
        self,
        lines: Sequence[Scenario],
        learned: Learned,
        runs: list[Run],
        fitted: Sequence[Run] | None = None,
    ) -> Trial:
        """Only `agent` gets the model, checks and habits; `tielman` stays the thesis as published.

        The rivals learn from the `fitted` runs, which are all of the fold's unless given.
        """
        fitted = split_runs(self.fitted, self.stations) if fitted is None else fitted
        published = Learned(load_model(), list(lines))
        simulations = {
            driver: self._simulate(driver, learned if driver == "agent" else published, runs)
            for driver in DRIVERS
        }
        return Trial(self.name, runs, simulations, rival_times(fitted, runs, lines))

    def _simulate(self, driver: str, learned: Learned, runs: list[Run]) -> list[Simulation]:
        return [
            simulate(
                scenario,
                model=learned.model,
                driver=driver,
                replications=_DRAWN if driver == "flat-out" else self.replications,
                seed=self.seed + 1,  # not the learning's, whose luck the model may have used
                trajectories=_DRAWN,
                rest_speed=REST_SPEED,
            )
            for scenario in trains_over(runs, learned.lines)
        ]
