"""SUMO as a host: it moves the trains and owns the signals, and our drivers work the levers."""

from rail_sim.hosts.sumo.drivers.adapter import SumoDrivers

__all__ = ["SumoDrivers"]
