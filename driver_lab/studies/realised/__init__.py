"""Driving times from the tables in which railways record them, and from GPS logs."""

from driver_lab.studies.realised.observed import read_observed
from driver_lab.studies.realised.reading import Realised, Source, read_realised

__all__ = ["Realised", "Source", "read_observed", "read_realised"]
