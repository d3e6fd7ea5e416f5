"""Finds the separator, the header and the rows in delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import median_high

from driver_agent.errors import InputError
from rail_kit.limits import COLUMNS

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

_SEPARATORS = "\t;|, "  # the rarer in other uses, the earlier
_SAMPLE_ROWS = 200
_FIGURE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/+\-TZeE]*")
_UNIT = re.compile(r"[\[(].*[\])]|-*|°|%|deg\w*|grad|m|km|s|sec|ms|min|m/s|km/[hu]|mph|kn|utc|hh.*")
_TOTALS = {"total", "totaal", "summe", "gesamt"}


@dataclass(frozen=True)
class Grid:
    separator: str
    header: list[str]
    rows: list[Row]


def split_grid(text: str) -> Grid:
    """A table without a header gets the columns "1", "2" and so on."""
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.I):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = _separator(text[: 1 << 18])
    rows = list(_rows(text, separator))
    if rows and "\n" in rows[-1][1][-1] and text.count('"') % 2:
        raise InputError(f"line {rows[-1][0]}: a quote is not closed")
    if not any(cell.strip(_SEPARATORS) for _, cells in rows for cell in cells):
        raise InputError("it holds no table, only separators")
    header, rows = _split_header(rows)
    if rows and all(_UNIT.fullmatch(cell.lower()) for cell in rows[0][1]):
        rows = rows[1:]
    if rows and rows[-1][1][0].lower().rstrip(":") in _TOTALS:
        rows = rows[:-1] if _filled(rows[-1][1]) < _filled(header) else rows
    rows = [row for row in rows if row[1] != header and not _is_remark(row[1], len(header))]
    if separator == " ":
        rows = [(line, _rejoin_time(cells, len(header))) for line, cells in rows]
    return Grid(separator, header, rows)


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > COLUMNS:
                raise InputError(f"line {line}: more than the limit of {COLUMNS} columns")
            if cells:
                yield line, _attach_units(cells) if separator == " " else cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: a cell is too long, or a quote is not closed") from error


def _separator(text: str) -> str:
    """The first that cuts most rows into equally many cells; or the one that comes nearest."""
    shares = {}
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [row for row in islice(reader, _SAMPLE_ROWS) if "".join(row).strip()]
        except csv.Error:
            continue
        rows = [row for row in rows if not row[0].startswith(("#", "```"))] or rows
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths and widths.total() > 0.8 * len(rows):
            return separator
        shares[separator] = max(widths.values(), default=0)
    return max(shares, key=shares.__getitem__, default=",")


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the fullest row of words above the first row of figures."""
    sample = [cells for _, cells in rows[:_SAMPLE_ROWS]]
    usual = median_high(_filled(cells) for cells in sample[len(sample) // 2 :])
    wide = [index for index, cells in enumerate(sample) if 2 * _filled(cells) > usual]
    first = next((index for index in wide if _is_data(sample[index], usual)), None)
    above = [index for index in wide if first is None or index < first]
    names = [index for index in above if not all(_UNIT.fullmatch(c.lower()) for c in sample[index])]
    if not names:
        width = max(len(cells) for cells in sample)
        return [str(number + 1) for number in range(width)], rows[first:]

    def merit(index: int) -> tuple[bool, int, bool, int]:
        cells = sample[index]
        fits = first is not None and len(cells) == len(sample[first])
        return not cells[0].startswith("#"), min(_filled(cells), usual), fits, -index

    best = max(names, key=merit)
    header = sample[best]
    if header[0] == "#" and len(header) > max(len(cells) for cells in sample[-2:]):
        header = header[1:]
    return header, rows[best + 1 :]


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_data(cells: list[str], usual: int) -> bool:
    figures = sum(_FIGURE.fullmatch(cell) is not None for cell in cells)
    enough = figures >= 2 or (figures == 1 and _filled(cells) >= usual)
    return enough and not cells[0].startswith("#")


def _is_remark(cells: list[str], width: int) -> bool:
    return cells[0].startswith(("#", "```")) and 2 * len(cells) <= width


def _attach_units(cells: list[str]) -> list[str]:
    """Between spaces, "speed [km/h]" is one cell."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("[", "(")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _rejoin_time(cells: list[str], width: int) -> list[str]:
    """Between spaces, a date and a time are one cell if the header has only one name for them."""
    for index in range(1, len(cells) if len(cells) > width else 0):
        if re.match(
            r"\d+[-./]\d+[-./]\d+ \d+:\d\d", both := " ".join(cells[index - 1 : index + 1])
        ):
            return [*cells[: index - 1], both, *cells[index + 1 :]]
    return cells
