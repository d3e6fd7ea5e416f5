"""The real side of a comparison, which may be a table or GPS logs."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from driver_lab.studies.realised.columns import find
from driver_lab.studies.realised.reading import Realised, Source, read_realised, wanted_columns
from fitting.logs.files import files_in
from fitting.logs.gps import GpsOptions
from fitting.logs.gps.formats import format_of, table
from fitting.logs.gps.formats.table.columns import holds_fixes
from rail_kit.inputs import is_archive
from rail_kit.limits import TIMES_BYTES
from rail_kit.parallel import Progress
from rail_kit.tables import Header, Want, read_tables
from rail_kit.tables.table import OtherTableError
from rail_sim.scenario.format import AnyScenario

FRAME_NAME = "the observed table"


class _Fixes(Exception):
    """The table turns out to be a log."""


def read_observed(
    source: Source,
    *,
    scenario: AnyScenario | str | Path | None = None,
    time_zone: str | None = None,
    progress: Progress | None = None,
) -> Realised:
    """A file goes by what it holds, not by its name. `scenario` names the stations of logs."""
    options = GpsOptions(time_zone=time_zone)
    if isinstance(source, pd.DataFrame):
        return read_realised(source, name=FRAME_NAME, time_zone=time_zone)
    path = Path(source)
    if (path / "summary.json").is_file() and (path / "driving_times.csv").is_file():  # a run
        path /= "driving_times.csv"
    if not path.is_dir():
        files = files_in(path) if is_archive(path) else [path]
        if all(format_of(file) is table.FORMAT for file in files):
            with suppress(_Fixes):
                if len(files) > 1:
                    _look_for_fixes(files)
                return read_realised(path, time_zone=time_zone, progress=progress, columns=_times)
    from driver_lab.studies.observation import (
        observe,  # the survey's libraries take a second to load
    )

    found = observe(path, scenario, options=options, progress=progress)
    skipped = tuple(f"Skipped {message}." for message in found.reading.skipped)
    return replace(read_realised(found.driving_times, name=str(path)), skipped=skipped)


def _look_for_fixes(files: list[Path]) -> None:
    """An app's export has many tables, one of them of fixes. An archive of days has only times."""
    for file in files:
        with suppress(OtherTableError):
            read_tables(file, Want(_times, most_bytes=TIMES_BYTES))
            return
    raise _Fixes


def _times(header: Header) -> list[str]:
    """A table of stops may have coordinates too."""
    if not (find(header, "from") or find(header, "station")) and holds_fixes(header):
        raise _Fixes
    return wanted_columns(header)
