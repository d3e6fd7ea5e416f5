"""Logs of the MATRICS cab simulator (thesis 3.2.1 and 3.3.1)."""

from fitting.logs.matrics.exclusions import Selection, exclude_rides
from fitting.logs.matrics.log import MatricsLog
from fitting.logs.matrics.reader import read_matrics
from fitting.logs.matrics.runs import runs_of

__all__ = ["MatricsLog", "Selection", "exclude_rides", "read_matrics", "runs_of"]
