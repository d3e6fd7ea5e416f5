"""What OpenStreetMap's tags say about a track, a signal or a stop."""

import math
import re

from rail_kit.phrases import plain_name
from rail_sim.importers.sources.osm.files import Tags
from rail_sim.scenario.values import Direction

_MPH = 1.609344
_DIRECTIONS: dict[str, Direction] = {"forward": "up", "backward": "down", "both": "both"}
_ONE_WAY: dict[str, Direction] = {"yes": "up", "-1": "down"}
_USUAL_KMH = {"tram": 40.0, "funicular": 20.0, "narrow_gauge": 50.0, "rail": 80.0}


def direction(tags: Tags) -> Direction | None:
    preferred = _DIRECTIONS.get(tags.get("railway:preferred_direction", ""))
    return preferred or _ONE_WAY.get(tags.get("oneway", ""))


def limit_kmh(tags: Tags) -> float:
    """That of the direction in which trains run, or the lower of the two. NaN if it has none."""
    ways = {"up": ["forward"], "down": ["backward"]}.get(direction(tags) or "", [*_DIRECTIONS][:2])
    texts = (tags.get(f"maxspeed:{way}") or tags.get("maxspeed", "") for way in ways)
    found = (re.match(r"\s*(\d{1,3}(?:\.\d+)?)\s*(mph)?", text) for text in texts)
    speeds = [float(each[1]) * (_MPH if each[2] else 1) for each in found if each]
    return min(filter(None, speeds), default=math.nan)


def is_running_line(tags: Tags) -> bool:
    aside = tags.get("usage") in ("industrial", "military", "test")
    return not aside and tags.get("service") in (None, "crossover")


def usual_kmh(tags: Tags) -> float:
    """Assumed, for track without a limit."""
    usual = _USUAL_KMH.get(tags["railway"], 70.0)
    if tags.get("service") in ("siding", "crossover"):
        return min(usual, 40.0)
    if not is_running_line(tags):
        return min(usual, 25.0)
    if tags.get("highspeed") == "yes":
        return 200.0
    return 120.0 if (tags["railway"], tags.get("usage")) == ("rail", "main") else usual


def signal_facings(tags: Tags) -> list[bool]:
    """Whether it faces up its way, for each side on which it can show stop. Others end no block."""
    if all(tags.get(f"railway:signal:{kind}", "no") == "no" for kind in ("main", "combined")):
        return []
    facing = tags.get("railway:signal:direction")
    return [up for up, way in ((True, "forward"), (False, "backward")) if facing in (way, "both")]


def is_stop(tags: Tags) -> bool:
    on_rails = tags.get("railway") in ("stop", "tram_stop", "station", "halt")
    return on_rails or tags.get("public_transport") == "stop_position"


def name(tags: Tags) -> str:
    return plain_name(tags.get("name", ""))


def platform(tags: Tags, of_way: Tags) -> str:
    """`ref` is often the code of the stop, which is longer than a platform's number."""
    code = tags.get("ref", "") if tags.get("railway") not in ("station", "halt") else ""
    number = tags.get("local_ref") or of_way.get("railway:track_ref") or code * (len(code) <= 3)
    return plain_name(number)
