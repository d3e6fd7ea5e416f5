"""OpenStreetMap, as XML or PBF."""

from rail_sim.importers.sources.osm.files import RAILWAYS, is_osm
from rail_sim.importers.sources.osm.network import read_osm

__all__ = ["RAILWAYS", "is_osm", "read_osm"]
