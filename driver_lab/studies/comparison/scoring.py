"""Scores each driver per section and overall, and says which differences are more than chance."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.comparison.bootstrap import interval, resamples
from driver_lab.studies.comparison.matching import (
    OFF_PLAN_S,
    SECTION,
    Margin,
    Match,
    Section,
    match,
)
from driver_lab.studies.comparison.result import ENOUGH_RIDES, Comparison
from driver_lab.studies.comparison.samples import Forecast
from driver_lab.studies.comparison.section import LANDMARKS, MEASURES, RIDE_MEANS, SectionScores
from driver_lab.studies.realised import Realised, Source, read_observed, read_realised
from rail_kit.arrays import Floats
from rail_kit.parallel import Progress
from rail_sim.scenario.format import Scenario

_BY_RIDE = np.isin(MEASURES, RIDE_MEANS)
_SIGNED = np.isin(MEASURES, ["bias_s"])
_SHARES = np.isin(MEASURES, ["ks", "coverage"])
_CONTESTED = ("crps_s", "mae_s", "p50")
_SAME = 1e-6  # s


def compare(
    observed: Source,
    simulated: Mapping[str, Source],
    *,
    off_plan_s: Margin = OFF_PLAN_S,
    off_plan_by_section: Mapping[Section, Margin] | None = None,
    scenario: Scenario | str | Path | None = None,
    time_zone: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Score each named table of simulated driving times against the observed one.

    Observed rides further off their planned time than the margin are left out. Where both sides
    have a `fold` column, a ride is scored only against the simulated rides of its own fold.
    `observed` may be GPS logs, whose stations `scenario` names. `seed` is the bootstrap's.
    """
    if not simulated:
        raise InputError("there is no simulated table to compare with")
    real = read_observed(observed, scenario=scenario, time_zone=time_zone, progress=progress)
    return score(real, simulated, off_plan_s, off_plan_by_section or {}, seed, progress)


def score(
    real: Realised,
    simulated: Mapping[str, Source],
    margin: Margin,
    margins: Mapping[Section, Margin],
    seed: int,
    progress: Progress | None,
) -> Comparison:
    tables = {
        name: read_realised(table, name=f"the table {name!r}", simulated=True)
        for name, table in simulated.items()
    }
    matched = match(real, tables, margin, margins)
    tally = _Tally(matched, seed)
    total = len(matched.observed.drop_duplicates(SECTION))
    for done, (section, rides) in enumerate(matched.observed.groupby(SECTION, sort=False), 1):
        tally.add(section, rides)
        if progress:
            progress("Scoring", done, total)
    sections = pd.DataFrame(tally.sections)
    return Comparison(
        overall=tally.overall().join(_spread(sections)),
        differences=pd.DataFrame(tally.differences(), columns=_DIFFERENCE),
        sections=sections,
        rides=pd.concat(tally.rides, ignore_index=True),
        observed=matched.observed,
        simulated=matched.simulated,
        left_out=matched.left_out,
        simulated_left_out={name: each.left_out for name, each in tables.items() if each.left_out},
        observed_only=matched.observed_only,
        simulated_only=matched.simulated_only,
        source=real.source,
        skipped=real.skipped,
        seed=seed,
    )


_DIFFERENCE = ["measure", "better", "worse", "difference_s", "low_s", "high_s", "clear"]


class _Tally:
    """Sums the sections up. Every driver and section sees the same resamples, so they pair."""

    def __init__(self, matched: Match, seed: int) -> None:
        self._journey, names = pd.factorize(matched.observed["journey"], sort=True)
        self._journeys = len(names)
        self._counts = resamples(len(names), len(matched.observed), seed)
        self._forecasts = {name: _forecasts(table) for name, table in matched.simulated.items()}
        self._weights = np.zeros((len(self._counts), len(MEASURES)))
        self._sums = {name: self._weights.copy() for name in matched.simulated}
        self.sections: list[dict[str, Any]] = []
        self.rides: list[pd.DataFrame] = []

    def add(self, section: Section, rides: pd.DataFrame) -> None:
        counts = self._counts[:, self._journey[rides.index]].astype(np.int64)
        drawn = counts.sum(axis=1, keepdims=True)
        weights = np.where(_BY_RIDE, drawn, drawn > 0)
        self._weights += weights
        times = rides["driving_time_s"].to_numpy(float)
        for name, forecasts in self._forecasts.items():
            own = forecasts[section]
            folds = np.full(len(rides), "") if set(own) == {""} else np.array(rides["fold"], str)
            scores = SectionScores(times, folds, own)
            measures = scores.measures(counts)
            self._sums[name] += weights * np.nan_to_num(np.where(_SIGNED, measures, abs(measures)))
            simulated = sum(len(own[fold].times) for fold in np.unique(folds))
            self.sections.append(_section_row(name, rides, simulated, measures))
            self.rides.append(_ride_rows(name, rides, scores))

    def overall(self) -> pd.DataFrame:
        rows = {
            name: _with_intervals(sums / self._weights, self._journeys, _SIGNED, ~_BY_RIDE)
            for name, sums in self._sums.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("driver")

    def differences(self) -> Iterator[Sequence[object]]:
        for measure in _CONTESTED:
            at = MEASURES.index(measure)
            scores = {name: (sums / self._weights)[:, [at]] for name, sums in self._sums.items()}
            ranked = sorted(scores, key=lambda name: scores[name][0, 0])
            for better, worse in combinations(ranked, 2):
                lead = scores[worse] - scores[better]
                (low,), (high,) = interval(lead, self._journeys)
                yield measure, better, worse, lead[0, 0], low, high, bool(low > _SAME)


def _forecasts(table: pd.DataFrame) -> dict[Section, dict[str, Forecast]]:
    found: dict[Section, dict[str, Forecast]] = {}
    for (origin, destination, fold), times in table.groupby([*SECTION, "fold"])["driving_time_s"]:
        found.setdefault((origin, destination), {})[fold] = Forecast(times.to_numpy(float))
    return found


def _with_intervals(values: Floats, journeys: int, signed: Any, inflated: Any) -> dict[str, float]:
    """`signed` marks the measures that may be negative, `inflated` those that noise raises."""
    ends = np.where(inflated, interval(values, journeys, centred=True), interval(values, journeys))
    low, high = np.clip(ends, np.where(signed, -np.inf, 0.0), np.where(_SHARES, 1.0, np.inf))
    return {
        f"{measure}{suffix}": float(row[at])
        for suffix, row in (("", values[0]), ("_low", low), ("_high", high))
        for at, measure in enumerate(MEASURES)
    }


def _section_row(
    name: str, rides: pd.DataFrame, simulated: int, measures: Floats
) -> dict[str, Any]:
    landmark = np.isin(MEASURES, LANDMARKS)
    journeys = rides["journey"].nunique()
    return {
        "driver": name,
        **rides.iloc[0][SECTION],
        "rides": len(rides),
        "simulated_rides": simulated,
        "too_few": len(rides) < ENOUGH_RIDES,
        "planned_s": rides["planned_s"].dropna().median(),
        "observed_p50_s": rides["driving_time_s"].median(),
        **_with_intervals(measures, journeys, landmark | _SIGNED, ~(landmark | _BY_RIDE)),
    }


def _ride_rows(name: str, rides: pd.DataFrame, scores: SectionScores) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "driver": name,
            **{key: rides[key].to_numpy() for key in ("journey", "train", *SECTION, "fold")},
            "observed_s": rides["driving_time_s"].to_numpy(),
            **{f"simulated_{mark}_s": values for mark, values in scores.simulated.items()},
            "error_s": scores.errors,
            "crps_s": scores.crps,
            "covered": scores.covered,
        }
    )


def _spread(sections: pd.DataFrame) -> pd.DataFrame:
    errors = sections.groupby("driver")[list(LANDMARKS)]
    return errors.mean().add_suffix("_mean").join(errors.std().add_suffix("_sd"))
