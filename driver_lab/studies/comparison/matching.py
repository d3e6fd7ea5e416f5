"""Finds the observed rides that every driver can be scored on, and counts the others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.realised.names import respelled, stations_of
from driver_lab.studies.realised.reading import Realised, sift
from rail_kit.phrases import seconds

Section = tuple[str, str]
Margin = float | tuple[float, float]
"""How many seconds off the plan a ride may be: either way, or (faster, slower)."""

OFF_PLAN_S = 180.0
SECTION = ["from", "to"]

_OFF_PLAN = "too far off the planned time"


@dataclass(frozen=True)
class Match:
    """Both sides have a `fold`, which is empty where folds play no part."""

    observed: pd.DataFrame
    simulated: dict[str, pd.DataFrame]
    left_out: dict[str, int]
    observed_only: list[Section]
    simulated_only: list[Section]


def match(
    observed: Realised,
    simulated: Mapping[str, Realised],
    margin: Margin,
    margins: Mapping[Section, Margin],
) -> Match:
    """All drivers are scored on the same rides, or their scores could not be compared."""
    spellings = [name for each in simulated.values() for name in stations_of(each.rides)]
    rides = respelled(observed.rides, spellings)
    tables = {name: respelled(each.rides, spellings) for name, each in simulated.items()}
    seen = sections_of(rides)
    each_driven = [sections_of(table) for table in tables.values()]
    common = set(seen).intersection(*each_driven)
    if not common:
        raise InputError(_nothing_in_common(observed, simulated.values()))
    driven = dict.fromkeys(section for own in each_driven for section in own)
    rides = rides.assign(planned_s=_planned(rides, tables.values()))
    causes = {
        "on a section that was not simulated": ~_among(rides, common, SECTION),
        "in a fold without simulated rides": _without_fold(rides, tables.values()),
        _OFF_PLAN: _off_plan(rides, margin, margins, observed.source),
    }
    if causes[_OFF_PLAN].all():
        real, planned = (seconds(rides[key].median()) for key in ("driving_time_s", "planned_s"))
        raise InputError(
            f"{observed.source}: every ride is {_OFF_PLAN}: they take about {real}, against "
            f"{planned} planned. Name the unit in the header, as in run_min, or widen --off-plan"
        )
    observed_on = set(seen)
    left_out = dict(observed.left_out)
    rides = sift(rides, causes, left_out, observed.source)
    return Match(
        rides.assign(fold=rides.get("fold", "")),
        {name: _on_sections(table, rides) for name, table in tables.items()},
        left_out,
        [section for section in seen if section not in common],
        [section for section in driven if section not in observed_on],
    )


def sections_of(table: pd.DataFrame) -> list[Section]:
    """In order of first appearance, which is the order of travel."""
    return list(table[SECTION].drop_duplicates().itertuples(index=False, name=None))


def section_name(section: Section) -> str:
    return f"{section[0]} → {section[1]}"


def _among(table: pd.DataFrame, keys: Iterable[tuple[str, ...]], columns: list[str]) -> pd.Series:
    groups = table.groupby(columns, sort=False).ngroup()
    firsts = table.loc[~groups.duplicated(), columns].itertuples(index=False, name=None)
    wanted = set(keys)
    return pd.Series(np.array([key in wanted for key in firsts], bool)[groups], table.index)


def _on_sections(table: pd.DataFrame, rides: pd.DataFrame) -> pd.DataFrame:
    seen = _among(table, sections_of(rides), SECTION)
    table = table if seen.all() else table[seen]
    return table if "fold" in rides and "fold" in table else table.assign(fold="")


def _without_fold(rides: pd.DataFrame, tables: Iterable[pd.DataFrame]) -> pd.Series:
    missing = pd.Series(False, index=rides.index)
    cell = [*SECTION, "fold"]
    for table in tables:
        if "fold" in rides and "fold" in table:
            cells = table[cell].drop_duplicates().itertuples(index=False, name=None)
            missing |= ~_among(rides, cells, cell)
    return missing


def _planned(rides: pd.DataFrame, tables: Iterable[pd.DataFrame]) -> pd.Series:
    """A ride's own planned time, or else the one in the simulated timetable."""
    if rides["planned_s"].notna().all():
        return rides["planned_s"]
    plans = pd.concat([table[[*SECTION, "planned_s"]] for table in tables])
    usual = plans.groupby(SECTION)["planned_s"].median()
    return rides["planned_s"].fillna(rides[SECTION].join(usual, on=SECTION)["planned_s"])


def _off_plan(
    rides: pd.DataFrame, margin: Margin, margins: Mapping[Section, Margin], source: str
) -> pd.Series:
    excess = rides["driving_time_s"] - rides["planned_s"]
    off = _beyond(excess, margin)
    for section, own in margins.items():
        here = _among(rides, [section], SECTION)
        if not here.any():
            raise InputError(
                f"{source}: a margin is set for {section_name(section)}, where it has no ride"
            )
        off[here] = _beyond(excess[here], own)
    return off


def _beyond(excess: pd.Series, margin: Margin) -> pd.Series:
    faster, slower = margin if isinstance(margin, tuple | list) else (margin, margin)
    if not (faster >= 0 and slower >= 0):
        raise InputError(f"a margin around the planned time must be 0 s or more, not {margin}")
    return (excess < -faster) | (excess > slower)


def _nothing_in_common(observed: Realised, simulated: Iterable[Realised]) -> str:
    sides = []
    for side in (observed, *simulated):
        sections = sections_of(side.rides)
        more = f" and {len(sections) - 2} more" if len(sections) > 2 else ""
        sides.append(f"{side.source} has {', '.join(map(section_name, sections[:2]))}{more}")
    return (
        "no section is in every table; stations must have the same names, which GPS logs take "
        f"from --scenario: {'; '.join(sides)}"
    )
