"""Reads the wanted columns of a Parquet file."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from driver_agent.errors import InputError
from rail_kit.inputs import read_bytes
from rail_kit.limits import COLUMNS, at_most, too_large
from rail_kit.tables.sources.delimited import Want
from rail_kit.tables.sources.frames import frame_table
from rail_kit.tables.table import Header, Table


def read_parquet(path: Path, want: Want) -> Table:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError as error:
        advice = "install driver-agent's extra `parquet`"
        raise InputError(f"{path}: a Parquet file needs pyarrow: {advice}") from error
    content = io.BytesIO(read_bytes(path, want.most_bytes))
    try:
        # As a dictionary, a long text that is repeated a million times is held once.
        names = parquet.read_schema(content).names
        return _table(parquet.ParquetFile(content, read_dictionary=names), path, want)
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: the Parquet file is damaged: {cause}") from error


def _table(file: Any, path: Path, want: Want) -> Table:
    groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
    want.check_rows(path, sum(max(group.num_rows, 0) for group in groups))
    if sum(group.total_byte_size for group in groups) > want.most_bytes:
        raise too_large(path, want.most_bytes)
    names = [field.name for field in file.schema_arrow if not field.type.num_fields]
    at_most(len(names), COLUMNS, f"{path}: columns")
    wanted = list(dict.fromkeys(want.columns(Header(path, names))))
    table = file.read(wanted, use_threads=False)
    return frame_table(
        pd.DataFrame({name: table[name].to_pandas() for name in wanted}), path, names
    )
