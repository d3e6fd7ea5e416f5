"""Decodes a text file, block by block."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from charset_normalizer import from_bytes

from driver_agent.errors import InputError
from rail_kit.inputs import open_input
from rail_kit.limits import FILE_BYTES, MIB
from rail_kit.notices import NOTICES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gbk", "euc_kr", "big5", "cp1253"]
_OTHER_KINDS = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
    b"%PDF": "a PDF document",
}
_SAMPLE = 1 << 16
_BLOCK = MIB


class EmptyFileError(InputError):
    pass


class Text:
    """A file's text, with composed accents and with line feeds for line ends.

    A first pass finds the encoding and counts the lines, so that an oversized file is refused
    before any of it is held.
    """

    def __init__(self, path: Path, most_bytes: int = FILE_BYTES) -> None:
        self._path, self._most_bytes = path, most_bytes
        self.lines = 0
        self._encoding = self._scan()

    def blocks(self) -> Iterator[str]:
        """Each ends with a line, unless that is longer than a block."""
        decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        rest, blank = "", True
        for raw in chain(self._raw(), [b""]):
            text = newlines.decode(decoder.decode(raw, not raw).replace("\0", ""), not raw)
            text = rest + text
            if blank:
                self._refuse_binary(text[:_SAMPLE])
            end = text.rfind("\n") + 1 or (len(text) > MIB) * len(text)
            # DOS ends a file with a mark.
            block, rest = (text[:end], text[end:]) if raw else (text.rstrip("\x1a"), "")
            blank = blank and not block.strip()
            if block:
                yield unicodedata.normalize("NFC", block)
        if blank:
            raise EmptyFileError(f"{self._path}: the file is empty")

    def _raw(self) -> Iterator[bytes]:
        with open_input(self._path, most_bytes=self._most_bytes) as file:
            yield from iter(lambda: file.read(_BLOCK), b"")

    def _scan(self) -> str:
        decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        start, broken, foreign = b"", 0, 0
        for raw in self._raw():
            start = start or raw[:400]
            self.lines += raw.count(b"\n") or raw.count(b"\r")
            if not raw.isascii():
                text = decoder.decode(raw)
                broken += text.count("\ufffd")
                foreign += len(text) - len(text.encode("ascii", errors="ignore"))
        for magic, kind in _OTHER_KINDS.items():
            if start.startswith(magic):
                raise InputError(f"{self._path}: it is not text but {kind}")
        if marked := _marked(start):
            return marked
        if foreign < 3 * broken:
            return self._code_page()
        if broken:  # UTF-8 may have a stray byte
            NOTICES.warning("%s: what is not UTF-8 in it is read as \ufffd", self._path)
        return "utf-8"

    def _code_page(self) -> str:
        lines = (line for raw in self._raw() for line in raw.splitlines() if not line.isascii())
        page = _code_page(b"\n".join(dict.fromkeys(each[:2000] for each in islice(lines, 20_000))))
        if page != "cp1252":  # a few short names fit more than one script
            advice = "if names look wrong, save it as UTF-8"
            NOTICES.warning("%s: its encoding is guessed to be %s; %s", self._path, page, advice)
        return page

    def _refuse_binary(self, sample: str) -> None:
        if len(re.findall(r"[\x01-\x08\x0e-\x19]", sample)) > max(2, len(sample) / 50):
            raise InputError(f"{self._path}: it holds binary data, not text")


def read_text(path: Path, most_bytes: int = FILE_BYTES) -> str:
    return "".join(Text(path, most_bytes).blocks())


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2], start[1::2]
    if abs(odd.count(0) - even.count(0)) > len(even) / 2:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def _code_page(lines: bytes) -> str:
    """Western text has an accent here and there; other scripts have whole words of high bytes."""
    sample = lines[:_SAMPLE]
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if 2 * sum(run for run in runs if run >= 3) <= sum(runs):
        return "cp1252"
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", sample))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return "cp1252" if best is None else best.encoding
