"""Counts, lists and times as a sentence has them."""

from collections.abc import Sequence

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
