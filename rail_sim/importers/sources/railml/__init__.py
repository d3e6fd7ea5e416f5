"""The infrastructure of railML 2, with its signals and switches as given."""

from rail_sim.importers.sources.railml.network import is_railml, read_railml

__all__ = ["is_railml", "read_railml"]
