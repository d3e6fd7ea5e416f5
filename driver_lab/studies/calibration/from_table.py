"""Calibration for those who have a table of realised driving times and no GPS."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from msgspec.structs import replace

from driver_agent import InputError, Model, load_model
from driver_lab.studies.calibration.tuning import FEWEST, replications_for, tune
from driver_lab.studies.comparison import Comparison, compare
from driver_lab.studies.comparison.matching import OFF_PLAN_S, SECTION, match
from driver_lab.studies.realised import Source, read_observed, read_realised
from rail_kit.notices import NOTICES
from rail_kit.parallel import Progress, each
from rail_sim.replications.simulation import open_sound, simulate
from rail_sim.scenario.format import AnyScenario

_MOST_FOLDS = 4
_SCORED = 100  # simulated rides per section


@dataclass(frozen=True)
class Calibration:
    """`held_out` scores "calibrated" and "before" on sections that the tuning never saw."""

    model: Model
    held_out: Comparison
    left_out: dict[str, int]


@dataclass(frozen=True)
class _Tuner:
    model: Model
    scenario: AnyScenario
    rides: pd.DataFrame
    seed: int

    def without(self, fold: str) -> Model:
        kept = self.rides[self.rides["fold"] != fold]
        return tune(self.model, [self.scenario], kept, seed=self.seed)

    def drive(self, model: Model) -> pd.DataFrame:
        # Another seed than the tuning's, whose luck the dials may have made use of.
        count = replications_for([self.scenario], _SCORED)
        simulation = simulate(self.scenario, model=model, replications=count, seed=self.seed + 1)
        return simulation.driving_times


def calibrate(
    observed: Source,
    scenario: AnyScenario | str | Path,
    *,
    model: Model | None = None,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Calibration:
    """Tune `agent`'s aim, usual time, traction and firm braking to realised times on a scenario."""
    line, model = open_sound(scenario), model or load_model()
    realised = read_observed(observed, scenario=line)
    for note in realised.notes:
        NOTICES.warning("%s", note)
    before = _Tuner(model, line, realised.rides, seed).drive(model)
    name = "the scenario" if isinstance(scenario, AnyScenario) else str(scenario)
    found = match(realised, {name: read_realised(before, name=name)}, OFF_PLAN_S, {})
    rides = _in_folds(found.observed, realised.source)
    tuner, folds = _Tuner(model, line, rides, seed), sorted(set(rides["fold"]))
    *partial, whole = each(
        tuner.without, [*folds, ""], label="Tuning", jobs=jobs, progress=progress
    )
    tables = each(tuner.drive, partial, label="Scoring", jobs=jobs, progress=progress)
    after = pd.concat(table.assign(fold=fold) for fold, table in zip(folds, tables, strict=True))
    held_out = compare(rides, {"calibrated": after, "before": before}, seed=seed)
    return Calibration(replace(whole, name=f"{model.name}, calibrated"), held_out, found.left_out)


def _in_folds(rides: pd.DataFrame, source: str) -> pd.DataFrame:
    numbers = rides.groupby(SECTION, sort=False).ngroup()
    folds = (numbers % _MOST_FOLDS + 1).astype(str)
    if len(rides) - folds.value_counts().max() < FEWEST:
        raise InputError(
            f"{source}: it has {len(rides)} rides on {numbers.max() + 1} of the scenario's "
            f"sections; to hold a section out, the others need at least {FEWEST} rides"
        )
    return rides.assign(fold=folds)
