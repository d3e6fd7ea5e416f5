"""Logs in, driver model out."""

from typing import TYPE_CHECKING

from rail_kit.lazy import on_first_use

_HOMES = {
    "C45Classifier": "fitting.c45",
    "GpsOptions": "fitting.logs.gps",
    "decision_tables": "fitting.decisions",
    "read_matrics": "fitting.logs.matrics",
    "read_rides": "fitting.logs.gps",
}

if TYPE_CHECKING:
    from fitting.c45 import C45Classifier
    from fitting.decisions import decision_tables
    from fitting.logs.gps import GpsOptions, read_rides
    from fitting.logs.matrics import read_matrics
else:
    __getattr__ = on_first_use(__name__, _HOMES)

__all__ = ["C45Classifier", "GpsOptions", "decision_tables", "read_matrics", "read_rides"]
