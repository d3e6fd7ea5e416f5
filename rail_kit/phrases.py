"""Counts, lists and times as a sentence has them."""

import re
from collections.abc import Sequence
from functools import lru_cache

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


def full_clock(time: float) -> str:
    """HH:MM:SS, from seconds since midnight. Hours from 24 on are the next day's."""
    minutes, rest = divmod(round(time), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"


@lru_cache(maxsize=4096)  # a table of duties has the same times again and again
def clock(time: float) -> str:
    """The same, but HH:MM on the minute."""
    return full_clock(time).removesuffix(":00")


def plain_name(text: str) -> str:
    """On one line, and without what would command a terminal."""
    return " ".join(_CONTROL.sub(" ", text).split())
