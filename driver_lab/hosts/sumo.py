"""Our drivers in your own SUMO loop."""

from rail_sim.hosts.sumo import SumoDrivers

__all__ = ["SumoDrivers"]
