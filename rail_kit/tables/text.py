"""Decodes a text file."""

import codecs
import re
import unicodedata
from pathlib import Path

from charset_normalizer import from_bytes

from driver_agent.errors import InputError
from rail_kit.inputs import open_input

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


def read_text(path: Path) -> str:
    """The file's text, with composed accents and with line feeds for line ends."""
    with open_input(path) as file:
        raw = b"".join(iter(lambda: file.read(1 << 20), b""))
    for magic, kind in _OTHER_KINDS.items():
        if raw.startswith(magic):
            raise InputError(f"{path}: it is not text but {kind}")
    text = _decode(raw).replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    sample = text[:_SAMPLE]
    if len(re.findall(r"[\x01-\x08\x0e-\x1a]", sample)) > max(2, len(sample) / 50):
        raise InputError(f"{path}: it holds binary data, not text")
    return unicodedata.normalize("NFC", text)


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    even, odd = raw[0:400:2], raw[1:400:2]
    if abs(odd.count(0) - even.count(0)) > len(even) / 2:
        return raw.decode("utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be", "replace")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        text = raw.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 3 * broken:
        return text  # UTF-8 with a stray byte
    return raw.decode(_code_page(raw), errors="replace")


def _code_page(raw: bytes) -> str:
    """Western text has an accent here and there; other scripts have whole words of high bytes."""
    lines = (line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE]
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if 2 * sum(run for run in runs if run >= 3) <= sum(runs):
        return "cp1252"
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", sample))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return "cp1252" if best is None else best.encoding
