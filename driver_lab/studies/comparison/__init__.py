"""Sets simulated driving times against observed ones."""

from driver_lab.studies.comparison.result import Comparison
from driver_lab.studies.comparison.scoring import compare

__all__ = ["Comparison", "compare"]
