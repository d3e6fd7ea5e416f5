"""A sweep in plain words and a short table, for the terminal and the report alike."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from driver_lab.studies.comparison.section import LANDMARKS
from driver_lab.studies.comparison.verdict import cautions as comparison_cautions
from driver_lab.studies.sweep.measures import LEAST_REPLICATIONS
from driver_lab.studies.sweep.running import Sweep
from rail_kit.phrases import Table, counted, listed, seconds


class Measure(NamedTuple):
    title: str
    unit: str
    scale: float
    digits: int
    noun: str
    amount: Callable[[float], str]


def _points(share: float) -> str:
    return f"{100 * share:.1f} points"


# In the order in which a sentence names them.
MEASURES = {
    "driving_time_s": Measure("Driving time", "s", 1, 0, "the driving time", seconds),
    "minimum_headway_s": Measure("Minimum headway", "s", 1, 0, "the minimum headway", seconds),
    "energy_kwh": Measure("Energy", "kWh", 1, 0, "the energy used", "{:,.1f} kWh".format),
    "spread_s": Measure("Spread", "s", 1, 1, "the spread of driving times", seconds),
    "punctuality": Measure("On time", "%", 100, 1, "punctuality", _points),
    "conflict_probability": Measure("Conflicts", "%", 100, 1, "the share of conflicts", _points),
    "unplanned_reds_per_100": Measure(
        "Reds per 100", "", 1, 1, "reds per 100 journeys", "{:.1f}".format
    ),
}
_MOST_CHANGES = 3  # in a sentence
_NOTICEABLE = 0.005  # a smaller share of a figure makes no headline


def finding(result: Sweep) -> str:
    """About the variant whose driving time changes most."""
    table = result.table
    base = str(table.index[0])
    if len(table) == 1:
        minutes = table["driving_time_s"].iloc[0] / 60
        return f"With “{base}”, the only variant, a journey takes {minutes:.1f} minutes of driving."
    name = str(table["driving_time_s_change"].iloc[1:].abs().fillna(0).idxmax())
    return f"Against “{base}”, “{name}” {_changes(table.loc[name])}."


def _changes(row: pd.Series) -> str:
    """Those that are clear of chance, and large enough to matter, by direction."""
    unsure = math.isnan(row["driving_time_s_low"])
    verbs: dict[str, list[str]] = {}
    clear = [key for key in MEASURES if _is_clear(row, key, unsure)]
    notable = [key for key in clear if abs(row[f"{key}_change"]) > _NOTICEABLE * abs(row[key])]
    for key in notable[:_MOST_CHANGES]:
        change, measure = row[f"{key}_change"], MEASURES[key]
        phrase = f"{measure.noun} by {measure.amount(abs(change))}"
        if measure.unit in ("s", "kWh") and (before := row[key] - change):
            phrase += f" ({abs(change) / before:.1%})"
        verbs.setdefault("raises" if change > 0 else "lowers", []).append(phrase)
    said = ", and ".join(f"{verb} {listed(phrases)}" for verb, phrases in verbs.items())
    if not said:
        return "makes hardly any difference" if clear else "makes no clear difference"
    return f"{said}, though this may be chance" if unsure else said


def _is_clear(row: pd.Series, key: str, unsure: bool) -> bool:
    one_sided = unsure or row[f"{key}_low"] * row[f"{key}_high"] > 0
    return bool(one_sided and abs(row[f"{key}_change"]) > 1e-6)


def cautions(result: Sweep) -> list[str]:
    runs = result.simulations
    count = next(iter(runs.values())).summary["replications"]
    sentences = list(dict.fromkeys(each for run in runs.values() for each in run.cautions))
    if count < LEAST_REPLICATIONS:
        sentences.append(
            f"There are no intervals with {counted(count, 'replication')}; "
            f"they need {LEAST_REPLICATIONS}."
        )
    first, *others = runs
    for name in others:
        if runs[name].driving_times.equals(runs[first].driving_times):
            sentences.append(f"“{name}” drives exactly as “{first}”: what it sets has no effect.")
    return sentences + (comparison_cautions(result.comparison) if result.comparison else [])


def known_measures(result: Sweep) -> dict[str, Measure]:
    return {key: each for key, each in MEASURES.items() if result.table[key].notna().any()}


def heading(measure: Measure) -> str:
    return f"{measure.title}, {measure.unit}" if measure.unit else measure.title


def outcome_table(result: Sweep) -> Table:
    known = known_measures(result)
    return ("Variant", *map(heading, known.values())), [
        (str(name), *(_figure(row[key] * each.scale, each.digits) for key, each in known.items()))
        for name, row in result.table.iterrows()
    ]


def error_table(result: Sweep) -> Table:
    return ("Variant", "E 5%", "E 50%", "E 95%", "E mode"), [
        (str(name), *(_figure(row[f"e_{mark}_s"], 1) for mark in LANDMARKS))
        for name, row in result.table.iterrows()
    ]


def _figure(value: float, digits: int) -> str:
    return f"{value:,.{digits}f}" if math.isfinite(value) else "-"
