"""What a planner can predict without a driver model, from the same rides that a fold fits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from driver_lab.studies.calibration.from_runs import trains_over
from driver_lab.studies.comparison import Comparison
from driver_lab.studies.comparison.matching import SECTION
from driver_lab.studies.observation import driving_times
from fitting.rides import REST_SPEED, Run
from rail_kit.phrases import counted, seconds
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Scenario

RIVALS = ("supplement", "history")

_TIME = "driving_time_s"


def rival_times(
    fitted: Sequence[Run], held_out: Sequence[Run], lines: Sequence[Scenario]
) -> dict[str, pd.DataFrame]:
    """Each rival's driving times, on those sections of the held-out runs that the lines hold.

    Where a section has no fitted run, `history` takes the time of `supplement`, so that no ride
    drops out of the scores. Its column `own` is then false.
    """
    fastest = _flat_out_times([*fitted, *held_out], lines)
    seen = driving_times(fitted)[[*SECTION, _TIME]].astype(dict.fromkeys(SECTION, str))
    pairs = seen.merge(fastest, on=SECTION, suffixes=("", "_fastest"))
    factor = supplement_factor(pairs[_TIME], pairs[f"{_TIME}_fastest"])
    wanted = fastest.merge(driving_times(held_out)[SECTION].drop_duplicates().astype(str))
    supplement = wanted.assign(**{_TIME: factor * wanted[_TIME]})
    history = wanted[SECTION].merge(seen, how="left")
    stand_in = history[SECTION].merge(supplement)[_TIME]
    history = history.assign(own=history[_TIME].notna(), **{_TIME: history[_TIME].fillna(stand_in)})
    return {"supplement": supplement.assign(factor=factor), "history": history}


def _flat_out_times(runs: Sequence[Run], lines: Sequence[Scenario]) -> pd.DataFrame:
    rows = [
        row
        for scenario in trains_over(runs, lines)
        for row in simulate(scenario, driver="flat-out", replications=1, rest_speed=REST_SPEED)
        .driving_times[[*SECTION, _TIME]]
        .itertuples(index=False)
    ]
    types = {**dict.fromkeys(SECTION, str), _TIME: float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def supplement_factor(observed: pd.Series, fastest: pd.Series) -> float:
    """The one with the least miss, which is the median of the ratios, weighted by the times."""
    if observed.empty:
        return 1.0
    ratios = (observed / fastest).sort_values()
    weights = fastest[ratios.index].cumsum().to_numpy()
    return float(ratios.iloc[np.searchsorted(weights, weights[-1] / 2)])


def against_rivals(
    comparison: Comparison, observed: pd.DataFrame, driver: str = "agent"
) -> pd.DataFrame:
    """A row per rival, like for like: `history` only on the rides whose section has one."""
    cell = [*SECTION, "fold"]
    known = observed.loc[observed["history_rides"] > 0, cell].drop_duplicates()
    rides = comparison.rides.assign(mae_s=comparison.rides["error_s"].abs())
    rows = {}
    for rival, scored in zip(RIVALS, (rides, rides.merge(known, on=cell)), strict=True):
        own, other = (scored[scored["driver"] == name] for name in (driver, rival))
        rows[rival] = {"rides": len(own)} | {
            f"{whose}{key}": table[key].mean()
            for key in ("mae_s", "crps_s")
            for whose, table in (("", own), ("rival_", other))
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("rival")
    ratios = {key: table[f"{key}_s"] / table[f"rival_{key}_s"] for key in ("mae", "crps")}
    return table.assign(mae_ratio=ratios["mae"], crps_ratio=ratios["crps"])


def rival_cautions(table: pd.DataFrame) -> list[str]:
    """`table` is that of `against_rivals`."""
    total, history = int(table.at["supplement", "rides"]), table.loc["history"]
    if not (lacking := total - int(history["rides"])):
        return []
    sentence = (
        f"For {lacking:,} of {counted(total, 'ride')} no fitted ride shares the section, and "
        "“history” takes the time of “supplement”."
    )
    if lacking == total:
        return [sentence]
    return [
        f"{sentence} On the others, “agent” has a CRPS of {seconds(history['crps_s'])} and "
        f"“history” of {seconds(history['rival_crps_s'])}."
    ]
