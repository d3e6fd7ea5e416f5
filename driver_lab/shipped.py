"""Finds the folders that lie beside the packages in a checkout, and inside one once installed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args

Folder = Literal["logs", "examples"]
FOLDERS: tuple[Folder, ...] = get_args(Folder)


def shipped(folder: Folder) -> Path:
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def shipped_files() -> Iterator[tuple[Path, bytes]]:
    """Each with its name in a checkout."""
    for folder in map(shipped, FOLDERS):
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.parent.name != "__pycache__":
                yield path.relative_to(folder.parent), path.read_bytes()
