"""Reads numbers in the spellings of different countries."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "?"}
_NUMBER = re.compile(r"([-+]?)\s*([.,]?\d[\d.,'\u2019 ]*?)(e[-+]?\d+)?(-?)\s*([^\d.,\s].*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,'\u2019 ])\d{3})(?:\1\d{3})*")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lower()
    if plain.startswith("(") and plain.endswith(")"):  # as accountants write negatives
        plain = f"-{plain[1:-1]}"
    return _NUMBER.fullmatch(plain)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal ones. "1,234" proves nothing."""
    marks = set()
    for cell in cells:
        parts = _parts(cell) if "," in cell or "." in cell else None
        if parts is None or _GROUPED.fullmatch(parts[2]):
            continue
        marks |= {mark for mark in ".," if mark in parts[2] and _digits(parts[2], mark)}
    return marks


def reads_two_ways(cell: str) -> str | None:
    """The mark in a number such as "1,234", which may be a decimal mark or group thousands."""
    parts = _parts(cell)
    found = parts and re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", parts[2])
    return found[1] if found else None


def _digits(text: str, mark: str) -> str | None:
    whole, _, fraction = text.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}" if (whole + fraction).isdecimal() else None


def parse_number(cell: str, mark: str, units: Mapping[str, float]) -> float:
    """NaN for anything but a finite number, alone or followed by one of the units."""
    parts = _parts(cell)
    if parts is None:
        return math.nan
    sign, body, exponent, trailing_minus, unit = parts.groups()
    digits = _digits(body, mark) or _digits(body, "," if mark == "." else ".")
    if digits is None or (unit and unit not in units):
        return math.nan
    value = float((trailing_minus or sign) + digits + (exponent or "")) * units.get(unit, 1.0)
    return value if math.isfinite(value) else math.nan
