"""Lets a DataFrame be read by the same rules as a file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_kit.tables import Table


class FrameTable(Table):
    """Its cells keep their types, so that a million simulated times never pass through text."""

    def text(self, column: str) -> list[str]:
        codes, values = pd.factorize(self.cells[column])
        return list(np.array([*map(_as_text, values), ""], dtype=object)[codes])

    def numbers(
        self, column: str, *, units: Mapping[str, float] | None = None, lenient: bool = False
    ) -> Floats:
        if self.cells[column].dtype.kind in "iuf":
            return np.asarray(self.cells[column].to_numpy(float, na_value=np.nan))
        texts = pd.DataFrame({column: self.text(column)}, dtype=object)
        return FrameTable(self.path, texts).parsed(column, units, lenient)

    def parsed(self, column: str, units: Mapping[str, float] | None, lenient: bool) -> Floats:
        return super().numbers(column, units=units, lenient=lenient)

    def fault(self, row: int, column: str, cause: str) -> InputError:
        cell = self.text(column)[row][:60]
        return InputError(f"{self.path}: row {row}, column {column!r}: {cell!r} {cause}")


def frame_table(frame: pd.DataFrame, name: str) -> Table:
    if frame.empty:
        raise InputError(f"{name}: it holds no rows")
    cells = frame.rename(columns=str).reset_index(drop=True)
    cells = cells.loc[:, ~cells.columns.duplicated()]
    spans = cells.select_dtypes("timedelta")
    cells = cells.assign(**{column: spans[column].dt.total_seconds() for column in spans})
    return FrameTable(Path(name), cells)


def _as_text(value: object) -> str:
    """A train's number is the same whether pandas holds it as 7 or as 7.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
