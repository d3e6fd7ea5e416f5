"""From GPS files to cleaned rides with their stops."""

from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.reading import LogAccount, Reading, read_rides

__all__ = ["GpsOptions", "LogAccount", "Reading", "read_rides"]
