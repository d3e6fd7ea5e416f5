"""The rolling stock that a scenario can name without describing it."""

from rail_sim.scenario.format import Stock
from rail_sim.scenario.stock import FIGURES, Figure, library

__all__ = ["FIGURES", "Figure", "Stock", "library"]
