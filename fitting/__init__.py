"""Logs in, driver model out."""

from typing import TYPE_CHECKING

from fitting.lazy import on_first_use

if TYPE_CHECKING:
    from fitting.c45 import C45Classifier
else:
    __getattr__ = on_first_use(__name__, {"C45Classifier": "c45"})

__all__ = ["C45Classifier"]
