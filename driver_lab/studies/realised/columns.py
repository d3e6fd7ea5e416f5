"""What exports call their columns, and what they write in them."""

import re

import numpy as np

from rail_kit.arrays import Floats, Mask
from rail_kit.tables import Header, Table
from rail_kit.tables.coded import Coded
from rail_kit.tables.numbers import is_missing
from rail_kit.tables.table import column_key

# The likeliest name first. Case, spaces and punctuation do not count.
NAMES = {
    "from": "from origin from_station von van",
    "to": "to destination to_station nach naar",
    "driving_time": "driving_time run running_time run_time travel_time duration fahrzeit rijtijd",
    "planned_duration": "planned planned_time planned_driving_time planned_running_time "
    "planned_run scheduled scheduled_time sollfahrzeit geplande_rijtijd",
    "journey": "journey ride trip_id fahrt_bezeichner service_rdt_id rid",
    "train": "train train_number train_no train_id zug zugnummer trein treinnr treinnummer "
    "linien_id service_train_number",
    "date": "date operating_day service_date departure_date day betriebstag verkeersdatum datum "
    "date_of_service",
    "occasion": "replication log",
    "fold": "fold",
    "station": "station station_name stop stop_name haltestellen_name station_short_code "
    "stop_station_name stop_station_code station_code stop_id location "
    "bahnhof betriebsstelle dienstregelpunt drp",
    "sequence": "stop_sequence sequence",
    "arrival": "actual_arrival arrival_actual actual_arrival_time real_arrival an_prognose "
    "ist_ankunft ankunft_ist arrival arrival_time arr ankunft aankomst "
    "actual_ta stop_arrival_time",
    "departure": "actual_departure departure_actual actual_departure_time real_departure "
    "ab_prognose ist_abfahrt abfahrt_ist departure departure_time dep abfahrt vertrek "
    "actual_td stop_departure_time",
    "planned_arrival": "planned_arrival arrival_planned planned_arrival_time scheduled_arrival "
    "scheduled_arrival_time ankunftszeit soll_ankunft ankunft_soll geplande_aankomst gbtt_pta",
    "planned_departure": "planned_departure departure_planned planned_departure_time "
    "scheduled_departure scheduled_departure_time abfahrtszeit soll_abfahrt abfahrt_soll "
    "gepland_vertrek gbtt_ptd",
    "arrival_delay": "arrival_delay arr_delay delay_arrival stop_arrival_delay ankunftsverspätung "
    "aankomstvertraging",
    "departure_delay": "departure_delay dep_delay delay_departure stop_departure_delay "
    "abfahrtsverspätung vertrekvertraging",
    "time_delay": "delay verspätung vertraging",
    "arrival_cancelled": "arrival_cancelled arrival_canceled arr_cancelled stop_arrival_cancelled",
    "departure_cancelled": "departure_cancelled departure_canceled dep_cancelled "
    "stop_departure_cancelled",
    "arrival_status": "arrival_status an_prognose_status status",
    "departure_status": "departure_status ab_prognose_status status",
    "event": "event event_type activity act ereignis activiteit type",
    "time": "actual_time actual realised realised_time ist_zeit uitvoeringstijd time timestamp",
    "planned_time": "planned_time planned scheduled_time scheduled soll_zeit plantijd",
    "forecast_time": "forecast_time forecast estimated_time live_estimate_time",
    "cancelled": "cancelled canceled is_cancelled faellt_aus_tf ausfall opgeheven row_cancelled "
    "service_completely_cancelled",
    "passes": "pass passing passes durchfahrt_tf",
    "stops": "train_stopping stopping stops",
    "pickup": "pickup_type",
    "drop_off": "drop_off_type",
    "product": "produkt_id",
    "service": "service_type",
    "variant": "variant",
}

_YES = {"true", "1", "yes", "y", "t", "x", "ja", "j", "wahr", "waar"}
_NO = {"false", "0", "no", "n", "f", "nein", "nee", "falsch", "onwaar"}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0, "h": 3600.0}
_SPANS = ("driving_time", "planned_duration", "arrival_delay", "departure_delay", "time_delay")
_DURATION = re.compile(r"(-?)(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def find(table: Header, role: str) -> str | None:
    return table.find(*NAMES[role].split())


def find_duration(table: Header, role: str) -> str | None:
    """Also under a name that ends in its unit, such as `run_s`."""
    names = NAMES[role].split()
    return table.find(*(f"{name}{unit}" for name in names for unit in (*_SECONDS, "")))


def known_columns(header: Header) -> list[str]:
    found = [find(header, role) for role in NAMES] + [find_duration(header, r) for r in _SPANS]
    return [column for column in dict.fromkeys(found) if column]


def texts(table: Table, role: str) -> Coded:
    """Empty throughout if there is no such column."""
    column = find(table, role)
    return table.cells[column] if column else Coded(np.zeros(len(table), np.uint8), [""])


def words(table: Table, role: str) -> Coded:
    """Without case, accents and punctuation."""
    return texts(table, role).changed(lambda cell: "" if is_missing(cell) else column_key(cell))


def flags(table: Table, role: str, *, default: bool = False) -> Mask:
    said = words(table, role)
    table.refuse(~said.among({"", *_YES, *_NO}), find(table, role) or "", "is not true or false")
    return said.among({*_YES, ""} if default else _YES)


def _header_unit(column: str) -> str:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower())
    return "".join(word for word in words[-1:] if word in _SECONDS)


def states_unit(table: Table, column: str) -> bool:
    """In its header or in its cells."""
    cells = [] if table.holds_numbers(column) else table.cells[column].values
    units = (re.search(r"\d\s*[a-z]+$|:", cell.lower()) for cell in cells)
    return bool(_header_unit(column)) or any(units)


def durations(table: Table, column: str) -> Floats:
    """In seconds, from H:MM:SS or from a number in the unit that the cell or the header names."""
    if not table.holds_numbers(column) and any(":" in c for c in table.cells[column].values):
        cells = table.cells[column]
        if any(map(_DURATION.fullmatch, cells.values)):
            other = cells.each(lambda cell: not (_DURATION.fullmatch(cell) or is_missing(cell)))
            table.refuse(other, column, "is not of the form H:MM:SS, as others in its column are")
            return cells.each(_clock_duration, float)
        short = cells.each(re.compile(r"\d+:\d\d").fullmatch)
        table.refuse(short, column, "may be H:MM or M:SS; write H:MM:SS, or seconds")
    factor = _SECONDS.get(_header_unit(column), 1.0)
    if not _header_unit(column) and re.search(r"[\[(]", column):
        raise table.fault(0, column, "is in a unit that is not known here; use s, min or h")
    return factor * table.numbers(column, units={k: v / factor for k, v in _SECONDS.items()})


def _clock_duration(cell: str) -> float:
    found = _DURATION.fullmatch(cell)
    if found is None:
        return np.nan
    return (-1 if found[1] else 1) * (3600 * int(found[2]) + 60 * int(found[3]) + float(found[4]))
