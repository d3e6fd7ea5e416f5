"""What commands show: results on standard output, progress and warnings on standard error."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from driver_agent.embed.wire import printable
from rail_kit.notices import NOTICES
from rail_kit.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

    from rail_kit import phrases
    from rail_kit.parallel import Progress

_SECTIONS = 20
_QUIET_S = 10.0  # between two lines of progress in a pipe


def printable_lines(text: str) -> str:
    """A name in a user's file may hold characters that would command the terminal."""
    return "\n".join(printable(line) for line in text.split("\n"))


def say(text: str) -> None:
    print(printable_lines(text))


def warn(text: str) -> None:
    Console(stderr=True).print(
        Text(f"warning: {printable_lines(text)}", style="yellow"), soft_wrap=True
    )


class _Warner(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def notices_shown() -> Iterator[None]:
    NOTICES.addHandler(handler := _Warner())
    try:
        yield
    finally:
        NOTICES.removeHandler(handler)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, names: int = 1) -> None:
    """Print a table whose first `names` columns are text and whose others are figures."""
    console = Console()
    table = Table(box=box.SIMPLE_HEAD if console.is_terminal else None, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(printable(title)), justify="left" if index < names else "right")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    # A pipe has no width, so nothing in it is wrapped or cut.
    (console if console.is_terminal else Console(width=10_000)).print(table)


def show_first(count: int, table: "phrases.Table", file: str, *, names: int) -> None:
    """Print the first rows of a table, and say that `file` has the others."""
    header, rows = table
    show_table(header, rows[:count], names=names)
    if len(rows) > count:
        say(f"... and {len(rows) - count:,} more in {file}")


def show_sections(rides: "pd.DataFrame", quantiles: Mapping[str, float]) -> None:
    """Print named quantiles of the driving times on the first sections."""
    rows = [
        (*section, len(times), *(f"{time:.0f}" for time in times.quantile([*quantiles.values()])))
        for section, times in rides.groupby(["from", "to"], sort=False)["driving_time_s"]
    ]
    header = ("From", "To", "Rides", *(f"{name} (s)" for name in quantiles))
    show_table(header, rows[:_SECTIONS], names=2)
    if len(rows) > _SECTIONS:
        say(f"... and {counted(len(rows) - _SECTIONS, 'more section')}")


@contextmanager
def progress_bars() -> Iterator["Progress"]:
    """Draw a bar per piece of work on a terminal. A pipe gets a line now and then."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_lines()
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    tasks: dict[str, bars.TaskID] = {}
    display = bars.Progress(*columns, console=console, transient=True)

    def report(label: str, done: int, total: int) -> None:
        if label not in tasks:
            tasks[label] = display.add_task(label)
        display.update(tasks[label], completed=done, total=total)

    with display:
        yield report


def _progress_lines() -> "Progress":
    last = time.monotonic()

    def report(label: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_S:
            last = time.monotonic()
            print(f"{printable(label)}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    return report


def warn_of_leftovers(out: Path, written: Mapping[str, bool]) -> None:
    """`written` says of each file that a command can write whether this run did."""
    for name, fresh in written.items():
        if not fresh and (out / name).exists():
            warn(f"{out / name} shows an earlier run, not this one")
