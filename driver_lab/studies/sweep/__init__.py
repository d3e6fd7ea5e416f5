"""Experiments: variants of one scenario, run on common random numbers."""

from driver_lab.studies.sweep.running import Sweep, sweep

__all__ = ["Sweep", "sweep"]
