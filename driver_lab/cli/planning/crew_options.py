"""Options that `duties` and `reschedule` share."""

from pathlib import Path
from typing import Annotated

from typer import Option

TIMETABLE = "A table of stops, a scenario, a GTFS feed, or the calls.csv of a simulation."

Rules = Annotated[
    Path | None, Option("--rules", metavar="FILE", help="Labour rules and costs, in TOML.")
]
Date = Annotated[
    str | None, Option("--date", metavar="DATE", help="The day of a GTFS feed; else its busiest.")
]
Replication = Annotated[
    int | None, Option("--replication", metavar="N", help="The run to take from a calls.csv.")
]
