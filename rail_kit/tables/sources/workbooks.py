"""Reads the sheets of a workbook as if each had been saved as CSV."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from driver_agent.errors import InputError
from rail_kit.inputs import read_bytes
from rail_kit.limits import MIB, WORKBOOK_MEMORY
from rail_kit.tables.sources.delimited import Want, read_delimited
from rail_kit.tables.table import OtherTableError, Table

_SCRIPT = Path(__file__).with_name("sheets_to_csv.py")
_PATIENCE_S = 300


def read_workbook(path: Path, want: Want) -> list[Table]:
    """A sheet's path is the workbook's with its name added, unless it is the only one."""
    tables, refusals = [], []
    with TemporaryDirectory() as folder:
        names = _save_sheets(path, folder, want.most_bytes)
        for number, name in enumerate(names):
            label = path / name if len(names) > 1 else path
            try:
                tables.append(read_delimited(Path(folder, f"{number}.csv"), want, label))
            except InputError as error:
                refusals.append(error)
    faults = [error for error in refusals if not isinstance(error, OtherTableError)]
    if faults or not tables:
        raise (faults or refusals or [InputError(f"{path}: its sheets are empty")])[0]
    return tables


def _save_sheets(path: Path, folder: str, most_bytes: int) -> list[str]:
    """In a process of its own: one cell in a far corner makes the library abort for memory."""
    command = [sys.executable, "-P", str(_SCRIPT), folder, str(WORKBOOK_MEMORY), str(most_bytes)]
    try:
        done = subprocess.run(
            command, input=read_bytes(path), capture_output=True, timeout=_PATIENCE_S, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{path}: it takes too long to open; save the sheet as CSV") from error
    said = done.stdout.decode(errors="replace")
    if done.returncode:
        usual = f"it is damaged, or needs more than the limit of {WORKBOOK_MEMORY // MIB:,} MiB"
        raise InputError(
            f"{path}: cannot read the workbook: {said or usual}; save the sheet as CSV"
        )
    return said.split("\n")[:-1]
