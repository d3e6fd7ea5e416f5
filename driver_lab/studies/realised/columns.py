"""What exports call their columns, and what they write in them."""

import re

import numpy as np
import pandas as pd

from rail_kit.arrays import Floats
from rail_kit.tables import Table
from rail_kit.tables.numbers import is_missing
from rail_kit.tables.table import column_key

# The likeliest name first. Case, spaces and punctuation do not count.
NAMES = {
    "from": "from origin from_station von van",
    "to": "to destination to_station nach naar",
    "driving_time": "driving_time run running_time run_time travel_time duration fahrzeit rijtijd",
    "planned_duration": "planned planned_time planned_driving_time planned_running_time "
    "planned_run scheduled scheduled_time sollfahrzeit geplande_rijtijd",
    "journey": "journey ride trip_id fahrt_bezeichner",
    "train": "train train_number train_no train_id zug zugnummer trein treinnr treinnummer "
    "linien_id",
    "date": "date operating_day service_date departure_date day betriebstag verkeersdatum datum",
    "occasion": "replication log",
    "fold": "fold",
    "station": "station station_name stop stop_name haltestellen_name station_short_code "
    "station_code stop_id location bahnhof betriebsstelle dienstregelpunt drp",
    "sequence": "stop_sequence sequence",
    "arrival": "actual_arrival arrival_actual actual_arrival_time real_arrival an_prognose "
    "ist_ankunft ankunft_ist arrival arrival_time arr ankunft aankomst",
    "departure": "actual_departure departure_actual actual_departure_time real_departure "
    "ab_prognose ist_abfahrt abfahrt_ist departure departure_time dep abfahrt vertrek",
    "planned_arrival": "planned_arrival arrival_planned planned_arrival_time scheduled_arrival "
    "scheduled_arrival_time ankunftszeit soll_ankunft ankunft_soll geplande_aankomst",
    "planned_departure": "planned_departure departure_planned planned_departure_time "
    "scheduled_departure scheduled_departure_time abfahrtszeit soll_abfahrt abfahrt_soll "
    "gepland_vertrek",
    "arrival_status": "arrival_status an_prognose_status status",
    "departure_status": "departure_status ab_prognose_status status",
    "event": "event event_type activity act ereignis activiteit type",
    "time": "actual_time actual realised realised_time ist_zeit uitvoeringstijd time timestamp",
    "planned_time": "planned_time planned scheduled_time scheduled soll_zeit plantijd",
    "forecast_time": "forecast_time forecast estimated_time live_estimate_time",
    "cancelled": "cancelled canceled is_cancelled faellt_aus_tf ausfall opgeheven",
    "passes": "pass passing passes durchfahrt_tf",
    "stops": "train_stopping stopping stops",
    "product": "produkt_id",
}

_YES = {"true", "1", "yes", "y", "t", "x", "ja", "j", "wahr", "waar"}
_NO = {"false", "0", "no", "n", "f", "nein", "nee", "falsch", "onwaar"}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0, "h": 3600.0}
_DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def find(table: Table, role: str) -> str | None:
    return table.find(*NAMES[role].split())


def texts(table: Table, role: str) -> pd.Series:
    """Empty throughout if there is no such column."""
    column = find(table, role)
    return pd.Series(table.text(column) if column else [""] * len(table), dtype=object)


def words(table: Table, role: str) -> pd.Series:
    """Without case, accents and punctuation."""
    cells = texts(table, role)
    return cells.map(
        {cell: "" if is_missing(cell) else column_key(cell) for cell in cells.unique()}
    )


def flags(table: Table, role: str, *, default: bool = False) -> pd.Series:
    said = words(table, role)
    unclear = ~said.isin({"", *_YES, *_NO})
    if unclear.any():
        raise table.fault(int(unclear.argmax()), find(table, role) or "", "is not true or false")
    return said.isin(_YES) | (said.eq("") & default)


def find_duration(table: Table, role: str) -> str | None:
    """Also under a name that ends in its unit, such as `run_s`."""
    names = NAMES[role].split()
    return table.find(*(f"{name}{unit}" for name in names for unit in (*_SECONDS, "")))


def durations(table: Table, column: str) -> Floats:
    """In seconds, from H:MM:SS or from a number in the unit that the cell or the header names."""
    if table.cells[column].dtype.kind not in "iuf":
        cells = table.text(column)
        if any(map(_DURATION.fullmatch, cells)):
            return np.array([_clock_duration(table, column, *cell) for cell in enumerate(cells)])
        if clocks := [row for row, cell in enumerate(cells) if re.fullmatch(r"\d+:\d\d", cell)]:
            raise table.fault(clocks[0], column, "may be H:MM or M:SS; write H:MM:SS, or seconds")
    last_word = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower())[-1:]
    factor = _SECONDS.get("".join(last_word), 1.0)
    if "".join(last_word) not in _SECONDS and re.search(r"[\[(]", column):
        raise table.fault(0, column, "is in a unit that is not known here; use s, min or h")
    return factor * table.numbers(column, units={k: v / factor for k, v in _SECONDS.items()})


def _clock_duration(table: Table, column: str, row: int, cell: str) -> float:
    if found := _DURATION.fullmatch(cell):
        return 3600 * float(found[1]) + 60 * float(found[2]) + float(found[3])
    if is_missing(cell):
        return np.nan
    raise table.fault(row, column, "is not of the form H:MM:SS, as others in its column are")
