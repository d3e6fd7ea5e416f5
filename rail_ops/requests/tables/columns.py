"""Columns of names, as people type them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from rail_kit.notices import NOTICES
from rail_kit.phrases import listed, plain_name
from rail_kit.tables import Table
from rail_kit.tables.cells import names
from rail_kit.tables.numbers import is_missing
from rail_kit.tables.table import column_key

_REMARKS = ("", "description", "note", "notes", "remark", "remarks", "comment", "comments")


def cells(table: Table, name: str) -> list[str]:
    """Of a column that may be left out. Each is on one line, with plain spaces."""
    column = table.find(name)
    return [*map(plain_name, names(table, column, optional=True))] if column else [""] * len(table)


def labels(table: Table, name: str, known: Iterable[str]) -> list[str]:
    """Names of the user's own choice, each spelled as it is `known` or was at first."""
    found = cells(table, name)
    first = {column_key(cell) or cell: cell for cell in reversed([*known, *found])}
    return [first[column_key(cell)] if any(map(str.isalpha, cell)) else cell for cell in found]


def spelled_as(choices: Iterable[str]) -> Callable[[str], str]:
    """Gives the one choice that a cell means, whatever its case, accents and spaces.

    A cell that says there is nothing becomes empty, and any other stays as it is.
    """
    meant = defaultdict(set)
    for choice in choices:
        meant[column_key(choice)].add(choice)

    def spell(cell: str) -> str:
        fitting = meant.get(column_key(cell), set())
        if cell in fitting or is_missing(cell):
            return cell if cell in fitting else ""
        has_letters = any(map(str.isalpha, cell))  # 1.5 is not 15
        return min(fitting) if len(fitting) == 1 and has_letters else cell

    return spell


def one_of(
    table: Table, name: str, choices: Sequence[str], what: str, *, needed: bool = False
) -> list[str]:
    """The cells of a column, each among the choices or, unless it is `needed`, empty."""
    found, known = list(map(spelled_as(choices), cells(table, name))), set(choices)
    for row, cell in enumerate(found):
        if (cell or needed) and cell not in known:
            cause = f"is not {what}; choose from {listed(choices, 12, 'or')}"
            raise table.fault(row, table.require(name), cause)
    return found


def refuse_repeats(
    table: Table, name: str, keys: Iterable[Hashable], rows: Iterable[object]
) -> None:
    """Of two rows that say different things of one key, neither may silently win."""
    first: dict[Hashable, tuple[int, object]] = {}
    for row, (key, said) in enumerate(zip(keys, rows, strict=True)):
        before, then = first.setdefault(key, (row, said))
        if then != said:
            cause = f"is also on {table.place(before)}, which says something else"
            raise table.fault(row, table.require(name), cause)


def warn_of_unread(table: Table, read: Iterable[str]) -> None:
    """A misspelled deadline would otherwise be none."""
    known = set(read)
    unread = [
        repr(column[:30])
        for column in table.columns
        if column not in known and column_key(column) not in _REMARKS
    ]
    if unread:
        NOTICES.warning("%s: no account is taken of %s", table.path, listed(unread))
