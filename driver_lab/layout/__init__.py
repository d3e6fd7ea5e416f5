"""From a scenario to what a host needs: the line's profile, signs and signals, and the trains."""

from driver_lab.layout.whole import Layout

__all__ = ["Layout"]
