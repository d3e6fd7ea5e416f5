"""From a scenario to what a host needs: the line's profile, signs and signals, and the trains."""

from rail_sim.layout.layout import Layout

__all__ = ["Layout"]
