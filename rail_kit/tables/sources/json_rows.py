"""Finds the rows in JSON and in JSON Lines.

A row is an object. Those in a list take on the plain values of the objects around it, as a stop
does those of its train.
"""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from driver_agent.documents import json_fault
from driver_agent.errors import InputError
from rail_kit.limits import COLUMNS, JSON_BYTES, ROW_BYTES, at_most
from rail_kit.tables.sources.delimited import Want
from rail_kit.tables.sources.frames import frame_table
from rail_kit.tables.table import Header, Table
from rail_kit.tables.text import Text, read_text

Record = dict[str, Any]

_START = re.compile(r'(\[\s*)?\{\s*["}]')
_NOT_FINITE = re.compile(r'("(?:[^"\\]|\\.?)*+"?)|NaN|-?Infinity')  # as Python writes them
_DEEPEST = 8
_SAMPLE = 2000  # rows, whose keys are the columns


def is_json(head: str) -> bool:
    return _START.match(head) is not None


class Documents:
    """One document, or one on each line. With `lenient`, lines that are no JSON are counted."""

    def __init__(self, path: Path, want: Want) -> None:
        self._path, self._want = path, want
        self.broken = 0

    def __iter__(self) -> Iterator[Any]:
        text = Text(self._path, self._want.most_bytes)
        lines = chain.from_iterable(map(io.StringIO, text.blocks()))
        filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
        _, first = next(filled)
        if len(first) >= ROW_BYTES or (document := _decoded(first)) is None:
            yield self._whole()
            return
        self._want.check_rows(self._path, text.lines)
        yield document
        for number, line in filled:
            if (document := _decoded(line)) is not None:
                yield document
            elif self._want.lenient:
                self.broken += 1
            else:
                raise InputError(f"{self._path}: not JSON: {json_fault(line.strip(), number)}")

    def _whole(self) -> Any:
        text = read_text(self._path, JSON_BYTES)
        # Each of these takes some hundred bytes, however short its text is.
        nested = text.count("{") + text.count("[")
        at_most(nested, 2 * self._want.most_rows, f"{self._path}: objects and lists", "split it")
        if (document := _decoded(text)) is None:
            raise InputError(f"{self._path}: not JSON: {json_fault(text)}")
        return document


def _decoded(text: str) -> Any:
    if "NaN" in text or "Infinity" in text:
        text = _NOT_FINITE.sub(lambda found: found[1] or "null", text)
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return None


def read_json(path: Path, want: Want) -> Table:
    documents = Documents(path, want)
    table = table_of(path, (row for each in documents for row in rows_in(each, {})), want)
    return replace(table, broken_rows=documents.broken)


def rows_in(value: Any, around: Record, depth: int = 0) -> Iterator[Record]:
    if isinstance(value, list) and depth < _DEEPEST:
        for each in value:
            yield from rows_in(each, around, depth + 1)
    elif isinstance(value, dict):
        plain, lists = flattened(value)
        row = around | plain if len(around) < COLUMNS else plain
        if lists and depth < _DEEPEST:
            yield from rows_in(max(lists, key=len), row, depth + 1)
        else:
            yield row


def flattened(value: Record, depth: int = 0) -> tuple[Record, list[list[Any]]]:
    """The plain values at any depth, by their last key; and the lists of several objects."""
    plain: Record = {}
    lists: list[list[Any]] = []
    for key, each in value.items():
        if isinstance(each, dict):
            inner, more = flattened(each, depth + 1) if depth < _DEEPEST else ({}, [])
            for name, cell in inner.items():
                plain[f"{key}.{name}" if name in value or name in plain else name] = cell
            lists += more
        elif not isinstance(each, list):
            plain[key] = each
        elif len(each) > 1 and isinstance(each[0], dict) and len(each[0]) > 1:
            lists.append(each)
    return plain, lists


def table_of(path: Path, rows: Iterable[Record], want: Want) -> Table:
    rows = iter(rows)
    head = list(islice(rows, _SAMPLE))
    names = list(dict.fromkeys(chain.from_iterable(head)))
    if not names:
        raise InputError(f"{path}: it holds no rows")
    at_most(len(names), COLUMNS, f"{path}: columns")
    cells: dict[str, list[Any]] = {name: [] for name in want.columns(Header(path, names))}
    for count, row in enumerate(chain(head, rows), 1):
        if count > want.most_rows:
            want.check_rows(path, count)
        for name, column in cells.items():
            column.append(row.get(name))
    return frame_table(
        pd.DataFrame({name: _typed(each) for name, each in cells.items()}), path, names
    )


def _typed(cells: list[Any]) -> pd.Series:
    """Whole numbers stay as they are, since a float would round a long identifier."""
    kinds = set(map(type, cells))
    if float in kinds and kinds <= {float, int, type(None)}:
        with suppress(OverflowError):
            return pd.Series(np.array(cells, dtype=float))
    return pd.Series(cells, dtype=object)
