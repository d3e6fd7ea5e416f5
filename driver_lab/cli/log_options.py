"""Options of the commands that read GPS logs, and their account of the reading."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from driver_agent.errors import InputError
from driver_lab.cli.terminal import say, warn
from rail_kit.phrases import counted

if TYPE_CHECKING:
    from fitting.logs.gps import GpsOptions, Reading

Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=NAME", help="Name a column of the logs, as in latitude=Y."),
]
Cleaning = Annotated[
    list[str] | None,
    Option("--clean", metavar="SETTING=VALUE", help="Change a setting, as in min_satellites=6."),
]
Stations = Annotated[
    Path | None,
    Option(metavar="FILE", help="Name the stations from a GTFS feed or a table of coordinates."),
]
TimeZone = Annotated[
    str | None,
    Option("--time-zone", metavar="NAME", help="Of times that state none, as in Europe/Berlin."),
]


def gps_options(
    columns: list[str] | None, cleaning: list[str] | None, time_zone: str | None
) -> "GpsOptions":
    from fitting.logs.gps.options import CLEANING_RANGES, GpsOptions

    settings: dict[str, Any] = {}
    for name, text in _pairs("--clean", cleaning).items():
        if name not in CLEANING_RANGES:
            raise InputError(f"--clean: there is no {name!r}; use {', '.join(CLEANING_RANGES)}")
        try:
            settings[name] = float(text)
        except ValueError:
            raise InputError(f"--clean {name}: {text!r} is not a number") from None
    return GpsOptions(columns=_pairs("--column", columns), time_zone=time_zone, **settings)


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, _, value = text.partition("=")
        if not value.strip():
            raise InputError(f"{option} {text!r}: write it as two parts joined by =")
        pairs[name.strip().lower()] = value.strip()
    return pairs


def show_reading(reading: "Reading") -> None:
    for message in reading.skipped:
        warn(f"skipped {message}")
    for note in dict.fromkeys(note for log in reading.logs for note in log.notes):
        first, *others = (log.log for log in reading.logs if note in log.notes)
        warn(f"{first}{f' (and {len(others)} more)' * bool(others)}: {note}")
    dropped: Counter[str] = sum((Counter(log.dropped) for log in reading.logs), Counter())
    causes = "; ".join(f"{cause}: {count:,}" for cause, count in dropped.most_common())
    kept = sum(log.fixes_kept for log in reading.logs)
    say(
        f"Read {counted(len(reading.rides), 'ride')} from {counted(len(reading.logs), 'GPS log')}: "
        f"kept {kept:,} fixes, dropped {dropped.total():,}{f' ({causes})' * bool(causes)}."
    )
