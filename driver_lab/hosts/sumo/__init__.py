"""SUMO as a host: it moves the trains and owns the signals, and our drivers work the levers."""

from driver_lab.hosts.sumo.adapter import SumoDrivers
from driver_lab.hosts.sumo.host import run

__all__ = ["SumoDrivers", "run"]
