"""Writes tables whose text no spreadsheet takes for a formula."""

import re

import pandas as pd

# Text that already begins with apostrophes gets one more, so that reading undoes exactly this.
_FORMULA = re.compile(r"['\s]*[=+\-@]")


def to_csv(frame: pd.DataFrame) -> str:
    """The frame as CSV, without its index. `read_table` gives the same text back."""
    safe = frame.rename(columns=_guard)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        cells = safe[column].astype(object)
        changes = {cell: _guard(cell) for cell in cells.unique() if _guard(cell) is not cell}
        if changes:
            safe[column] = cells.replace(changes)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _guard(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # The csv module leaves a lone carriage return unquoted, and that would start a new row.
    text = re.sub(r"\r\n?", "\n", cell) if "\r" in cell else cell
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
