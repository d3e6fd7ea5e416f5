"""The kinds of file that hold tables. Each is told by its content."""

from collections.abc import Callable
from pathlib import Path

from rail_kit.archives import MAGIC
from rail_kit.inputs import ascii_of, start_of
from rail_kit.tables.sources.delimited import Want, read_delimited
from rail_kit.tables.sources.json_rows import is_json, read_json
from rail_kit.tables.sources.parquet import read_parquet
from rail_kit.tables.sources.workbooks import read_workbook
from rail_kit.tables.table import Table

__all__ = ["Want", "kind_of", "read_tables"]

_READERS: dict[str, Callable[[Path, Want], list[Table]]] = {
    "workbook": read_workbook,
    "Parquet": lambda path, want: [read_parquet(path, want)],
    "JSON": lambda path, want: [read_json(path, want)],
    "table": lambda path, want: [read_delimited(path, want)],
}


def kind_of(start: bytes) -> str:
    if start.startswith((*MAGIC, b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if start.startswith(b"PAR1"):
        return "Parquet"
    return "JSON" if is_json(ascii_of(start)) else "table"


def read_tables(path: Path, want: Want) -> list[Table]:
    """The file's table; of a workbook, every sheet that has the wanted columns."""
    return _READERS[kind_of(start_of(path))](path, want)
