"""Scores each driver per section and overall, and says which differences are more than chance."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driver_agent.errors import InputError
from driver_lab.studies.comparison.bootstrap import interval, resample_count, resamples
from driver_lab.studies.comparison.groups import Grouped, sections_in_groups
from driver_lab.studies.comparison.matching import (
    OFF_PLAN_S,
    SECTION,
    Margin,
    Match,
    Section,
    match,
)
from driver_lab.studies.comparison.result import ENOUGH_RIDES, Comparison, RideScores
from driver_lab.studies.comparison.samples import Forecast
from driver_lab.studies.comparison.section import (
    LANDMARKS,
    MEASURES,
    RIDE_MEANS,
    SectionScores,
)
from driver_lab.studies.realised import Realised, Source, read_observed, read_realised
from rail_kit.arrays import Floats, Ints
from rail_kit.parallel import Progress
from rail_sim.scenario.format import AnyScenario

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
    scenario: AnyScenario | str | Path | None = None,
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
        name: read_realised(table, name=f"the table {name!r}", simulated=True, progress=progress)
        for name, table in simulated.items()
    }
    matched = match(real, tables, margin, margins)
    tally = _Tally(matched, seed, progress)
    sections = pd.DataFrame(tally.sections)
    return Comparison(
        overall=tally.overall().join(_spread(sections)),
        differences=pd.DataFrame(tally.differences(), columns=_DIFFERENCE),
        sections=sections,
        rides=tally.rides.close(),
        observed=matched.observed,
        simulated=matched.simulated,
        left_out=matched.left_out,
        simulated_left_out={name: each.left_out for name, each in tables.items() if each.left_out},
        observed_only=matched.observed_only,
        simulated_only=matched.simulated_only,
        source=real.source,
        skipped=real.skipped,
        seed=seed,
        notes=real.notes,
    )


_DIFFERENCE = ["measure", "better", "worse", "difference_s", "low_s", "high_s", "clear"]


class _Tally:
    """Sums the sections up. Every driver and section sees the same resamples, so they pair."""

    def __init__(self, matched: Match, seed: int, progress: Progress | None) -> None:
        self._observed = observed = matched.observed
        journey = _ranks(observed["journey"])
        self._journeys = int(journey.max()) + 1
        count = resample_count(self._journeys, len(observed))
        self._forecasts = {name: _forecasts(table) for name, table in matched.simulated.items()}
        self._weights = np.zeros((1 + count, len(MEASURES)))
        self._sums = {name: self._weights.copy() for name in matched.simulated}
        self.sections: list[dict[str, Any]] = []
        self.rides = RideScores(observed, len(self._sums))
        parts = list(sections_in_groups(observed))
        members = [(journey[part.rows], part.groups) for part in parts]
        for at, counts in enumerate(resamples(members, self._journeys, count, seed)):
            self._add(parts[at], counts, len(pd.unique(members[at][0])))
            if progress:
                progress("Scoring", at + 1, len(parts))

    def _add(self, part: Grouped, counts: NDArray[np.int32], journeys: int) -> None:
        rides = self._observed[["driving_time_s", "planned_s"]].iloc[part.rows]
        drawn = counts.sum(axis=1, keepdims=True)
        weights = np.where(_BY_RIDE, drawn, drawn > 0)
        self._weights += weights
        times = rides["driving_time_s"].to_numpy(float)
        for name, forecasts in self._forecasts.items():
            own = forecasts[part.section]
            folds = np.full(len(rides), "") if set(own) == {""} else part.folds
            scores = SectionScores(times, folds, own)
            measures = scores.grouped_measures(part.groups, counts)
            self._sums[name] += weights * np.nan_to_num(np.where(_SIGNED, measures, abs(measures)))
            simulated = sum(len(own[fold].times) for fold in np.unique(folds))
            head = {"driver": name, **dict(zip(SECTION, part.section, strict=True))}
            self.sections.append(head | _section_row(rides, simulated, measures, journeys))
            self.rides.add(name, part.rows, scores)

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


def _ranks(names: pd.Series) -> Ints:
    """As pandas numbers them when it sorts, in a third of the time."""
    codes, distinct = pd.factorize(names)
    texts = distinct.tolist()
    return np.asarray(np.argsort(sorted(range(len(texts)), key=texts.__getitem__))[codes])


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
    rides: pd.DataFrame, simulated: int, measures: Floats, journeys: int
) -> dict[str, Any]:
    landmark = np.isin(MEASURES, LANDMARKS)
    return {
        "rides": len(rides),
        "simulated_rides": simulated,
        "too_few": len(rides) < ENOUGH_RIDES,
        "planned_s": rides["planned_s"].dropna().median(),
        "observed_p50_s": rides["driving_time_s"].median(),
        **_with_intervals(measures, journeys, landmark | _SIGNED, ~(landmark | _BY_RIDE)),
    }


def _spread(sections: pd.DataFrame) -> pd.DataFrame:
    errors = sections.groupby("driver")[list(LANDMARKS)]
    return errors.mean().add_suffix("_mean").join(errors.std().add_suffix("_sd"))
