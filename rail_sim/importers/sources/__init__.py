"""The formats in which networks are published. Each reader gives a plan."""

from collections.abc import Sequence
from pathlib import Path

from rail_kit.inputs import start_of
from rail_sim.importers.sources.osm import is_osm, read_osm
from rail_sim.importers.sources.railjson import is_railjson, read_railjson
from rail_sim.importers.sources.railml import is_railml, read_railml
from rail_sim.importers.tracks.plan import Plan

_USUAL_RAILWAYS = {
    "rail": ("rail",),
    "metro": ("subway", "light_rail", "monorail"),
    "tram": ("tram", "light_rail", "funicular"),
}


def is_network(path: Path) -> bool:
    start = start_of(path)
    return is_osm(start) or is_railml(start) or is_railjson(start)


def read_network(path: Path, railways: Sequence[str] = (), mode: str = "rail") -> Plan:
    """Of a map, the track with these tags, or else that on which this mode usually runs."""
    start = start_of(path)
    if is_osm(start):
        return read_osm(path, railways, _USUAL_RAILWAYS[mode])
    plan = read_railml(path) if is_railml(start) else read_railjson(path)
    plan.check_size(path)
    return plan
