"""The tables that say how agents work: their areas, the norms and track subscriptions."""

from collections.abc import Sequence
from typing import cast, get_args

import numpy as np

from rail_kit.limits import AGENT_ROWS
from rail_kit.tables import Header, Table
from rail_kit.tables.cells import TableSource, names, open_table
from rail_ops.capacity.places import Places
from rail_ops.requests.agents.local import Temper
from rail_ops.requests.agents.staff import Area
from rail_ops.requests.margins import ACTIVITIES, NORMS, Norms, Relation
from rail_ops.requests.subscriptions import ANY_TRAIN, CAUSES, Subscription
from rail_ops.requests.tables.orders import cells, one_of
from rail_sim.layout import Layout
from rail_sim.scenario.format import NetworkScenario

_IN_A_REGION = 9  # stations and junctions
_LONGEST_NORM = 60  # minutes


def read_areas(source: TableSource | None, places: Places, temper: Temper) -> list[Area]:
    """Each place is a workplace and neighbours form regions, but for what the table changes."""
    controlled = places.controlled
    areas = {
        place: Area(place, place, controlled[index - index % _IN_A_REGION], temper)
        for index, place in enumerate(controlled)
    }
    if source is not None:
        _regroup(areas, source)
    for track, ends in places.ends.items():
        areas[track] = Area(track, "", areas[(*ends, controlled[0])[0]].region)
    return list(areas.values())


def _regroup(areas: dict[str, Area], source: TableSource) -> None:
    table = _open(source, "the areas", ["place"], ["workplace", "region", "temper"])
    names(table, table.require("place"))
    rows = zip(
        one_of(table, "place", list(areas), "a station or a junction"),
        cells(table, "workplace"),
        cells(table, "region"),
        one_of(table, "temper", list(get_args(Temper)), "a temper"),
        strict=True,
    )
    tempers: dict[str, str] = {}
    for row, (place, workplace, region, temper) in enumerate(rows):
        area = areas[place]
        areas[place] = area = Area(place, workplace or place, region or area.region, area.temper)
        if temper and tempers.setdefault(area.workplace, temper) != temper:
            cause = f"is a second temper for the workplace {area.workplace}"
            raise table.fault(row, table.require("temper"), cause)
    for place, area in areas.items():
        areas[place] = area._replace(temper=cast(Temper, tempers.get(area.workplace, area.temper)))


def read_norms(source: TableSource | None) -> Norms:
    """Minutes, in a row per relation and first activity. What it leaves out stays as it is."""
    norms = dict(NORMS)
    if source is not None:
        table = _open(source, "the norms", ["relation", "first", *ACTIVITIES])
        for column in ("relation", "first"):
            names(table, table.require(column))
        relations = one_of(table, "relation", list(get_args(Relation)), "a relation")
        firsts = one_of(table, "first", list(ACTIVITIES), "an activity")
        for second in ACTIVITIES:
            minutes = table.numbers(column := table.require(second))
            cause = f"is not from 0 to {_LONGEST_NORM} minutes"
            table.refuse((minutes < 0) | (minutes > _LONGEST_NORM), column, cause)
            for row in np.flatnonzero(~np.isnan(minutes)):
                norms[relations[row], firsts[row], second] = round(60 * minutes[row])
    return norms


def read_subscriptions(
    source: TableSource | None, places: Places, layout: Layout
) -> list[Subscription]:
    if source is None:
        return []
    optional = ["train", "from_track", "to_track", "cause", "description"]
    table = _open(source, "the subscriptions", ["place", "track"], optional)
    graph = layout.network.graph if isinstance(layout.scenario, NetworkScenario) else None
    names(table, table.require("place"))
    at = one_of(table, "place", places.controlled, "a station or a junction")
    wishes = names(table, table.require("track"))
    for row, (place, wish) in enumerate(zip(at, wishes, strict=True)):
        lanes = graph.platforms.get(place, []) if graph else []
        if all(wish not in (lane.name, lane.platform) for lane in lanes):
            raise table.fault(row, table.require("track"), f"is no track or platform of {place}")
    tracks = list(graph.tracks) if graph else []
    rows = zip(
        [train or ANY_TRAIN for train in cells(table, "train")],
        at,
        one_of(table, "from_track", tracks, "a track"),
        one_of(table, "to_track", tracks, "a track"),
        wishes,
        [cause or "USER" for cause in one_of(table, "cause", list(CAUSES), "a cause")],
        cells(table, "description"),
        strict=True,
    )
    return [Subscription(*row) for row in rows]


def _open(
    source: TableSource, name: str, required: Sequence[str], optional: Sequence[str] = ()
) -> Table:
    def columns(header: Header) -> list[str]:
        return [*map(header.require, required), *filter(None, map(header.find, optional))]

    return open_table(source, name, columns, AGENT_ROWS)
