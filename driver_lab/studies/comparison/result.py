"""The outcome of a comparison, and comparison.json."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from driver_lab.studies.comparison.bootstrap import CONFIDENCE
from driver_lab.studies.comparison.matching import Section, sections_of
from driver_lab.studies.comparison.section import LANDMARKS, MEASURES, SectionScores
from rail_kit.arrays import Ints

ENOUGH_RIDES = 20  # with fewer, no ride need lie beyond the 5th or the 95th percentile


@dataclass(frozen=True)
class Comparison:
    """An error is observed minus simulated, so a positive one means that a driver is too fast.

    `overall` has a row per driver, `sections` per driver and section, `rides` per driver and
    observed ride, and `differences` per measure and pair of drivers. `observed` and `simulated`
    hold the driving times that were scored. `docs/guides/comparison.md` lists the columns.
    """

    overall: pd.DataFrame
    differences: pd.DataFrame
    sections: pd.DataFrame
    rides: pd.DataFrame
    observed: pd.DataFrame
    simulated: dict[str, pd.DataFrame]
    left_out: dict[str, int]
    simulated_left_out: dict[str, dict[str, int]]
    observed_only: list[Section]
    simulated_only: list[Section]
    source: str
    skipped: tuple[str, ...]
    seed: int
    notes: tuple[str, ...] = ()  # on how the observed table was read

    @property
    def errors(self) -> pd.DataFrame:
        """E in seconds: a row per driver, and the columns p5, p50, p95 and mode."""
        return self.overall[list(LANDMARKS)]

    @property
    def journeys(self) -> int:
        return int(self.observed["journey"].nunique())

    @property
    def folds(self) -> int:
        """How many folds were kept apart; 1 without cross-validation."""
        apart = any((table["fold"] != "").any() for table in self.simulated.values())
        return int(self.observed["fold"].nunique()) if apart else 1

    @property
    def too_few(self) -> list[Section]:
        return sections_of(self.sections[self.sections["too_few"]])

    def to_json(self) -> bytes:
        """What is unknown, such as the spread of a single section, is null."""
        overall = _rounded(self.overall).to_dict("index")
        content = {
            "format": 1,
            "version": version("driver-agent"),
            "errors": _rounded(self.errors).to_dict("index"),
            "overall": {name: _nested(row) for name, row in overall.items()},
            "differences": _rounded(self.differences).to_dict("records"),
            "rides": len(self.observed),
            "journeys": self.journeys,
            "folds": self.folds,
            "bootstrap": {"seed": self.seed, "confidence": CONFIDENCE},
            "left_out": self.left_out,
            "simulated_left_out": self.simulated_left_out,
            "skipped_logs": self.skipped,
            "notes": self.notes,
            "too_few": self.too_few,
            "observed_only": self.observed_only,
            "simulated_only": self.simulated_only,
            "sections": [_nested(row) for row in _rounded(self.sections).to_dict("records")],
        }
        return msgspec.json.format(msgspec.json.encode(content), indent=2) + b"\n"


class RideScores:
    """Fills `Comparison.rides` in place, so that it never stands in memory twice."""

    def __init__(self, observed: pd.DataFrame, drivers: int) -> None:
        self._observed, size = observed, len(observed) * drivers
        self._rows, self._drivers = np.empty(size, np.int32), np.empty(size, object)
        keys = (*(f"simulated_{mark}_s" for mark in LANDMARKS), "error_s", "crps_s")
        self._figures = {key: np.empty(size) for key in keys} | {"covered": np.empty(size, bool)}
        self._filled = 0

    def add(self, driver: str, rows: Ints, scores: SectionScores) -> None:
        order, span = np.argsort(rows), slice(self._filled, self._filled + len(rows))
        self._rows[span], self._drivers[span], self._filled = rows[order], driver, span.stop
        values = (*scores.simulated.values(), scores.errors, scores.crps, scores.covered)
        for column, own in zip(self._figures.values(), values, strict=True):
            column[span] = own[order]

    def close(self) -> pd.DataFrame:
        keys = ["journey", "train", "from", "to", "fold", "driving_time_s"]
        own = {key: self._observed[key].take(self._rows).reset_index(drop=True) for key in keys}
        own["observed_s"] = own.pop("driving_time_s")
        drivers = pd.Series(self._drivers, dtype=object, copy=False)
        return pd.DataFrame({"driver": drivers, **own, **self._figures}, copy=False)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    figures = table.select_dtypes(float)
    return table.assign(**(figures.round(6) + 0.0))  # adding zero drops the sign of -0.0


def _nested(row: dict[str, Any]) -> dict[str, Any]:
    """Gathers the two ends of each interval."""
    plain = {key: value for key, value in row.items() if not key.endswith(("_low", "_high"))}
    ends = {measure: [row[f"{measure}_low"], row[f"{measure}_high"]] for measure in MEASURES}
    return plain | {"intervals": ends}
