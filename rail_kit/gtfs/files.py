"""The tables of a feed, which is a folder or a zip archive."""

from collections.abc import Iterable
from pathlib import Path

from driver_agent.errors import InputError
from rail_kit import archives, limits
from rail_kit.inputs import is_archive
from rail_kit.tables import Header, Table, Want
from rail_kit.tables.coded import Coded
from rail_kit.tables.sources.delimited import NoRowsError, read_delimited
from rail_kit.tables.text import EmptyFileError


def is_feed(path: Path) -> bool:
    """Whether it is a folder or an archive with GTFS's file of stops."""
    return (path.is_dir() or is_archive(path)) and "stops.txt" in _tables_in(path)


def _tables_in(path: Path) -> dict[str, Path]:
    """People also zip the folder around a feed."""
    files = list(path.iterdir() if path.is_dir() else archives.members(path))
    homes = [file.parent for file in files if file.name.lower() == "stops.txt"]
    home = min(homes, key=lambda folder: len(folder.parts), default=path)
    return {file.name.lower(): file for file in files if file.parent == home}


class Files:
    def __init__(self, path: Path) -> None:
        if not path.is_dir() and not is_archive(path):
            raise InputError(f"{path}: it cannot be read as a GTFS feed: it is no zip archive")
        self.path, self._tables = path, _tables_in(path)

    def has(self, name: str) -> bool:
        return name in self._tables

    def required(self, name: str, columns: Iterable[str], optional: Iterable[str] = ()) -> Table:
        if name not in self._tables:
            raise InputError(f"{self.path}: it is no GTFS feed, for it has no {name}")
        table = self.optional(name, columns, optional)
        if table is None:
            raise InputError(f"{self.path}: it cannot be read as a GTFS feed: {name} is empty")
        return table

    def optional(
        self, name: str, columns: Iterable[str], optional: Iterable[str] = ()
    ) -> Table | None:
        """Its cells go by GTFS's names, and an optional column that it lacks is empty."""
        if name not in self._tables:
            return None
        found: dict[str, str | None] = {}

        def wanted(header: Header) -> set[str]:
            found.update({column: header.require(column) for column in columns})
            found.update({column: header.find(column) for column in optional})
            return set(filter(None, found.values()))

        want = Want(wanted, most_rows=limits.FEED_ROWS, most_bytes=limits.FEED_BYTES)
        try:
            table = read_delimited(self._tables[name], want)
        except (EmptyFileError, NoRowsError):
            return None
        blank = Coded((table.lines * 0).astype("uint8"), [""])
        return table.beside({key: table.cells[at] if at else blank for key, at in found.items()})
