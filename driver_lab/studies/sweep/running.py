"""Runs every variant with the same seed, and sets the outcomes side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent import InputError, Model, load_model
from driver_lab.studies.comparison import Comparison
from driver_lab.studies.comparison.matching import OFF_PLAN_S, SECTION
from driver_lab.studies.comparison.samples import Forecast
from driver_lab.studies.comparison.scoring import score
from driver_lab.studies.comparison.section import LANDMARKS
from driver_lab.studies.realised import Source, read_observed
from driver_lab.studies.sweep.measures import headway_measures, measured, ride_measures
from driver_lab.studies.sweep.plans import REPLICATIONS, read_plan
from driver_lab.studies.sweep.variants import Changes, Variant, make_variant
from rail_kit.limits import VARIANTS, at_most
from rail_kit.parallel import Progress
from rail_sim.blocking import blocking_times, has_blocks
from rail_sim.replications.simulation import Simulation, check_size, open_sound, simulate
from rail_sim.scenario.format import AnyScenario

_MOST_KEPT = 20  # replications whose trajectories are kept
_MOST_RIDES_KEPT = 10_000  # per variant, or the trajectories of a long timetable fill the memory


@dataclass(frozen=True)
class Sweep:
    """`table` has a row per variant. Its errors are those of `comparison` if there are observed
    rides, and else against the first variant. `docs/guides/experiments.md` lists the columns."""

    table: pd.DataFrame
    simulations: dict[str, Simulation]
    variants: dict[str, Changes]
    question: str
    comparison: Comparison | None


def sweep(
    scenario: AnyScenario | str | Path,
    variants: Mapping[str, Changes] | None = None,
    *,
    model: Model | None = None,
    observed: Source | None = None,
    replications: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run named variants of a scenario, or those of a sweep file. The first is the yardstick.

    A variant maps keys to values: `driver`, `preset`, `model`, or a path such as
    `settings.top_speed_kmh`, `model.constants.late_s.value` or `scenario.line.block_length_m`.
    """
    question, usual, place = "", REPLICATIONS, ""
    if not isinstance(scenario, AnyScenario):
        place, plan = f"{scenario}: ", read_plan(Path(scenario))
        scenario, variants = plan.scenario, variants or plan.variants
        question, usual = plan.question, plan.replications
    if not variants:
        raise InputError(f"{place}there are no variants to run")
    line = open_sound(scenario)
    at_most(len(variants), VARIANTS, f"{place}variants")
    made = _made(variants, line, model or load_model(), place)
    count = usual if replications is None else replications
    check_size((each.scenario for each in made.values()), count)
    real = None if observed is None else read_observed(observed, scenario=line, progress=progress)
    kept = min(count, *map(_kept, made.values()))
    run = partial(
        simulate, replications=count, seed=seed, jobs=jobs, trajectories=kept, resume=resume
    )
    runs = {name: run(**vars(each), progress=_named(progress, name)) for name, each in made.items()}
    rides = {name: each.driving_times for name, each in runs.items()}
    scores = score(real, rides, OFF_PLAN_S, {}, seed, progress) if real else None
    errors = scores.errors if scores else _against_first(rides)
    return Sweep(_table(runs, errors, count, kept), runs, dict(variants), question, scores)


def _made(
    variants: Mapping[str, Changes], scenario: AnyScenario, model: Model, place: str
) -> dict[str, Variant]:
    made = {}
    for name, changes in variants.items():
        try:
            made[name] = make_variant(changes, scenario, model)
        except InputError as error:
            raise InputError(f"{place}variant {name!r}: {error}") from error
    return made


def _kept(variant: Variant) -> int:
    rides = sum(each.count * (len(each.calls) - 1) for each in variant.scenario.trains)
    return min(max(_MOST_RIDES_KEPT // rides, 1), _MOST_KEPT)


def _named(progress: Progress | None, name: str) -> Progress | None:
    if progress is None:
        return None
    return lambda _, done, total: progress(f"Driving: {name}", done, total)


def _table(
    simulations: Mapping[str, Simulation], errors: pd.DataFrame, replications: int, kept: int
) -> pd.DataFrame:
    rides = {name: each.driving_times for name, each in simulations.items()}
    none = pd.DataFrame(columns=["replication", "minimum_headway_s", "conflict"], dtype=float)
    headways = {
        name: blocking_times(each).headways if has_blocks(each) else none
        for name, each in simulations.items()
    }
    return pd.concat(
        [
            errors.add_prefix("e_").add_suffix("_s"),
            measured(rides, ride_measures, replications),
            measured(headways, headway_measures, kept),
        ],
        axis=1,
    ).rename_axis("variant")


def _against_first(rides: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """E, with the first variant in the place of the observed rides."""
    marks = [
        {
            section: np.array(list(Forecast(times.to_numpy(float)).landmarks().values()))
            for section, times in table.groupby(SECTION)["driving_time_s"]
        }
        for table in rides.values()
    ]
    errors = [
        pd.DataFrame([marks[0][at] - own[at] for at in own if at in marks[0]], columns=LANDMARKS)
        for own in marks
    ]
    return pd.DataFrame([each.abs().mean() for each in errors], list(rides), dtype=float)
