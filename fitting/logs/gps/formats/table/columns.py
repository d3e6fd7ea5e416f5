"""Finds which column of a table has which role."""

from fitting.logs.gps.names import COLUMN_NAMES, SPEED_ROLES
from fitting.logs.gps.options import GpsOptions
from rail_kit.tables import Header
from rail_kit.tables.table import OtherTableError, column_key

CLOCK = ("hour", "minute", "second")
CALENDAR = ("year", "month", "day")

# Where no name is known, the only column that ends like this will do.
_ENDINGS = {
    "time": ("time", "timestamp", "zeit", "tijd"),
    "latitude": ("latitude",),
    "longitude": ("longitude",),
}


def holds_fixes(header: Header) -> bool:
    found = _recognised(header, {})
    timed = "time" in found or "hour" in found
    return "latitude" in found or (timed and ("position" in found or "speed" in found))


def is_recorder(found: dict[str, str]) -> bool:
    """An on-board recorder knows its speed, and not where it is."""
    return "speed" in found and found.keys().isdisjoint(("latitude", "longitude", "position"))


def find_columns(header: Header, options: GpsOptions) -> dict[str, str]:
    given = {}
    for role, column in options.columns.items():
        name = str(column)
        by_number = name.isdecimal() and 0 < int(name) <= len(header.columns)
        given[role] = header.columns[int(name) - 1] if by_number else header.require(name)
    for role in sorted(given.keys() & SPEED_ROLES):
        given["speed"] = given[role]
    found = _recognised(header, given)
    if not is_recorder(found):
        found.pop("distance", None)
    needed = [] if "position" in found or is_recorder(found) else ["latitude", "longitude"]
    for role in needed + ([] if "hour" in found else ["time"]):
        if role not in found:
            raise OtherTableError(
                f"{header.path}: no {role} among its columns ({header.column_list()}); "
                f"name it with --column {role}=NAME, in `observe`, `survey`, `fit` or `study`"
            )
    return found


def _recognised(header: Header, given: dict[str, str]) -> dict[str, str]:
    found = dict(given)

    def free(role: str) -> str | None:
        column = header.find(*COLUMN_NAMES[role])
        return found.get(role) or (None if column in found.values() else column)

    for parts in (CALENDAR, CLOCK):  # first, or `day` would be a date and `seconds` a counter
        if all(map(free, parts)):
            found |= {role: str(free(role)) for role in parts}
    for role in COLUMN_NAMES:
        if role not in CLOCK + CALENDAR and (column := free(role)):
            found[role] = column
    if "time" not in found and "date" in found and not all(role in found for role in CLOCK):
        found["time"] = found.pop("date")
    for role in sorted(_ENDINGS.keys() - found.keys() - {"time" if "hour" in found else ""}):
        if column := _by_ending(header, role, found):
            found[role] = column
    if "latitude" in found and "longitude" in found and "position" not in given:
        found.pop("position", None)
    unused = [
        *(CLOCK if "time" in found or not all(role in found for role in CLOCK) else ()),
        *(CALENDAR if "date" in found or not all(role in found for role in CALENDAR) else ()),
    ]
    return {role: column for role, column in found.items() if role not in unused}


def _by_ending(header: Header, role: str, found: dict[str, str]) -> str | None:
    others = (column for column in header.columns if column not in found.values())
    alike = [column for column in others if column_key(column).endswith(_ENDINGS[role])]
    return alike[0] if len(alike) == 1 else None


def beside(header: Header, column: str) -> list[str]:
    """The next column, if there is one: some loggers keep the hemisphere there."""
    return header.columns[header.columns.index(column) + 1 :][:1]
