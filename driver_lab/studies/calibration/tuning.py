"""Turns the dials until simulated driving times are distributed as the observed ones.

Each time is taken relative to what is usual for its section, and all sections are pooled. So the
model learns how drivers drive, and nothing of any one section.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from driver_agent import Model
from driver_lab.studies.calibration.dials import dials, turned
from driver_lab.studies.comparison.matching import SECTION
from rail_kit.arrays import Floats
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import AnyScenario

# What is matched is the mean quantile in each of five bands, which is steadier than any one.
_LEVELS = np.linspace([0.02, 0.15, 0.4, 0.6, 0.85], [0.15, 0.4, 0.6, 0.85, 0.97], 9)
_RIDES = 400  # simulated per trial, as far as the two bounds on the replications allow
_REPLICATIONS = 8, 40  # rides per section
_ROUNDS = 3
_LONGEST_STEP = 1.5
_FINEST = 0.003  # of a driving time; no quantile counts as known more closely
FEWEST = 5  # rides


def tune(
    model: Model,
    scenarios: Sequence[AnyScenario],
    observed: pd.DataFrame,
    *,
    seed: int = 0,
    rest_speed: float = 0.0,
) -> Model:
    """Gauss-Newton with Broyden's updates. Each dial is held back as by a standard normal prior.

    Every trial uses the same random numbers, so that its result is smooth in the turns.
    """
    ends = [call for s in scenarios for t in s.trains for call in t.calls[1:] if not call.passing]
    names = dials(not ends or any(c.arrival for c in ends), not all(c.arrival for c in ends))
    if len(observed) < FEWEST:
        return model

    def model_at(turns: Floats) -> Model:
        return turned(model, dict(zip(names, turns.tolist(), strict=True)), len(observed))

    trial = partial(_trial, scenarios, seed, rest_speed)
    turns = np.zeros(len(names))
    first = trial(model_at(turns))
    target = _Target(observed, first, seed)
    misfit = target.misfit(first)
    nudges = 0.7 * np.eye(len(names))
    slopes = np.column_stack([(target.misfit(trial(model_at(n))) - misfit) / 0.7 for n in nudges])
    for _ in range(_ROUNDS):
        step = -np.linalg.solve(slopes.T @ slopes + np.eye(len(names)), slopes.T @ misfit + turns)
        step *= min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-9))
        if np.abs(step).max() < 0.05:
            break
        after = target.misfit(trial(model_at(turns + step)))
        slopes += np.outer(after - misfit - slopes @ step, step) / (step @ step)
        if after @ after + (turns + step) @ (turns + step) < misfit @ misfit + turns @ turns:
            turns, misfit = turns + step, after
    return model_at(turns)


def _trial(
    scenarios: Sequence[AnyScenario], seed: int, rest_speed: float, model: Model
) -> pd.DataFrame:
    sections = sum(len(train.calls) - 1 for scenario in scenarios for train in scenario.trains)
    replications = replications_for(scenarios, float(np.clip(_RIDES / sections, *_REPLICATIONS)))
    drive = partial(simulate, model=model, replications=replications, seed=seed)
    tables = [drive(each, rest_speed=rest_speed).driving_times for each in scenarios]
    return pd.concat(tables, ignore_index=True)


def replications_for(scenarios: Sequence[AnyScenario], rides_per_section: float) -> int:
    trains = np.median([train.count for scenario in scenarios for train in scenario.trains])
    return math.ceil(rides_per_section / float(trains))


class _Target:
    def __init__(self, observed: pd.DataFrame, simulated: pd.DataFrame, seed: int) -> None:
        self._usual = simulated.groupby(SECTION)["driving_time_s"].median().rename("usual")
        self._rides = observed.groupby(SECTION).size().rename("rides")
        real = self._relative(observed).dropna().to_numpy()
        self._wanted = np.quantile(real, _LEVELS).mean(axis=0)
        again = np.random.default_rng(seed).choice(real, (200, min(len(real), 2000)))
        scatter = np.quantile(again, _LEVELS, axis=1).mean(axis=0).std(axis=1)
        self._error = np.hypot(scatter * math.sqrt(1 + len(real) / len(simulated)), _FINEST)

    def _relative(self, table: pd.DataFrame) -> pd.Series:
        return np.log(table["driving_time_s"] / table.join(self._usual, on=SECTION)["usual"])

    def misfit(self, simulated: pd.DataFrame) -> Floats:
        """In standard errors. A section weighs as much as it does among the observed rides."""
        table = simulated.join(self._rides, on=SECTION, how="inner")
        weights = (table["rides"] / table.groupby(SECTION)["rides"].transform("size")).to_numpy()
        values = self._relative(table).to_numpy()
        order = np.argsort(values)
        below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        found = np.interp(_LEVELS, below, values[order]).mean(axis=0)
        return np.asarray((found - self._wanted) / self._error)
