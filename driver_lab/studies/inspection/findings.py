"""What an inspection returns."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Table(NamedTuple):
    """Its first `names` columns hold text, and the others figures."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    names: int = 1


@dataclass
class Inspection:
    """`warnings` deserve a look. With an `error`, the file can be read but not run."""

    summary: list[str]
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def figure(value: float | None, form: str = ".4g") -> str:
    return "" if value is None else format(value, form)
