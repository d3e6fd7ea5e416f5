"""Experiments: variants of one scenario, run on common random numbers."""

from driver_lab.sweeping.running import Sweep, sweep

__all__ = ["Sweep", "sweep"]
