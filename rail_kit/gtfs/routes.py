"""The routes of a feed that run on rails."""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from driver_agent.errors import InputError
from rail_kit.gtfs.files import Files
from rail_kit.phrases import listed, plain_name

Mode = Literal["rail", "metro", "tram"]

_PLAIN: dict[int, Mode] = {0: "tram", 1: "metro", 2: "rail", 5: "tram", 7: "tram", 12: "metro"}
_EXTENDED: dict[int, Mode] = {1: "rail", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 9: "tram"}
_FUNICULAR = 1400
_REPLACEMENT_BUS = 110


class Route(NamedTuple):
    id: str
    name: str  # the short one, if it has one
    long_name: str
    mode: Mode


def mode_of(route_type: int) -> Mode | None:
    """None for what does not run on rails."""
    if route_type == _REPLACEMENT_BUS:
        return None
    if route_type == _FUNICULAR:
        return "tram"
    return _PLAIN.get(route_type) or _EXTENDED.get(route_type // 100)


def read_routes(files: Files) -> dict[str, Route | None]:
    """None for one that does not run on rails."""
    names = ("route_short_name", "route_long_name")
    table = files.required("routes.txt", ("route_id", "route_type"), names)
    types = table.numbers("route_type")
    table.refuse(~(types >= 0), "route_type", "is not a type of route")
    short, long = (map(plain_name, table.text(name)) for name in names)
    modes = (mode_of(int(kind)) for kind in types)
    return {
        key: Route(key, name or long_name or key, long_name, mode) if mode else None
        for key, name, long_name, mode in zip(
            table.text("route_id"), short, long, modes, strict=True
        )
    }


def chosen(routes: Collection[Route], wanted: Iterable[str]) -> set[str]:
    """The ids of the routes with these ids or names; failing that, with such a first word."""
    ids: set[str] = set()
    for word in wanted:
        key = plain_name(word).casefold()
        whole = {each.id for each in routes if key in map(str.casefold, each[:3])}
        found = whole or {each.id for each in routes if each.name.casefold().startswith(f"{key} ")}
        if not found:
            known = listed(sorted({repr(each.name) for each in routes}), 12)
            raise InputError(f"it has no rail route {word!r}; it has {known}")
        ids |= found
    return ids
