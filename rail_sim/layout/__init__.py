"""From a scenario to what a host needs: the trains, and their ways with signs and signals."""

from rail_sim.layout.layout import Layout, unroutable

__all__ = ["Layout", "unroutable"]
