"""The formats of rides. A new one is a file with a `FORMAT`, and its place in `FORMATS`."""

from pathlib import Path

from driver_agent.errors import InputError
from fitting.logs.files import files_in
from fitting.logs.gps.formats import fit, geojson, gpx, kml, nmea, plt, table, tcx
from fitting.logs.gps.formats.interface import Format
from rail_kit.inputs import is_archive, start_of

# The first that recognises a file reads it, so the most particular come first.
FORMATS: tuple[Format, ...] = tuple(
    each.FORMAT for each in (fit, kml, tcx, gpx, geojson, nmea, plt, table)
)


def format_of(path: Path) -> Format:
    """By what the file holds, whatever it is called."""
    if is_archive(path):
        files_in(path)  # says what is wrong with it
        raise InputError(f"{path}: it is an archive that lies too deep in others; unpack it")
    start = start_of(path)
    return next(each for each in FORMATS if each.recognises(start))
