"""Writes simulated rides as the logs that real ones would leave."""

from driver_lab.studies.synthetic.gps import csv_log, gpx_log, on_the_map
from driver_lab.studies.synthetic.matrics import matrics_log

__all__ = ["csv_log", "gpx_log", "matrics_log", "on_the_map"]
