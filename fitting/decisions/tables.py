"""A table per situation, with a row for each decision and for each event that led to none."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd

from driver_agent.situations import ATTRIBUTES, SITUATION_ATTRIBUTES, Choice, Situation
from fitting.decisions.moments import Ride
from fitting.decisions.outcomes import OUTCOMES, Cells, outcomes
from fitting.decisions.situations import SITUATIONS
from fitting.logs.matrics import MatricsLog
from fitting.logs.matrics.log import ASPECTS, LEVERS

CHOICES: tuple[Choice, ...] = get_args(Choice)

_NOMINAL = {
    name: pd.CategoricalDtype(values)
    for name, values in {
        "signal_one": ASPECTS,
        "signal_two": ASPECTS,
        "second_signal_passed": ASPECTS,
        "signal_one_blinking": ("no", "yes"),
        "current_action": LEVERS,
        "previous_action": LEVERS,
        "choice": CHOICES,
    }.items()
}

Tables = dict[Situation, pd.DataFrame]


def decision_tables(log: MatricsLog) -> Tables:
    """Columns: `log`, `time_s`, `position_m`, the tree's attributes, `choice`, the outcomes."""
    ride = Ride(log)
    rows: dict[Situation, list[Cells]] = {situation: [] for situation in SITUATIONS}
    for moment in ride.moments():
        if moment.situation >= len(SITUATIONS):
            continue
        situation, cab = SITUATIONS[moment.situation], ride.cab(moment.row)
        rows[situation].append(
            {
                "time_s": ride.view.time[moment.row],
                "position_m": ride.view.position[moment.row],
                **{name: ATTRIBUTES[name](cab) for name in SITUATION_ATTRIBUTES[situation]},
                "choice": moment.choice,
                **outcomes(ride, moment, situation, cab),
            }
        )
    return {situation: _table(str(log.path), situation, rows[situation]) for situation in rows}


def join_tables(parts: Iterable[Mapping[Situation, pd.DataFrame]]) -> Tables:
    """The tables of several logs as one to a situation. Of no logs, they are empty."""
    tables: dict[Situation, list[pd.DataFrame]] = {situation: [] for situation in SITUATIONS}
    for part in parts:
        for situation, table in part.items():
            if len(table):
                tables[situation].append(table)
    return {
        situation: pd.concat(each, ignore_index=True) if each else _table("", situation, [])
        for situation, each in tables.items()
    }


def _table(log: str, situation: Situation, rows: list[Cells]) -> pd.DataFrame:
    names = (
        "time_s",
        "position_m",
        *SITUATION_ATTRIBUTES[situation],
        "choice",
        *OUTCOMES[situation],
    )
    columns = {name: _column(name, [row.get(name, math.nan) for row in rows]) for name in names}
    return pd.DataFrame({"log": pd.Series([log] * len(rows), dtype=object), **columns})


def _column(name: str, cells: list[float | str]) -> Any:
    if name in _NOMINAL:
        places = {value: place for place, value in enumerate(_NOMINAL[name].categories.tolist())}
        codes = np.array([places.get(cell, -1) for cell in cells], int)
        return pd.Categorical.from_codes(codes, dtype=_NOMINAL[name], validate=False)
    numbers = np.array(cells, float)
    return np.where(np.isfinite(numbers), numbers, np.nan)
