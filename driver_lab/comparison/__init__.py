"""Sets simulated driving times against observed ones."""

from driver_lab.comparison.result import Comparison
from driver_lab.comparison.scoring import compare

__all__ = ["Comparison", "compare"]
