"""Delimited text as people have it: the one table reader and writer of the product."""

from rail_kit.tables.spreadsheets import to_csv
from rail_kit.tables.table import Table, read_table

__all__ = ["Table", "read_table", "to_csv"]
