"""Counts, lists and times as a sentence has them."""

import re
from collections.abc import Sequence

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")

Table = tuple[Sequence[str], list[Sequence[str]]]
"""A header and rows."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 6, last: str = "and") -> str:
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def seconds(value: float) -> str:
    return f"{value:,.{0 if abs(value) >= 9.95 else 1}f} s"


def plain_name(text: str) -> str:
    """On one line, and without what would command a terminal."""
    return " ".join(_CONTROL.sub(" ", text).split())
