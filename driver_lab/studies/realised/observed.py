"""The real side of a comparison, which may be a table or GPS logs."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from driver_lab.studies.realised.columns import find
from driver_lab.studies.realised.reading import Realised, Source, read_realised, realised_in
from fitting.logs.gps import GpsOptions
from fitting.logs.gps.names import COLUMN_NAMES
from fitting.logs.gps.nmea import SENTENCE
from rail_kit.inputs import head_of
from rail_kit.parallel import Progress
from rail_kit.tables import Table, read_table
from rail_sim.scenario.format import Scenario

FRAME_NAME = "the observed table"


def read_observed(
    source: Source,
    *,
    scenario: Scenario | str | Path | None = None,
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
    if not path.is_dir() and not _is_gpx_or_nmea(path):
        table = read_table(path, lenient=True)
        if not _holds_fixes(table):
            return realised_in(
                read_table(path) if table.broken_rows else table, time_zone=time_zone
            )
    from driver_lab.studies.observation import (
        observe,  # the survey's libraries take a second to load
    )

    found = observe(path, scenario, options=options, progress=progress)
    skipped = tuple(f"Skipped {message}." for message in found.reading.skipped)
    return replace(read_realised(found.driving_times, name=str(path)), skipped=skipped)


def _is_gpx_or_nmea(path: Path) -> bool:
    head = head_of(path)
    return head.startswith("<") or SENTENCE.search(head) is not None


def _holds_fixes(table: Table) -> bool:
    """A table of stops may have coordinates too."""
    timed = find(table, "from") or find(table, "station")
    return not timed and table.find(*COLUMN_NAMES["latitude"]) is not None
