"""Tables as people have them: the one table reader and writer of the product."""

from rail_kit.tables.sources import Want, read_tables
from rail_kit.tables.sources.delimited import read_table
from rail_kit.tables.spreadsheets import to_csv
from rail_kit.tables.table import Header, Table

__all__ = ["Header", "Table", "Want", "read_table", "read_tables", "to_csv"]
