"""Writes simulated rides as the logs that real ones would leave."""

from driver_lab.studies.synthetic import csv_log, gpx_log, matrics_log, on_the_map

__all__ = ["csv_log", "gpx_log", "matrics_log", "on_the_map"]
