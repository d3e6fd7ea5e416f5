"""Lets a DataFrame be read by the same rules as a file."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_kit.tables.coded import Coded
from rail_kit.tables.table import Table


class _Cells(Mapping[str, Coded]):
    """Makes the text of a column when it is first asked for."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._made: dict[str, Coded] = {}

    def __getitem__(self, column: str) -> Coded:
        if column not in self._made:
            codes, values = pd.factorize(self._frame[column], use_na_sentinel=False)
            self._made[column] = Coded.of(codes, map(_as_text, values))
        return self._made[column]

    def __iter__(self) -> Iterator[str]:
        return map(str, self._frame.columns)

    def __len__(self) -> int:
        return len(self._frame.columns)


@dataclass(frozen=True)
class _FrameTable(Table):
    """Its numbers stay numbers, so that a million simulated times never pass through text."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)

    def place(self, row: int) -> str:
        return f"row {row}"

    def holds_numbers(self, column: str) -> bool:
        return column in self.frame and self.frame[column].dtype.kind in "iuf"

    def numbers(
        self, column: str, *, units: Mapping[str, float] | None = None, lenient: bool = False
    ) -> Floats:
        if self.holds_numbers(column):
            return np.array(self.frame[column].to_numpy(float, na_value=np.nan))
        return super().numbers(column, units=units, lenient=lenient)


def frame_table(frame: pd.DataFrame, name: str | Path, header: list[str] | None = None) -> Table:
    """`header` names the source's columns, if the frame has only some of them."""
    if frame.empty:
        raise InputError(f"{name}: it holds no rows")
    cells = frame.rename(columns=str).reset_index(drop=True)
    cells = cells.loc[:, ~cells.columns.duplicated()]
    spans = cells.select_dtypes("timedelta")
    cells = cells.assign(**{column: spans[column].dt.total_seconds() for column in spans})
    columns = header or list(cells.columns)
    return _FrameTable(Path(name), columns, _Cells(cells), np.arange(len(cells)), frame=cells)


def _as_text(value: object) -> str:
    """A train's number is the same whether pandas holds it as 7 or as 7.0."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if pd.isna(value) is True:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
