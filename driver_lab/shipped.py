"""Finds the folders that lie beside the packages in a checkout, and inside one once installed."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["logs", "examples"]) -> Path:
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
