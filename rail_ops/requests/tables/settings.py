"""The tables that say how agents work: their areas, the norms and track subscriptions."""

import re
import unicodedata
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
from rail_ops.requests.tables.columns import (
    cells,
    labels,
    one_of,
    refuse_repeats,
    spelled_as,
    warn_of_unread,
)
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
    places = one_of(table, "place", list(areas), "a station or a junction", needed=True)
    given = one_of(table, "temper", get_args(Temper), "a temper")
    workplaces, regions = (labels(table, name, areas) for name in ("workplace", "region"))
    rows = list(zip(places, workplaces, regions, given, strict=True))
    refuse_repeats(table, "place", places, rows)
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
        relations = one_of(table, "relation", get_args(Relation), "a relation", needed=True)
        firsts = one_of(table, "first", list(ACTIVITIES), "an activity", needed=True)
        rows = zip(*(cells(table, second) for second in ACTIVITIES), strict=True)
        refuse_repeats(table, "first", zip(relations, firsts, strict=True), rows)
        for second in ACTIVITIES:
            minutes = table.numbers(column := table.require(second), units={"min": 1.0})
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
    at = one_of(table, "place", places.controlled, "a station or a junction", needed=True)
    wishes = names(table, table.require("track"))
    for row, (place, wish) in enumerate(zip(at, wishes, strict=True)):
        lanes = graph.platforms.get(place, []) if graph else []
        known = [name for lane in lanes for name in (lane.name, lane.platform) if name]
        wishes[row] = spelled_as(known)(wish)
        if wishes[row] not in known:
            raise table.fault(row, table.require("track"), f"is no track or platform of {place}")
    tracks = list(graph.tracks) if graph else []
    rows = zip(
        map(_train, cells(table, "train")),
        at,
        one_of(table, "from_track", tracks, "a track"),
        one_of(table, "to_track", tracks, "a track"),
        wishes,
        [cause or "USER" for cause in one_of(table, "cause", list(CAUSES), "a cause")],
        cells(table, "description"),
        strict=True,
    )
    return [Subscription(*row) for row in rows]


def _train(cell: str) -> str:
    """A spreadsheet may have dressed a train's number up, as in 4,700 or (1)."""
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"|-1(\.0+)?|\(1\)|1-", text):
        return ANY_TRAIN
    return re.sub(r"\D", "", text) if re.fullmatch(r"\d+([ ,.']\d{3})*", text) else cell


def _open(
    source: TableSource, name: str, required: Sequence[str], optional: Sequence[str] = ()
) -> Table:
    def columns(header: Header) -> list[str]:
        return [*map(header.require, required), *filter(None, map(header.find, optional))]

    table = open_table(source, name, columns, AGENT_ROWS)
    warn_of_unread(table, columns(table))
    return table
