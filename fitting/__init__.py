"""Logs in, driver model out."""

from typing import TYPE_CHECKING

from fitting.lazy import on_first_use

if TYPE_CHECKING:
    from fitting.c45 import C45Classifier
    from fitting.logs.gps import GpsOptions
else:
    __getattr__ = on_first_use(__name__, {"C45Classifier": "c45", "GpsOptions": "logs.gps"})

__all__ = ["C45Classifier", "GpsOptions"]
