"""What a variant achieves, and how surely it differs from the first."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from driver_lab.studies.comparison.bootstrap import CONFIDENCE
from driver_lab.studies.comparison.matching import SECTION

ON_TIME_S = 180.0
LEAST_REPLICATIONS = 5  # for an interval

_GROUPS = 20


def punctuality(rides: pd.DataFrame) -> pd.Series:
    """Whether each arrival that has a planned time is on time."""
    return rides["arrival_delay_s"].dropna() < ON_TIME_S


def ride_measures(rides: pd.DataFrame) -> dict[str, float]:
    journeys = len(rides.drop_duplicates(["replication", "train"])) or math.nan
    return {
        "driving_time_s": rides["driving_time_s"].sum() / journeys,
        "spread_s": rides.groupby(SECTION)["driving_time_s"].std().mean(),
        "punctuality": punctuality(rides).mean(),
        "energy_kwh": rides["energy_kwh"].sum() / journeys,
        "unplanned_reds_per_100": 100 * rides["unplanned_reds"].sum() / journeys,
    }


def headway_measures(headways: pd.DataFrame) -> dict[str, float]:
    return {
        "minimum_headway_s": headways["minimum_headway_s"].mean(),
        "conflict_probability": headways["conflict"].mean(),
    }


def measured(
    tables: Mapping[str, pd.DataFrame],
    measures: Callable[[pd.DataFrame], dict[str, float]],
    replications: int,
) -> pd.DataFrame:
    """A row per variant: each measure, its change from the first variant, and that one's interval.

    The interval is the jackknife's. The same replications are left out of every variant at once,
    so the noise that they share cancels.
    """
    values = pd.DataFrame([measures(table) for table in tables.values()], list(tables), dtype=float)
    change, margin = values - values.iloc[0], math.nan
    if replications >= LEAST_REPLICATIONS:
        groups = min(replications, _GROUPS)
        without = np.array(
            [
                [
                    list(measures(own[own["replication"] % groups != at]).values())
                    for at in range(groups)
                ]
                for own in tables.values()
            ],
            dtype=float,
        )
        error = (without - without[0]).std(axis=1) * math.sqrt(groups - 1)
        margin = error * stdtrit(groups - 1, (1 + CONFIDENCE) / 2)
    parts = {"": values, "_change": change, "_low": change - margin, "_high": change + margin}
    return pd.concat([part.add_suffix(suffix) for suffix, part in parts.items()], axis=1)
