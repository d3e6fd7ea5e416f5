"""Finds the separator, the header and the rows in delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from statistics import median_high
from typing import NamedTuple

import numpy as np

from driver_agent.errors import InputError
from rail_kit.limits import COLUMNS, MIB, ROW_BYTES

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

_SEPARATORS = "\t;|, "  # the rarer in other uses, the earlier
_SAMPLE_ROWS = 200
_BATCH = 500  # rows; more would outlive the cache, and busy the garbage collector
_FIGURE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/+\-TZeE]*")
_UNIT = re.compile(r"[\[(].*[\])]|-*|°|%|deg\w*|grad|m|km|s|sec|ms|min|m/s|km/[hu]|mph|kn|utc|hh.*")
_TOTALS = {"total", "totaal", "summe", "gesamt"}


class Plain(NamedTuple):
    """Lines that a faster parser can take, as none of them needs a second look."""

    first_line: int
    text: str
    separator: str


class Grid:
    """A table without a header gets the columns "1", "2" and so on."""

    def __init__(self, blocks: Iterator[str]) -> None:
        start = next(blocks)
        if declared := re.match(r'"?sep=([^"\n])"?[ ,;\t]*\n', start, re.I):
            self.separator, start = declared[1], "\n" + start[declared.end() :]
        else:
            self.separator = _separator(start[: 1 << 18])
        self._quotes = self._passed = 0
        self._reading_body, self._plain = False, ""
        self._line = 1  # on which the row that is being read starts
        self._source = self._split(chain([start], blocks))
        tidied = ((line, self._tidy(line, cells)) for line, cells in self._source)
        head = list(islice((row for row in tidied if row[1]), _SAMPLE_ROWS))
        if not any(cell.strip(_SEPARATORS) for _, cells in head for cell in cells):
            raise InputError("it holds no table, only separators")
        self.header, self.head = _split_header(head)
        if self.head and all(_UNIT.fullmatch(cell.lower()) for cell in self.head[0][1]):
            del self.head[0]

    def batches(self) -> Iterator[list[Row] | Plain]:
        """Once only. A row is as wide as the header or wider, and its cells may need trimming."""
        self._reading_body = True
        batch: list[Row] = []
        for row in chain(self.head, self._source):
            if self._plain:
                yield from (batch, Plain(row[0], self._plain, self.separator))
                batch, self._plain = [], ""
            elif kept := self._data(row):
                if len(batch) >= _BATCH:
                    yield batch
                    batch = []
                batch.append(kept)
        yield batch[:-1] if batch and _is_total(self._tidy(*batch[-1]), self.header) else batch

    def _data(self, row: Row) -> Row | None:
        width, spaced = len(self.header), self.separator == " "
        if len(row[1]) == width and not spaced:
            first = row[1][0].strip()
            if first[:1] not in "#`" and first != self.header[0]:
                return row  # plainly data, without a look at each cell
        cells = self._tidy(*row)
        if not cells or cells == self.header or _is_remark(cells, width):
            return None
        cells = _rejoin_time(cells, width) if spaced else cells
        return row[0], cells + [""] * (width - len(cells))

    def _split(self, blocks: Iterator[str]) -> Iterator[Row]:
        lines = chain.from_iterable(self._lines(blocks))
        cells: list[str] = []
        line = 1
        try:
            reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
            for cells in reader:
                line, self._line = self._line, reader.line_num + self._passed + 1
                yield line, cells
        except csv.Error as error:
            raise self._endless() from error
        if cells and "\n" in cells[-1].strip() and self._quotes % 2:
            raise InputError(f"line {line}: a quote is not closed")

    def _lines(self, blocks: Iterator[str]) -> Iterator[Iterable[str]]:
        """The reader gets an empty line in place of a plain block, which goes round it."""
        before = 0
        for block in blocks:
            line, count = self._line, block.count("\n")
            if len(block) > ROW_BYTES and not count:
                raise self._endless()
            if self._reading_body and line == before + 1 and self._is_plain(block):
                self._plain, self._passed = block, self._passed + count - 1
                yield ["\n"]
            else:
                self._quotes += block.count('"')
                yield io.StringIO(block.replace("\t", " ") if self.separator == " " else block)
            if self._line == line and len(block) > ROW_BYTES / 2:
                raise self._endless()
            before += count

    def _is_plain(self, block: str) -> bool:
        """Whether each line is a row of data as wide as the header, without a quote."""
        last = block[block.rfind("\n", 0, -1) + 1 :].partition(self.separator)[0]
        if (
            self.separator not in "\t;|,"
            or block[-1] != "\n"
            or '"' in block
            or "\ufeff" in block
            or self.header[0] in block[:100]
            or f"\n{self.header[0]}" in block
            or last.strip().lower().rstrip(":") in _TOTALS
        ):
            return False
        raw = np.frombuffer(block.encode(), np.uint8)
        ends = np.flatnonzero(raw == ord("\n"))
        cuts = np.searchsorted(np.flatnonzero(raw == ord(self.separator)), ends)
        firsts = raw[np.append(0, ends[:-1] + 1)]
        doubtful = (firsts <= ord("#")) | np.isin(firsts, list(b"`\xc2\xe2\xe3;|,"))  # or blank
        return not (doubtful | (np.diff(cuts, prepend=0) != len(self.header) - 1)).any()

    def _endless(self) -> InputError:
        limit = f"the limit of {ROW_BYTES // MIB} MiB"
        return InputError(
            f"line {self._line}: a quote is not closed, a cell is too long, "
            f"or the row is over {limit}"
        )

    def _tidy(self, line: int, cells: list[str]) -> list[str]:
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > COLUMNS:
            raise InputError(f"line {line}: more than the limit of {COLUMNS} columns")
        return _attach_units(cells) if self.separator == " " else cells


def _is_total(cells: list[str], header: list[str]) -> bool:
    return cells[0].lower().rstrip(":") in _TOTALS and _filled(cells) < _filled(header)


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
