"""A script: saves each sheet of the workbook on standard input as CSV, and lists them."""

import csv
import datetime
import io
import re
import sys
from contextlib import suppress
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):
        # A fourth decimal shows that the point in 1.234 groups no thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", str(cell).removesuffix(".0"))
    return str(cell)


def _save(sheet: CalamineSheet, path: Path, room: int) -> int:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for row in sheet.iter_rows():
            room -= writer.writerow(map(_text, row))
            if room < 0:
                raise CalamineError("as text it is over the limit on a file's size")
    return room


def main(folder: Path, memory: int, room: int) -> list[str]:
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names: list[str] = []
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.height > 1:
            room = _save(sheet, folder / f"{len(names)}.csv", room)
            names.append(re.sub(r"[/\\\n]", " ", name))
    return names


if __name__ == "__main__":
    try:
        saved = main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    except CalamineError as error:
        sys.stdout.buffer.write(" ".join(str(error).split())[:200].encode())
        sys.exit(1)
    sys.stdout.buffer.write("".join(f"{name}\n" for name in saved).encode())
